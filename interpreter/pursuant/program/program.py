"""A checked case: everything that the evaluator, the trace and the documents need to know."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Iterable, Mapping
from fractions import Fraction
from typing import Literal

from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Diagnostic, Span
from pursuant.files.almanac import Almanac
from pursuant.files.sealed.archive import Record
from pursuant.program import tree
from pursuant.program.goals import Goal
from pursuant.program.particulars import Particulars
from pursuant.program.read_plan import ReadPlan
from pursuant.program.symbols import (
    Definition,
    Index,
    Problem,
    RuleFile,
    Symbol,
)
from pursuant.program.traverse import reachable
from pursuant.syntax import nodes
from pursuant.values.cell_names import normalise_target
from pursuant.values.zones import Zone


@frozen
class Overrides:
    """What the command line says about a case."""

    settings: tuple[str, ...] = ()
    """Each as `--set` takes it: name=formula."""
    reads: Mapping[str, object] = field(factory=dict)
    """For `read` statements by name: a path or pattern, or an Arrow table."""
    date: int | None = None
    samples: int | None = None
    seed: int | None = None

    def then(self, later: Overrides) -> Overrides:
        """These with `later` on top. A later setting replaces one of the same input."""
        targets = set(map(_target_of, later.settings))
        kept = (text for text in self.settings if _target_of(text) not in targets)
        return Overrides(
            (*kept, *later.settings),
            {**self.reads, **later.reads},
            self.date if later.date is None else later.date,
            self.samples if later.samples is None else later.samples,
            self.seed if later.seed is None else later.seed,
        )


def _target_of(setting: str) -> str:
    match = re.match(r"\s*[\w.]*\s*(?:\[.*?\])?", setting, re.S)
    return normalise_target(match[0] if match else setting)


@frozen(eq=False)
class Requirement:
    statement: nodes.Require
    file: RuleFile
    condition: tree.Formula
    over: tree.Ranging | None

    @property
    def parts(self) -> list[tree.Node]:
        return [self.condition, *([self.over] if self.over else [])]


@frozen(eq=False)
class Guard:
    """One line of a `guard`, for one of the figures that it names."""

    statement: nodes.Guard
    line: nodes.GuardLine
    value: tree.Reference
    variables: tuple[tree.Variable, ...]
    """One for each of the figure's indexes."""
    only: tuple[tree.Formula, ...]
    """Conditions that pick the cells, where the guard names a member."""
    tests: tuple[tree.Formula, ...]
    """The line's condition, or else a comparison of `value` with each bound."""

    @property
    def is_refusal(self) -> bool:
        return self.line.name.text == "possible"


Cause = Literal["source", "model"]
"""Why a published figure differs: a fault in its document, or a stand-in in the rules."""
CAUSES: dict[Cause | None, str] = {
    "source": "from a fault in the source",
    "model": "from a stand-in in the model",
    None: "with no cause given",
}


@frozen(eq=False)
class Expectation:
    """`actual`, `published`, `step` and `tolerance` are all held in one unit."""

    statement: nodes.Expect
    file: RuleFile
    actual: tree.Formula
    published: tree.Formula
    unit: str
    step: Fraction | None
    """The last digit written."""
    tolerance: tree.Formula | None
    relative: bool
    """The tolerance is a share of the published value."""
    pin: Expectation | None = None
    """The comparison of the same figure with what `computed:` says that it is."""
    cause: Cause | None = None

    @property
    def parts(self) -> list[tree.Node]:
        return [self.actual, self.published, *([self.tolerance] if self.tolerance else [])]


@frozen(eq=False)
class Correlation:
    """A `correlate` statement. Two tables named without subscripts are paired cell by cell."""

    statement: nodes.Correlate
    first: tree.Reference
    second: tree.Reference
    value: tree.Formula

    @property
    def names(self) -> tuple[str, str]:
        return self.first.name, self.second.name


@frozen(eq=False)
class Recurrence:
    """Definitions that read their own other cells. Each follows those whose same cell it reads."""

    names: tuple[str, ...]
    stepped: frozenset[str]
    """The indexes along which they read other cells."""


