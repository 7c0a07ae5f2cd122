"""`diff`: the change in a figure between two cases, shared out among the things that differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from attrs import field, frozen

from pursuant.comparison.changes import Changes, Group, PlannedStep
from pursuant.comparison.describe import Description, describe_item
from pursuant.comparison.hybrid import HybridBuilder
from pursuant.comparison.items import Side, are_convertible, unit_factor
from pursuant.diagnostics import Citation, Diagnostic, RuleError, fault, listing
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import attach
from pursuant.evaluate.run import Run
from pursuant.results.display_value import Summary, plain_number
from pursuant.results.figure import Cell, clause_of
from pursuant.results.request import evaluate_cell
from pursuant.values import financial_years, numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.display import format_amount, format_number
from pursuant.values.types import Quantity, describe, describe_pair

_NOISE = Fraction(1, 10**12)
"""A relative change this small is put down to floating point."""
_MOST_DECIMALS = 12
_MOST_NAMED = 4


@frozen
class Change:
    """One step from the old figure towards the new."""

    name: str
    names: tuple[str, ...]
    """All that is changed in this step."""
    kind: str
    label: str | None
    detail: str
    at: str | None
    citation: Citation | None = field(repr=False)
    exact: Fraction = field(repr=False)
    """The change. Those of all the steps add up to the whole with nothing left over."""

    @property
    def change(self) -> int | float:
        return plain_number(self.exact)

    @property
    def clause(self) -> str | None:
        return clause_of(self.citation)

    def to_json(self) -> dict[str, Any]:
        keys = "name", "clause", "change", "kind", "label", "detail", "at"
        return {key: getattr(self, key) for key in keys} | {"names": list(self.names)}


@frozen
class Difference:
    """A figure in two cases, and the steps between. An uncertain value stands as its mean."""

    name: str
    label: str | None
    unit: str
    steps: tuple[Change, ...]
    added: tuple[str, ...]
    removed: tuple[str, ...]
    unrelated: tuple[str, ...]
    """What differs too, though the figure does not rest on it."""
    is_mean: bool
    optimality_gap: float | None
    """The widest, if any of the figures rests on a solution that is not proven optimal."""
    _start: Fraction = field(repr=False)
    _currency: str | None = field(repr=False)
    _is_financial_year: bool = field(default=False, repr=False)

    @property
    def old(self) -> int | float:
        return plain_number(self._start)

    @property
    def new(self) -> int | float:
        return plain_number(self._running()[-1])

    def _running(self) -> list[Fraction]:
        return list(accumulate((step.exact for step in self.steps), initial=self._start))

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {"name": self.name, "from": self.old, "to": self.new}
        found["unit"] = self.unit
        if self.is_mean:
            found["statistic"] = "mean"
        if self.optimality_gap:
            found["optimality_gap"] = self.optimality_gap
        found["steps"] = [step.to_json() for step in self.steps]
        return found | {key: list(getattr(self, key)) for key in ("added", "removed", "unrelated")}


@frozen
class RoundedDifference:
    """A difference rounded for printing, in such a way that the rounded changes still add up."""

    values: list[Fraction]
    """The old figure, then the figure after each step."""
    decimals: int
    unit: str
    currency: str | None
    is_financial_year: bool

    @classmethod
    def of(cls, difference: Difference, decimals: int | None = None) -> RoundedDifference:
        values = difference._running()
        if decimals is None:
            sizes = [abs(step.exact) for step in difference.steps if step.exact] or [abs(values[0])]
            # Enough for the smallest change to show, unless it is nothing beside the largest.
            least = max(min(sizes), max(sizes) / 1000) or 1
            enough = (n for n in range(2, _MOST_DECIMALS) if least * 10**n >= 10)
            exact = (n for n in (0, 2) if all((v * 10**n).denominator == 1 for v in values))
            decimals = next(exact, next(enough, _MOST_DECIMALS))
        scale = Fraction(10) ** decimals
        rounded = [numbers.half_away(value * scale) / scale for value in values]
        is_year = difference._is_financial_year and all(map(financial_years.is_year, rounded))
        return cls(rounded, decimals, difference.unit, difference._currency, is_year)

    def amount(self, number: Fraction) -> str:
        if self.is_financial_year:
            return financial_years.format_year(number)
        return format_amount(number, self.unit, self.currency, self.decimals)

    def signed(self, number: Fraction) -> str:
        return "+" * (number > 0) + format_number(number, self.decimals)

    @property
    def changes(self) -> list[Fraction]:
        return [after - before for before, after in pairwise(self.values)]


def diff(old: Run, new: Run, name: str, order: Sequence[str] = ()) -> Difference:
    if old.labels is not new.labels:
        # A label is held as a number, which must be the same in both.
        old = old.sibling(old.program, new.labels)
    with closing(Memo(new.labels)) as memo:
        old, new = attach(memo, old), attach(memo, new)
        return diff_cells(_evaluate(old, name, "old"), _evaluate(new, name, "new"), order, memo)


def _evaluate(run: Run, name: str, which: str) -> Cell:
    try:
        return evaluate_cell(run, name)
    except RuleError as error:
        note = f"that is in the {which} case, {run.program.root.source.name}"
        raise RuleError(*error.diagnostics, Diagnostic(note, severity="note")) from None


def diff_cells(
    old: Cell, new: Cell, order: Sequence[str] = (), memo: Memo | None = None
) -> Difference:
    """Compare two cells of one name, from runs that share their labels."""
    name, wanted = cell_name(new.definition.name, new.members), new.definition.type
    for cell in (old, new):
        if not isinstance(cell.definition.type, Quantity):
            help = "name a number that it rests on; `explain` shows them"
            kind = describe(cell.definition.type)
            raise fault(f"{name} is {kind}, so it has no change to share out", None, help)
    if not are_convertible(old.definition.type, wanted):
        was, now = describe_pair(old.definition.type, wanted)
        raise fault(f"{name} is {was} in the old case, but {now} in the new", new.definition.span)
    start, end = _amount(old, new), _amount(new, new)
    if start is None or end is None:
        which = "old" if start is None else "new"
        message = f"{name} does not apply in the {which} case, so it has no change to share out"
        raise fault(message, None)
    changes = Changes(Side(old.run), Side(new.run), new.definition.name)
    walk = _Walk(changes, new, memo or Memo(new.run.labels))
    steps, value = [], start
    for title, group, after in walk.steps(changes.plan_steps(order), start, end):
        steps.append(_build_change(title, group, changes, after - value))
        value = after
    gap = max(walk.gap, old.optimality_gap or 0.0, new.optimality_gap or 0.0) or None
    label, unit, currency = new.definition.label, new.definition.unit, new.run.program.currency
    added, removed, unrelated = map(tuple, (changes.added, changes.removed, changes.unrelated))
    is_mean = any(isinstance(cell.shown.content, Summary) for cell in (old, new))
    return Difference(
        name, label, unit, tuple(steps), added, removed, unrelated, is_mean, gap, start, currency,
        new.shown.is_financial_year,
    )  # fmt: skip


def _amount(cell: Cell, like: Cell) -> Fraction | None:
    """A cell's value or mean, in the display unit of `like`. None if the value is none."""
    number, own, wanted = cell.shown.number, cell.definition.type, like.definition.type
    if number is None or not (isinstance(own, Quantity) and isinstance(wanted, Quantity)):
        return None
    scale = unit_factor(own, wanted) * wanted.unit.display_factor / own.unit.display_factor
    return numbers.as_fraction(number) * scale


