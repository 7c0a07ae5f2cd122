"""The fields of one input: for each cell, its text and where that was set."""

import math
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError, Span
from pursuant.documents.earlier import EarlierCase
from pursuant.program import tree
from pursuant.program.symbols import Definition, Index, Origin, Provision
from pursuant.results.display_value import Shown, Summary, show_array, show_cell
from pursuant.syntax import nodes
from pursuant.values.cell_names import join_members
from pursuant.values.display import format_number, plain_number
from pursuant.values.numbers import Array
from pursuant.values.timeline import day_text
from pursuant.values.types import Label, Quantity
from pursuant.workbench.form.amounts import bare_amounts, with_bare_amounts
from pursuant.workbench.form.given import Cell, Given, Givens
from pursuant.workbench.form.typed import formula_of, parse_body, restated, with_dollars

_BINS = 48
_MOST_CELLS_SAMPLED = 40
_MOST_MEMBERS_LISTED = 60
_NOT_FORMULAS = nodes.Sampled, nodes.Listed, nodes.Range


@frozen
class Place:
    """Where a value was set."""

    citation: str
    about: str
    """The clause's heading, or the assumption's reason."""
    file: str
    path: str
    line: int
    kind: str = ""
    """Either "default", or "formula" for a value that is worked out, or empty."""
    data_file: str = ""
    is_carried: bool = False
    is_copied: bool = False


@frozen
class Curve:
    heights: list[float]
    """Of a histogram of the samples, the tallest being 1."""
    low: str
    high: str


@frozen
class Field:
    name: str
    members: tuple[str, ...] = ()
    day: int | None = None
    """For a dated value, a day on which the version that is meant is in force."""
    text: str = ""
    """What the field holds: a value, or a formula after its = or ~. Empty if there is none."""
    shown: str = ""
    """What a formula comes to."""
    curve: Curve | None = None
    place: Place | None = None
    period: str = ""
    is_locked: bool = False
    """It cannot be changed here."""
    state: Literal["", "missing", "warning", "error"] = ""


