"""Telling whether two checked formulas say the same, and making altered copies of them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from attrs import evolve, fields

from pursuant.functions.distributions.families import Form
from pursuant.functions.entry import Builtin
from pursuant.program import tree
from pursuant.values.types import Quantity, Time

_Part = TypeVar("_Part", bound=tree.Part)
Change = Callable[[tree.Part], tree.Part]


def _fields(part: tree.Part) -> dict[str, Any]:
    unsaid = ("span", "type", "statement")
    return {f.name: getattr(part, f.name) for f in fields(type(part)) if f.name not in unsaid}


def rewritten(root: _Part, change: Change) -> _Part:
    """A copy with `change` made to each part, innermost first. What is shared stays shared."""
    done: dict[tree.Part, tree.Part] = {}

    def copy(found: Any) -> Any:
        if isinstance(found, tuple):
            items = tuple(map(copy, found))
            return found if all(a is b for a, b in zip(items, found, strict=True)) else items
        if not isinstance(found, tree.Part):
            return found
        if found not in done:
            inner = {k: new for k, old in _fields(found).items() if (new := copy(old)) is not old}
            done[found] = change(evolve(found, **inner) if inner else found)
        return done[found]

    result: _Part = copy(root)
    return result


def in_force(dated: tree.Dated, date: int | None) -> tree.Formula | None:
    if date is None:
        return None
    for version in dated.versions:
        if version.first <= date and (version.last is None or date <= version.last):
            return version.formula
    return None


class Digest:
    """A short text that is the same for formulas that differ only in their spelling.

    With `across_units`, 1 MW and 1000 kW are the same too. `special` may speak for a part, with
    anything that can stand in a formula.
    """

    def __init__(
        self,
        variables: Sequence[tree.Variable],
        across_units: bool = False,
        special: Callable[[tree.Part], object] = lambda _: None,
    ) -> None:
        self._variables, self._across_units, self._special = variables, across_units, special
        self._known: dict[tree.Part, str] = {}
        self._bodies: dict[tree.Part, str] = {}

    def __call__(self, found: object) -> str:
        if isinstance(found, tuple | list):
            return f"({','.join(map(self, found))})"
        if isinstance(found, tree.Variable):
            places = [n for n, variable in enumerate(self._variables) if variable is found]
            return f"{found.index}#{places[-1:]}"
        if isinstance(found, Fraction):
            return f"{found.numerator:x}/{found.denominator:x}"
        if not isinstance(found, tree.Part):
            return found.name if isinstance(found, Builtin) else repr(_plain(found))
        if isinstance(found, tree.Member) or (
            isinstance(found, tree.Convert) and self._across_units
        ):
            return self(found.operand)
        if found not in self._known:
            self._known[found] = hashlib.sha256(self._spelt(found).encode()).hexdigest()[:32]
        return self._known[found]

    def _within(self, variables: Sequence[tree.Variable]) -> Digest:
        inner = Digest(variables, self._across_units, self._special)
        inner._bodies = self._bodies
        return inner

    def _spelt(self, part: tree.Part) -> str:
        if (special := self._special(part)) is not None:
            return self(special)
        match part:
            case tree.Literal(value=Fraction() as number, type=Quantity(unit=unit)):
                in_base_units = number * unit.size, unit.dimension
                return self(in_base_units if number and self._across_units else number)
            case tree.Literal(type=Time(grain)):
                return self((grain.value, part.value))
            case tree.Call():
                if part.body not in self._bodies:
                    self._bodies[part.body] = self._within(part.parameters)(part.body)
                return self((self._bodies[part.body], part.arguments))
        own = _fields(part)
        over = own.get("over")
        digest = self._within([*self._variables, *over.variables]) if over else self
        return type(part).__name__ + digest(list(own.values()))


def _plain(found: object) -> object:
    return str(found) if isinstance(found, Form) else found