def _build_change(title: str | None, group: Group, changes: Changes, amount: Fraction) -> Change:
    named = [name for name in group if name in changes.differing] or list(group)
    descriptions = [describe_item(name, changes) for name in named]
    no_effect = Description("input", "no difference that bears on it")
    first = next(iter(descriptions), Description("rule", "") if amount else no_effect)
    detail, label = first.detail, None if title else first.label
    if descriptions[1:]:
        details = [f"{name}: {each.detail}" for name, each in zip(named, descriptions, strict=True)]
        # A change of zone reaches many items, and is said once.
        has_new_zone = changes.old.program.zone != changes.new.program.zone
        is_shared = has_new_zone and all(each.detail == detail for each in descriptions)
        detail, label = detail if is_shared else listing(details, most=_MOST_NAMED), None
    name = title or "+".join(named[:_MOST_NAMED]) + "+…" * (len(named) > _MOST_NAMED)
    return Change(name, tuple(named), first.kind, label, detail, first.at, first.citation, amount)


class _Walk:
    """Goes from the old case to the new, making each switch on top of those before it."""

    def __init__(self, changes: Changes, target: Cell, memo: Memo) -> None:
        self._builder, self._target = HybridBuilder(changes, target.definition.name, memo), target
        self._switched: set[str] = set()
        self.gap = 0.0

    def _switch(self, group: Group) -> Fraction | None:
        """Switch these items and return the figure. If it has no value, undo and return None."""
        switched, target = self._switched | set(group), self._target
        try:
            hybrid = self._builder.build(switched)
            cell = evaluate_cell(hybrid, cell_name(target.definition.name, target.members))
        except RuleError:
            return None
        if (amount := _amount(cell, target)) is not None:
            self._switched = switched
            self.gap = max(self.gap, cell.optimality_gap or 0.0)
        return amount

    def steps(
        self, planned: list[PlannedStep], start: Fraction, end: Fraction
    ) -> Iterator[tuple[str | None, Group, Fraction]]:
        """Yield each step's title and items, and the figure after it.

        A group that cannot be switched alone is tried with each other one. Those that still cannot
        be switched make one final step.
        """
        value, deferred = start, list[PlannedStep]()
        # With nothing changed yet, the figure must be the old one. If it is not, that is shown.
        unchanged = self._switch(()) if any(group for _, group in planned) else end
        if unchanged is not None and abs(unchanged - start) > _NOISE * max(abs(start), abs(end)):
            yield "other differences", (), (value := unchanged)
        while planned:
            (title, group), planned = planned[0], planned[1:]
            is_last = not deferred and not any(later for _, later in planned)
            after = end if is_last else self._switch(group) if group else value
            # A change may make sense only with another: a new formula, and the input that it needs.
            for other in [*deferred, *planned] if after is None else ():
                if other[1] and (after := self._switch(group + other[1])) is not None:
                    (deferred if other in deferred else planned).remove(other)
                    title, group = None, group + other[1]
                    break
            if after is None:
                deferred.append((title, group))
            else:
                if not deferred and not any(later for _, later in planned):
                    after = end
                elif abs(after - value) <= _NOISE * abs(value) / 100:
                    after = value
                yield title, group, (value := after)
        if deferred:
            yield None, tuple(name for _, group in deferred for name in group), end
        elif value != end:
            yield "other differences", (), end
