"""The figures that differ between two evaluations of a case."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import UNSET
from pursuant.program.program import Definition
from pursuant.results.display_value import Shown, Summary
from pursuant.results.figure import LONG_TABLE, Cell
from pursuant.results.request import Target, work_out
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity

_FIRST_OF_LONG = 3
_Position = tuple[int, ...]


@frozen
class Move:
    name: str
    label: str
    old: str
    new: str
    change: str = ""
    """For a long table, it also says how many more of its cells moved."""
    is_input: bool = False


@frozen
class Snapshot:
    """Worked out at once, since the data files will have changed by the time it is compared."""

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
                    work_out(run, [Target(run, definition, None)])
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
        """One for each cell, to be compared with another run's."""
        table, type = self.run.table(name), self.definitions[name].type
        assert table is not None
        is_label = isinstance(type, Label)
        texts = np.array(self.run.labels.texts, dtype=object)
        values = texts[table.values] if is_label else numbers.floats(table.values)
        return np.where(table.is_none, np.inf, values)


def moves(old: Snapshot, new: Snapshot) -> list[Move]:
    """In the order in which the rules define them."""
    found: list[Move] = []
    for name, definition in {**old.definitions, **new.definitions}.items():
        is_long = max(old.size(name), new.size(name)) > LONG_TABLE
        found += (_in_long_table if is_long else _by_cell)(old, new, definition)
    return found


def _by_cell(old: Snapshot, new: Snapshot, definition: Definition) -> Iterator[Move]:
    name = definition.name
    before, after = old.cells(name), new.cells(name)
    for members in after | before:
        was, now = old.shown(name, before.get(members)), new.shown(name, after.get(members))
        if _as_read(was) != _as_read(now):
            yield _move(definition, members, was, now)


def _in_long_table(old: Snapshot, new: Snapshot, definition: Definition) -> Iterator[Move]:
    name, label = definition.name, definition.label or ""
    if not old.size(name) or not new.size(name) or old.members(name) != new.members(name):
        was, now = (f"{each.size(name):,} cells" if each.size(name) else "" for each in (old, new))
        yield Move(
            name,
            label,
            was,
            now,
            "its members changed" if was and now else "",
            _is_given(definition),
        )
        return
    differ = old.values(name) != new.values(name)
    places = np.argwhere(differ | (old.definitions[name].unit != definition.unit))
    for count, place in enumerate(islice(places, _FIRST_OF_LONG), 1):
        at = tuple(map(int, place))
        move = _move(
            definition, new.run.member_texts(name, at), *(s.shown(name, at) for s in (old, new))
        )
        if count == _FIRST_OF_LONG < len(places):
            move = evolve(move, change=f"{move.change} and {len(places) - count:,} more cells")
        yield move


def _is_given(definition: Definition) -> bool:
    """An input left to a default that is a formula moves as any other figure does."""
    is_left = all(provision.is_base for provision in definition.provisions)
    return definition.is_input and not (is_left and {*definition.needs} - {*definition.indexes})


def _as_read(shown: Shown | None) -> object:
    """A float and a fraction that read alike have not moved."""
    return shown and (shown.plain if shown.plain is not None else shown.content, shown.unit)


def _move(
    definition: Definition, members: Sequence[str], was: Shown | None, now: Shown | None
) -> Move:
    name, label = cell_name(definition.name, members), definition.label or ""
    (first, old), (second, new) = _briefly(was), _briefly(now)
    change = ""
    if was and now and first is not None and second is not None and was.unit == now.unit:
        difference = numbers.as_fraction(second) - numbers.as_fraction(first)
        if difference and isinstance(definition.type, Quantity):
            size = evolve(now, content=abs(difference)).text(with_unit=now.unit != "%")
            change = f"{'+' if difference > 0 else '−'}{size}{' points' if now.unit == '%' else ''}"
        elif old == new:
            old, new = was.text(), now.text()
    return Move(name, label, old, new, change, _is_given(definition))


def _briefly(shown: Shown | None) -> tuple[Fraction | float | None, str]:
    """Its number if it has one, and its text. An uncertain value stands as its mean."""
    if shown is None:
        return None, ""
    if isinstance(shown.content, Summary):
        return shown.content.mean, f"{evolve(shown, content=shown.content.mean).text()} (mean)"
    return shown.content if isinstance(shown.content, Fraction | float) else None, shown.text()
