"""The key of a definition's cells: a digest of everything that they depend on.

Unlike `program.digest`, which overlooks spelling and units, a key overlooks only where a thing is
written. A needless miss costs time, but a wrong hit would be a stale figure.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from pursuant.diagnostics import RuleError, Span
from pursuant.evaluate.component import Component
from pursuant.evaluate.sampling import batches
from pursuant.functions.aggregates import Aggregate
from pursuant.functions.distributions.families import Form
from pursuant.functions.entry import Builtin
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Index, item_of, parts_of
from pursuant.values import numbers
from pursuant.values.members import Members
from pursuant.values.numbers import Array, unbroadcast
from pursuant.values.types import Label
from pursuant.values.units import Unit
from pursuant.values.zones import Zone

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_PLAIN = (str, int, float, type(None), Enum, PurePath)
_NUMBERED = (tree.BaseNode, tree.Variable)


def digest(*values: object) -> str:
    return hashlib.sha256(_Describer().text(values).encode()).hexdigest()


def _digest_of_array(array: Array) -> str:
    held = unbroadcast(array)
    content: bytes | memoryview
    if numbers.is_exact(held):
        content = ",".join([f"{x.numerator:x}/{x.denominator:x}" for x in held.flat]).encode()
    else:
        content = np.ascontiguousarray(held).data
    return f"{array.dtype}{array.shape}{held.shape}{hashlib.sha256(content).hexdigest()}"


class _Describer:
    """Writes out every field of a value but its spans, so a field that is added later counts too.

    Nodes and variables are numbered as they are met. A node stands for itself by its number, and
    the caller lists its content, since a formula can be too deep for recursion.
    """

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}
        self._texts: dict[int, tuple[object, str]] = {}
        """By identity, since many nodes share a type. Each value is held so that its id lasts."""

    def text(self, value: Any) -> str:
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, (tuple, list)):
            return f"({','.join(map(self.text, value))})"
        if isinstance(value, _NUMBERED):
            number = self._numbers.setdefault(value, len(self._numbers))
            return f"#{number}{value.index!r}" if isinstance(value, tree.Variable) else f"#{number}"
        if id(value) not in self._texts:
            self._texts[id(value)] = value, self._text_of_object(value)
        return self._texts[id(value)][1]

    def _text_of_object(self, value: Any) -> str:
        if isinstance(value, Span):
            return ""
        if isinstance(value, Unit):
            return f"{value}={self.text(value.size)}{value.dimension}"
        if isinstance(value, Zone):
            return repr(value)
        if isinstance(value, Fraction):
            return f"{value.numerator:x}/{value.denominator:x}"
        if isinstance(value, Builtin | Aggregate | Form):
            return str(value) if isinstance(value, Form) else value.name
        if isinstance(value, np.ndarray):
            return _digest_of_array(value)
        if isinstance(value, Members):
            members = value.texts if isinstance(value.type, Label) else value.keys
            return self.text((value.type, members))
        if isinstance(value, frozenset):
            return self.text(sorted(value))
        if isinstance(value, Mapping):
            return self.text(list(value.items()))
        fields = (getattr(value, field.name) for field in attrs.fields(type(value)) if field.eq)
        return f"{type(value).__name__}({','.join(map(self.text, fields))})"


class Keys(Component):
    """The keys of one run's symbols.

    Most definitions have a key made of their formulas and the keys of what they need, so it is
    known before they are evaluated. One that depends on more than that is always evaluated, and
    what needs it then takes a digest of its cells.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._of_formulas: dict[str, str | None] = {}
        self._of_values: dict[str, str | None] = {}
        self._correlated = {s.name for c in run.program.correlations for s in (c.first, c.second)}

    def of(self, definition: Definition) -> str | None:
        """None if it must be evaluated. Ask for what it needs first, or this will recurse far."""
        if definition.name not in self._of_formulas:
            program = self.run.program
            recurrence = program.recurrences.get(definition.name)
            names = recurrence.names if recurrence else (definition.name,)
            try:
                key = self._of_group([program.definition(name) for name in names])
            except RuleError:
                key = None
            self._of_formulas.update({name: key and f"{key} {name}" for name in names})
        return self._of_formulas[definition.name]

    def _of_group(self, group: Sequence[Definition]) -> str | None:
        """A recurrence's definitions are evaluated together, and so have one key between them."""
        parts = list(traverse.walk(*(part for each in group for part in parts_of(each, False))))
        if any(map(_reads_from_outside, parts)) or not all(map(self._has_only_formulas, group)):
            return None
        run, own = self.run, {definition.name for definition in group}
        needs = [name for name in run.program.needs_of_group(group[0]) if name not in own]
        needed = [(name, self._of_needed(name)) for name in dict.fromkeys(needs)]
        if any(key is None for _, key in needed):
            return None
        draws = (run.program.seed, run.samples) if any(each.sampled for each in group) else None
        formulas = [
            (
                part,
                type(part).__name__,
                getattr(part, "type", None),
                *traverse.content(part).values(),
            )
            for part in parts
        ]
        in_force = [part.version_on(run.date) for part in parts if isinstance(part, tree.Dated)]
        scales = [run.program.scales.get(each.name) for each in group]
        return digest(list(map(_statements_of, group)), formulas, in_force, needed, draws, scales)

    def _has_only_formulas(self, definition: Definition) -> bool:
        """Whether its own formulas and what they read settle its cells."""
        return not (
            definition.optimised
            or definition.fit
            or definition.name in self.run.program.loops
            or item_of(definition) in self._correlated
            # What is noted about its statistics is shared with the runs of other days.
            or (definition.sampled and definition.changes)
            or any(provision.read for provision in definition.provisions)
            or self.run.inputs.table(definition)
        )

    def _of_needed(self, name: str) -> str | None:
        symbol = self.run.program.symbols[name]
        if isinstance(symbol, Definition) and (key := self.of(symbol)):
            return key
        if name not in self._of_values:
            is_index = isinstance(symbol, Index)
            self._of_values[name] = (
                digest(self.run.members(name)) if is_index else self._of_cells(name)
            )
        return self._of_values[name]

    def _of_cells(self, name: str) -> str | None:
        run, definition = self.run, self.run.program.definition(name)
        # Millions of samples are evaluated in batches, so that they need not all be held.
        if definition.uncertain and run.samples >= batches.LEAST_SAMPLES:
            return None
        store = run.schedule.store(name)
        if not store.is_complete:
            return None
        indexes = [(index, self._of_needed(index)) for index in definition.indexes]
        gaps = store.provision_of_cell if store.has_gaps else None
        return digest(
            definition.type, definition.uncertain, indexes, store.data, store.is_none, gaps
        )


def _reads_from_outside(part: tree.Node) -> bool:
    """From another run, or from the almanac, which notes what it is asked for."""
    reads_a_case = isinstance(part, tree.Reference) and bool(part.cases)
    return reads_a_case or isinstance(part, tree.At) or tree.is_holiday_test(part)


def _statements_of(definition: Definition) -> object:
    """What a definition is, and which of its provisions gives which cells and beats which."""
    files = list(dict.fromkeys(provision.file for provision in definition.provisions))
    return (
        (definition.name, definition.original_of, definition.type),
        (definition.variables, definition.uncertain),
        [(p.origin, files.index(p.file), p.subscripts, p.body) for p in definition.provisions],
        [file.beats(other) for file in files for other in files],
    )