class Fields:
    """Makes fields from what is written. Only formulas and data files are evaluated."""

    def __init__(self, givens: Givens, copied: Container[Provision] = ()) -> None:
        """`copied` are the values that the case has kept from the one that it was started from."""
        self._copied = copied
        self.givens, self.run, self.program = givens, givens.run, givens.program
        self._earlier = EarlierCase.of(self.program)
        self._units: dict[str, str] = {}

    def unit(self, definition: Definition) -> str:
        """The unit that all of an input's numbers are written in, or else its own."""
        if definition.name not in self._units:
            written: set[str | None] = set()
            for provision in definition.provisions:
                for given in _each_version(provision):
                    number = self.givens.number(definition, given)
                    written.add(number[1] if number else None)
            unit = written.pop() if len(written) == 1 else None
            # A heading may spell its unit in a way that a formula cannot, as in $'000.
            is_usable = unit and unit.replace("/", "").replace("%", "a").isidentifier()
            self._units[definition.name] = unit if unit and is_usable else definition.unit
        return self._units[definition.name]

    def of_versions(self, definition: Definition) -> list[Field]:
        """For an input with no index: its field, or one for each of its dated versions."""
        given, today = self.givens.of(definition, (), self.program.date), self.program.date
        if given is None or not isinstance(dated := given.provision.syntax, nodes.Dated):
            return [self.of_cell(definition, (), today)]
        days = [version.first.code for version in dated.versions]
        days += [today] if today is not None and not given.has_value else []
        return [self.of_cell(definition, (), day) for day in sorted(days)]

    def of_cell(self, definition: Definition, cell: Cell, day: int | None) -> Field:
        given = self.givens.of(definition, cell, day)
        field = Field(definition.name, self.run.member_texts(definition.name, cell))
        reads = (each for each in definition.provisions if each.origin is Origin.READ)
        # A file cannot both read a cell and set it.
        field = evolve(field, is_locked=any(each.file is self.program.root for each in reads))
        if given and given.is_dated:
            field = evolve(field, day=day, period=_period(given.version, day))
            if day is None:
                place = self.place(given.provision)
                return evolve(field, text="dated", place=place, is_locked=True)
        if given is None or not given.has_value:
            return evolve(field, state="missing")
        field = evolve(field, place=self.place(given.provision, given.version))
        number = self.givens.number(definition, given)
        if number and number[1] == self.unit(definition):
            return evolve(field, text=number[0])
        if given.provision.origin is Origin.TABLE and not field.is_locked:
            table = self.givens.table_of(given.provision)
            field = evolve(field, is_locked=table.has_decimal_commas(definition.name))
        return self._with_value(field, definition, cell, given)

    def _with_value(self, field: Field, definition: Definition, cell: Cell, given: Given) -> Field:
        shown, curve = self._evaluate(definition, cell, field.day)
        if given.body is None or (shown and nodes.is_written_value(given.body)):
            if shown is None:
                return evolve(field, state="missing")
            return evolve(field, text=_bare(shown, is_whole=not field.is_locked))
        sign, formula = self.givens.formula(definition, cell, given.provision, given.body)
        if self.unit(definition) == "%" and bare_amounts(formula_of(given.body)):
            # If it were edited and saved, a bare 0.1 would be taken as 0.1%.
            body = parse_body(f"{sign} {formula}")
            formula = with_bare_amounts(body, lambda each: f"{plain_number(each.value * 100)}%")
        text = f"{sign} {with_dollars(formula, self.program.currency)}"
        return evolve(field, text=text, shown=_describe(shown) if shown else "", curve=curve)

    def _evaluate(
        self, definition: Definition, cell: Cell, day: int | None
    ) -> tuple[Shown | None, Curve | None]:
        run = self.run if day is None or day == self.run.date else self.run.on(day)
        is_large = self.givens.numbers(definition).size > _MOST_CELLS_SAMPLED
        if definition.optimised or (definition.uncertain and is_large):
            given = self.givens.of(definition, cell, day)
            return self._literal(definition, given.provision) if given else None, None
        with suppress(RuleError):
            run.require(definition.name, cell)
            value = run.cell(definition.name, cell)
            samples = value.samples
            samples = samples[:1] if (samples == samples[0]).all() else samples
            is_none = value.is_none if value.is_none is None else value.is_none[: len(samples)]
            shown = show_cell(run, definition.type, definition.unit, samples, is_none)
            if isinstance(shown.content, Summary) and isinstance(definition.type, Quantity):
                known = samples if is_none is None else samples[~np.resize(is_none, len(samples))]
                return shown, _curve(show_array(run, definition.type, known))
            return shown, None
        return None, None

    def _literal(self, definition: Definition, provision: Provision) -> Shown | None:
        """The value of a table's cell, with no need to evaluate the rest of its input."""
        if provision.body is None or (value := tree.constant(provision.body)) is None:
            return None
        return show_cell(self.run, definition.type, definition.unit, np.array([value]))

    def of_index(self, index: Index) -> Field:
        """An index that its tables or data files give is changed by adding rows to those."""
        provision = next(iter(index.provisions), None)
        members = self.givens.members(index.name)
        field = Field(index.name, place=self.place(provision) if provision else None)
        if members is not None and len(members):
            ends = f"{members.text(0)} to {members.text(len(members) - 1)}"
            is_short = isinstance(index.type, Label) and len(members) <= _MOST_MEMBERS_LISTED
            text = _listed(members.texts) if is_short else ends
            field = evolve(field, text=text)
        if provision is None or provision.syntax is None:
            is_missing = members is None and not index.keyed_by
            return evolve(field, is_locked=not is_missing, state="missing" if is_missing else "")
        syntax = provision.syntax
        items = syntax.items if isinstance(syntax, nodes.Listed) else (syntax,)
        if isinstance(index.type, Label) and all(isinstance(each, nodes.Text) for each in items):
            labels = [each.text for each in items if isinstance(each, nodes.Text)]
            return evolve(field, text=_listed(labels))
        if isinstance(syntax, nodes.Range) and not syntax.step:
            items = syntax.first, syntax.last
        text = restated(syntax, provision.file.currency, {})
        return evolve(field, text=text if all(map(nodes.is_written_value, items)) else f"= {text}")

    def place(self, provision: Provision, version: nodes.Version | None = None) -> Place:
        span: Span = version.span if version else provision.span
        citation, source = span.citation, span.source
        body = version.formula if version else provision.syntax
        is_formula = body and not (nodes.is_written_value(body) or isinstance(body, _NOT_FORMULAS))
        return Place(
            str(citation or ""),
            citation.heading if citation else "",
            source.name,
            str(source.path),
            span.line,
            "default" if provision.is_base else "formula" if is_formula else "",
            provision.read.pattern.rpartition("/")[2] if provision.read else "",
            provision.file in self._earlier.files,
            provision in self._copied,
        )


def _each_version(provision: Provision) -> Sequence[Given]:
    if isinstance(provision.syntax, nodes.Dated):
        return [Given(provision, each.formula, each) for each in provision.syntax.versions]
    return [Given(provision, provision.syntax)]


def _listed(labels: Sequence[str]) -> str:
    """Even a lone label needs its quotes here, if it has a comma."""
    return join_members([*labels, ""]).removesuffix(", ")


def _period(version: nodes.Version | None, day: int | None) -> str:
    if version is None:
        return "" if day is None else f"from {day_text(day)}"
    last = f" to {day_text(version.last.code)}" if version.last else ""
    return f"from {day_text(version.first.code)}{last}"


def _bare(shown: Shown, is_whole: bool) -> str:
    """With no unit. One that can be edited has every digit."""
    if shown.number is None or shown.is_financial_year:
        return shown.text()
    return plain_number(shown.number) if is_whole else format_number(shown.number)


def _describe(shown: Shown) -> str:
    if not isinstance(summary := shown.content, Summary):
        return shown.text(with_unit=False)
    mean, low, high = _rough(summary.mean, summary.p10, summary.p90)
    return f"mean {mean}, 80% from {low} to {high}"


def _rough(*numbers: float) -> list[str]:
    """All to the same decimal place, which is the fourth digit of the largest."""
    largest = max(map(abs, numbers))
    decimals = 3 - math.floor(math.log10(largest)) if 0 < largest < math.inf else 0
    return [format_number(each, decimals) for each in numbers]


def _curve(samples: Array) -> Curve:
    low, high = np.percentile(samples, [0.1, 99.9])
    counts, edges = np.histogram(samples, _BINS, (low, high))
    heights = np.round(counts / counts.max(), 3).tolist()
    return Curve(heights, *_rough(edges[0], edges[-1]))