@define(eq=False)
class Program:
    """A checked case: its symbols, statements and settings, and the cases that it uses."""

    root: RuleFile
    files: list[RuleFile]
    """Each after those that it uses. The command line's settings come last."""
    overrides: Overrides = field(repr=False)
    symbols: dict[str, Symbol] = field(factory=dict)
    """In the order written."""
    cases: dict[str, Program] = field(factory=dict)
    callees: dict[Span, nodes.Function] = field(factory=dict, repr=False)
    """The function that each call means. A library's may have the same name as the user's."""
    shadowed: dict[str, str] = field(factory=dict)
    """The new name of each bundled symbol or function whose own name the user has taken."""
    documents: dict[str, str] = field(factory=dict)
    """The title of each `source`, by its key."""
    requirements: list[Requirement] = field(factory=list)
    guards: dict[str, list[Guard]] = field(factory=dict)
    """By the name of the figure."""
    expectations: list[Expectation] = field(factory=list)
    correlations: list[Correlation] = field(factory=list)
    problem: Problem | None = None
    objective: str = "minimise"
    """The name of the definition that `minimise` or `maximise` makes, if there is one."""
    reads: list[ReadPlan] = field(factory=list)
    rank: dict[str, int] = field(factory=dict)
    """An order of the symbols in which each follows those that it needs."""
    recurrences: dict[str, Recurrence] = field(factory=dict)
    loops: dict[str, tuple[str, ...]] = field(factory=dict)
    """For each definition that rests on itself through a `solve`, all the names in that loop."""
    goals: dict[str, Goal] = field(factory=dict)
    """For each definition that a `solve` gives."""
    settings: dict[str, nodes.Setting] = field(factory=dict)
    """The `title`, `report`, `date`, `timezone`, `samples` and `seed` statements in force."""
    title: str | None = None
    report: str | None = None
    particulars: Particulars = field(factory=Particulars)
    date: int | None = None
    zone: Zone | None = None
    """From `timezone`. The type of each instant in the case has it too."""
    almanac: Almanac = field(factory=Almanac, repr=False)
    """The source of its zones and holidays: that of the files from which it was checked."""
    samples: int = 100_000
    stated_samples: int = 100_000
    stated_seed: int = 0
    """The samples and seed before the command line changed them."""
    seed: int = 0
    currency: str | None = None
    """What `$` means when a figure is shown."""
    warnings: list[Diagnostic] = field(factory=list)
    slips: list[Diagnostic] = field(factory=list)
    """Warnings that nothing refuses a case for. The `slips` package finds more of them."""
    record: Record | None = None
    """The sealed record that its files are in."""
    is_as_sealed: bool = False
    """It is in a record and nothing is changed, so the record's results are its own."""
    scales: Mapping[str, Fraction] = field(factory=dict)
    """What a tornado multiplies each value of an input by, wherever the value comes from."""

    def definition(self, name: str) -> Definition:
        symbol = self.symbols[name]
        assert isinstance(symbol, Definition)
        return symbol

    def index(self, name: str) -> Index:
        symbol = self.symbols[name]
        assert isinstance(symbol, Index)
        return symbol

    @property
    def definitions(self) -> list[Definition]:
        """Those that users named, in the order written."""
        return [s for s in self.symbols.values() if isinstance(s, Definition) and s.is_listed]

    @property
    def used_names(self) -> set[str]:
        """The symbols that another needs. Those of one loop do not count for each other."""
        return {
            name
            for symbol in self.symbols.values()
            for name in symbol.needs
            if name not in self.loop_of(symbol.name)
        }

    @property
    def command_line_settings(self) -> list[str]:
        texts = (file.source.text for file in self.files if file.source.path is None)
        return [line.removeprefix("set ") for text in texts for line in text.split("\n")]

    def case(self, aliases: Iterable[str]) -> Program:
        program = self
        for alias in aliases:
            program = program.cases[alias]
        return program

    def loop_of(self, name: str) -> Collection[str]:
        """The definitions that it needs and that need it, in a recurrence or through a `solve`."""
        recurrence = self.recurrences.get(name)
        return self.loops.get(name) or (recurrence.names if recurrence else ())

    def needs_of_group(self, symbol: Symbol) -> list[str]:
        """A loop is worked out all at once, so it needs what any of its definitions needs."""
        names = self.loop_of(symbol.name) or (symbol.name,)
        return [needed for name in names for needed in self.symbols[name].needs]

    def correlations_of(self, names: Iterable[str]) -> list[Correlation]:
        """Those that join these names to others, directly or not. A draw depends on them all."""
        group, joined, waiting = set(names), list[Correlation](), list(self.correlations)
        while fresh := [c for c in waiting if not group.isdisjoint(c.names)]:
            group.update(name for correlation in fresh for name in correlation.names)
            joined, waiting = [*joined, *fresh], [c for c in waiting if c not in fresh]
        return joined

    def closure(self, names: Iterable[str], without: Container[str] = ()) -> list[Symbol]:
        """The symbols named and all that they depend on, each after those that it needs."""
        found = reachable(names, lambda name: self.symbols[name].needs, without)
        return [self.symbols[name] for name in sorted(found, key=self.rank.__getitem__)]


def programs_of(program: Program) -> list[Program]:
    """A case, and every case that it brings in with `use … as`, directly or not."""
    inner = [each for case in program.cases.values() for each in programs_of(case)]
    return list(dict.fromkeys([program, *inner]))


def records_of(program: Program) -> list[Record]:
    """The records that a case is, or uses. Those inside another record are left out."""
    if program.record:
        return [program.record]
    return list(dict.fromkeys(each for case in program.cases.values() for each in records_of(case)))


def originals_of(program: Program, name: str) -> list[Definition]:
    """The unlisted definitions that `original` refers to in a definition's amendments."""
    symbols = program.symbols.values()
    return [s for s in symbols if isinstance(s, Definition) and s.original_of == name]


def strict_faults(program: Program) -> list[Diagnostic]:
    """The warnings, as the errors that they are for `check --strict`, `render` and `seal`."""
    return [evolve(w, severity="error") for w in program.warnings if w.severity == "warning"]
