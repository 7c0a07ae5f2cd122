"""Telling whether two checked formulas say the same, however they are spelt."""

import hashlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import cast

from attrs import evolve, field, frozen

from pursuant.functions.distributions.families import Form
from pursuant.functions.entry import Builtin
from pursuant.program import traverse, tree
from pursuant.values.types import Quantity, Time
from pursuant.values.zones import Zone


@frozen(eq=False)
class Digest:
    """Makes a short text that is equal for formulas that differ only in names of variables.

    With `across_units`, 1 MW and 1000 kW are equal too. `replace` may return something to be
    digested in place of a node.
    """

    _variables: Sequence[tree.Variable]
    _across_units: bool = False
    _replace: Callable[[tree.Node], object] = lambda _: None
    _bodies: dict[tree.Node, str] = field(factory=dict)
    _cache: dict[tree.Node, str] = field(factory=dict, init=False)

    def of(self, value: object) -> str:
        """The digest of a node, of one of its fields, or of a list of these."""
        if isinstance(value, tuple | list):
            return f"({','.join([self.of(item) for item in value])})"
        if isinstance(value, tree.Variable):
            places = [n for n, variable in enumerate(self._variables) if variable is value]
            return f"{value.index}#{places[-1:]}"
        if isinstance(value, Fraction):
            return f"{value.numerator:x}/{value.denominator:x}"
        if isinstance(value, Builtin):
            return value.name
        if not isinstance(value, tree.BaseNode):
            return repr(str(value) if isinstance(value, Form) else value)
        node = cast(tree.Node, value)
        if isinstance(node, tree.Member) or (isinstance(node, tree.Convert) and self._across_units):
            return self.of(node.operand)
        if node not in self._cache:
            self._cache[node] = hashlib.sha256(self._text(node).encode()).hexdigest()[:32]
        return self._cache[node]

    def _text(self, node: tree.Node) -> str:
        if (replacement := self._replace(node)) is not None:
            return self.of(replacement)
        match node:
            case tree.Literal(value=Fraction() as number, type=Quantity(unit=unit)):
                in_base_units = number * unit.size, unit.dimension
                return self.of(in_base_units if number and self._across_units else number)
            case tree.Literal(type=Time(grain, zone)):
                return self.of((grain.value, node.value, zone))
            case tree.Reference(type=Time(zone=Zone() as zone)) if node.cases:
                return self.of((node.cases, node.name, node.subscripts, zone))
            case tree.Call():
                if node.body not in self._bodies:
                    self._bodies[node.body] = evolve(self, variables=node.parameters).of(node.body)
                return self.of((self._bodies[node.body], node.arguments))
        fields = traverse.content(node)
        over = fields.get("over")
        digest = evolve(self, variables=[*self._variables, *over.variables]) if over else self
        return type(node).__name__ + digest.of(list(fields.values()))
