"""`case`: what a template may know of the case as a whole."""

import math
from functools import cached_property
from itertools import islice

from attrs import frozen

from pursuant.diagnostics import Citation
from pursuant.documents.departures import overrides_of
from pursuant.documents.draft import Markdown
from pursuant.documents.paper import Paper
from pursuant.program import tree
from pursuant.program.symbols import Definition, Origin
from pursuant.record.manifest import fingerprint
from pursuant.results.display_value import Summary
from pursuant.results.request import Target, evaluate_targets
from pursuant.trace.steps import CellStep
from pursuant.values.timeline import day_in_words

_MOST_DISTRIBUTIONS = 4
_SHORT_TABLE = 24


@frozen
class ClauseSection:
    """The definitions under one clause or assumption."""

    heading: str
    prose: Markdown
    names: list[str]
    tabled: list[str]
    """Those of `names` that have subscripts."""


@frozen
class Distribution:
    cell: str
    marks: list[str]


class CaseFacts:
    """The template's `case`. Every public attribute is documented in docs/templates.md."""

    def __init__(self, paper: Paper) -> None:
        self._paper, self._program = paper, paper.program
        path = paper.program.root.source.path
        self.title = paper.earlier.title_of(paper.program) or (
            path.stem if path else "Determination"
        )
        self.samples, self.seed = f"{paper.program.samples:,}", paper.program.seed
        self.timezone = paper.program.zone and paper.program.zone.name
        self.sources = dict(paper.program.documents)

    @property
    def date(self) -> str | None:
        return None if self._program.date is None else day_in_words(self._program.date)

    @property
    def fingerprint(self) -> str:
        sources = self._paper.made_from
        # It is not known while the template is being run to find the files that it uses.
        if sources is None or not sources.is_complete:
            return "0" * 64
        return fingerprint(self._paper.run, sources.for_record())

    @property
    def records(self) -> dict[str, str]:
        """The fingerprint of each sealed record that the case uses, by its name after `as`."""
        own, used = self._program.record, self._program.cases.items()
        records = ((alias, case.record) for alias, case in used if case.record is not own)
        return {alias: record.manifest["fingerprint"] for alias, record in records if record}

    @property
    def changes(self) -> list[str]:
        """What the command line changes, other than the sampling."""
        return overrides_of(self._program)

    @property
    def earlier_date(self) -> str | None:
        """The date of a case that this one uses, if it has replaced that date."""
        date = self._paper.earlier.date
        return None if date is None else day_in_words(date)

    @property
    def carried_over(self) -> list[str]:
        symbols = self._program.symbols
        return [name for name, symbol in symbols.items() if self._paper.earlier.values_of(symbol)]

    @cached_property
    def _derived(self) -> list[Definition]:
        derived = [each for each in self._program.definitions if not each.is_input]
        # All at once, so that every missing input is reported together.
        evaluate_targets(self._paper.run, [Target(self._paper.run, each, None) for each in derived])
        return derived

    @property
    def inputs(self) -> list[str]:
        definitions = self._program.definitions
        return [each.name for each in definitions if each.is_input and each.provisions]

    @property
    def results(self) -> list[str]:
        """The values chosen by optimisation, and the figures that no other figure uses."""
        used = self._program.used_names
        return [d.name for d in self._derived if d.name not in used or d.role is Origin.CHOICE]

    @property
    def findings(self) -> list[str]:
        """The outcome of each clause, and the figures that a result uses directly.

        The figure that matters is often one of these: a cap, say, from which a share is then taken.
        Results, long tables and uncertain values are left out.
        """
        results, derived = set(self.results), {each.name: each for each in self._derived}
        direct = {name for result in results for name in derived[result].needs}
        intermediate = {
            name
            for user in derived.values()
            for name in user.needs
            if name in derived and name != user.name
            if derived[name].span.citation is user.span.citation
        }
        return [
            name
            for name, each in derived.items()
            if name not in results and (name in direct or name not in intermediate)
            if not each.uncertain and math.prod(self._paper.run.shape_of(name)) <= _SHORT_TABLE
        ]

    @property
    def outline(self) -> list[ClauseSection]:
        groups: dict[Citation | None, list[Definition]] = {}
        derived = set(self._derived)
        for each in self._program.symbols.values():
            if isinstance(each, Definition) and (each in derived or each.role is Origin.CONSTRAINT):
                groups.setdefault(each.span.citation, []).append(each)
        sections = []
        for citation, group in groups.items():
            prose = self._paper.paragraphs([citation] if citation else [])
            tabled = [each.name for each in group if each.indexes and each in derived]
            names = [each.name for each in group]
            sections.append(ClauseSection(_heading(citation), prose, names, tabled))
        return sections

    @property
    def distributions(self) -> list[Distribution]:
        """A few uncertain cells that have a mean or percentile taken, with those figures."""
        found: dict[str, list[str]] = {}
        run = self._paper.run
        for definition in filter(_is_chart_mark, self._derived):
            for cell in islice(Target(run, definition).cells(), _MOST_DISTRIBUTIONS):
                step = CellStep(cell)
                for used in step.uses:
                    is_alike = isinstance(used, CellStep) and used.shown.unit == definition.unit
                    if is_alike and isinstance(used.shown.content, Summary):
                        found.setdefault(used.name, []).append(step.name)
        return [Distribution(*entry) for entry in list(found.items())[:_MOST_DISTRIBUTIONS]]


def _heading(citation: Citation | None) -> str:
    if citation is None or citation.is_assumption:
        return "Under an assumption"
    return f"{citation.heading} ({citation})" if citation.heading else str(citation)


def _is_chart_mark(definition: Definition) -> bool:
    """Whether it is a mean or percentile of another figure, and so has a place on its chart."""
    bodies = [each.body and tree.unwrapped(each.body) for each in definition.provisions]
    return all(
        isinstance(body, tree.Statistic)
        and body.function in ("mean", "median", "percentile")
        and isinstance(tree.unwrapped(body.operand), tree.Reference)
        for body in bodies
    )
