"""The figures that differ between two evaluations of a case."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import UNSET
from pursuant.program.symbols import Definition
from pursuant.results.display_value import Shown, Summary, show_array
from pursuant.results.figure import Cell
from pursuant.results.request import LONG_TABLE, Target, evaluate_targets
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity

_FIRST_OF_LONG = 3
_Position = tuple[int, ...]


@frozen
class Move:
    """One changed figure, as the preview page lists it."""

    name: str
    label: str
    old: str
    new: str
    change: str = ""
    """For a long table, it also says how many more of its cells moved."""
    is_input: bool = False


@frozen
class Snapshot:
    """A run evaluated eagerly, since its data files will have changed when it is compared."""

    run: Run
    definitions: dict[str, Definition]

    @classmethod
    def of(cls, run: Run) -> Snapshot:
        available = {}
        for definition in run.program.definitions:
            with suppress(RuleError):
                # An input may be given for only some of its cells.
                name = definition.name
                if not (definition.is_input and run.has_gaps(name) and not run.failure(name)):
                    evaluate_targets(run, [Target(run, definition)])
                available[definition.name] = definition
        return cls(run, available)

    def members(self, name: str) -> list[Sequence[str]]:
        return [self.run.members(index).texts for index in self.definitions[name].indexes]

    def shown(self, name: str, position: _Position | None) -> Shown | None:
        if position is None or self.run.cell(name, position).provision == UNSET:
            return None
        return Cell(self.run, self.definitions[name], position).shown

    def cells(self, name: str) -> dict[tuple[str, ...], _Position]:
        if name not in self.definitions:
            return {}
        positions = np.ndindex(self.run.shape_of(name))
        return {self.run.member_texts(name, position): position for position in positions}

    def size(self, name: str) -> int:
        return math.prod(self.run.shape_of(name)) if name in self.definitions else 0

    def values(self, name: str) -> Array:
        """Each cell in a form that compares with another run's. None is given as infinity."""
        table, type = self.run.table(name), self.definitions[name].type
        assert table is not None
        return np.where(table.is_none, np.inf, show_array(self.run, type, table.values))


def find_moves(old: Snapshot, new: Snapshot) -> list[Move]:
    """The figures that changed, in the order in which the rules define them."""
    found: list[Move] = []
    for name, definition in {**old.definitions, **new.definitions}.items():
        is_long = max(old.size(name), new.size(name)) > LONG_TABLE
        found += (_compare_long_table if is_long else _compare_cells)(old, new, definition)
    return found


def _compare_cells(old: Snapshot, new: Snapshot, definition: Definition) -> Iterator[Move]:
    name = definition.name
    before, after = old.cells(name), new.cells(name)
    for members in after | before:
        was, now = old.shown(name, before.get(members)), new.shown(name, after.get(members))
        if has_moved(was, now):
            yield _describe_move(definition, members, was, now)


def _compare_long_table(old: Snapshot, new: Snapshot, definition: Definition) -> Iterator[Move]:
    name, label = definition.name, definition.label or ""
    if not old.size(name) or not new.size(name) or old.members(name) != new.members(name):
        was, now = (f"{each.size(name):,} cells" if each.size(name) else "" for each in (old, new))
        change = "its members changed" if was and now else ""
        yield Move(name, label, was, now, change, _is_given(definition))
        return
    differ = old.values(name) != new.values(name)
    places = np.argwhere(differ | (old.definitions[name].unit != definition.unit))
    for count, place in enumerate(islice(places, _FIRST_OF_LONG), 1):
        at = tuple(map(int, place))
        members = new.run.member_texts(name, at)
        move = _describe_move(definition, members, old.shown(name, at), new.shown(name, at))
        if count == _FIRST_OF_LONG < len(places):
            move = evolve(move, change=f"{move.change} and {len(places) - count:,} more cells")
        yield move


def _is_given(definition: Definition) -> bool:
    """Whether to list it as an input. One left to a default formula counts as derived."""
    is_left = all(provision.is_base for provision in definition.provisions)
    return definition.is_input and not (is_left and {*definition.needs} - {*definition.indexes})


def has_moved(was: Shown | None, now: Shown | None) -> bool:
    return _comparable(was) != _comparable(now)


def _comparable(shown: Shown | None) -> object:
    """A float and a fraction with the same first 15 digits count as equal."""
    return shown and (shown.plain if shown.plain is not None else shown.content, shown.unit)


def _describe_move(
    definition: Definition, members: Sequence[str], was: Shown | None, now: Shown | None
) -> Move:
    name, label = cell_name(definition.name, members), definition.label or ""
    texts = describe_change(was, now, isinstance(definition.type, Quantity))
    return Move(name, label, *texts, _is_given(definition))


def describe_change(was: Shown | None, now: Shown | None, is_amount: bool) -> tuple[str, str, str]:
    """The old value, the new value and, for an amount, the signed difference."""
    old, new, change = _brief_text(was), _brief_text(now), ""
    if was and now and was.number is not None and now.number is not None and was.unit == now.unit:
        difference = numbers.as_fraction(now.number) - numbers.as_fraction(was.number)
        if difference and is_amount:
            # It has no more decimals than the two values, unless it would then be shown as zero.
            decimals = max(map(len, re.findall(r"\.(\d+)", f"{old} {new}")), default=0)
            rounded = round(abs(difference), decimals) or abs(difference)
            size = evolve(now, content=rounded).text(with_unit=now.unit != "%")
            change = f"{'+' if difference > 0 else '−'}{size}{' points' if now.unit == '%' else ''}"
        elif old == new:
            old, new = was.text(), now.text()
    return old, new, change


def _brief_text(shown: Shown | None) -> str:
    if shown and isinstance(shown.content, Summary):
        return f"{evolve(shown, content=shown.content.printed_mean).text()} (mean)"
    return shown.text() if shown else ""
