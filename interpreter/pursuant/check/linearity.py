"""Checks that formulas are linear in their unknowns, as a `fit` and an optimisation need."""

from collections.abc import Collection, Iterable
from typing import TypeVar, assert_never

from attrs import evolve, field, frozen

from pursuant.check.scope import Scope
from pursuant.diagnostics import Mark, fault
from pursuant.program import traverse, tree

_Node = TypeVar("_Node", bound=tree.Node)


def check_linear(
    scope: Scope, parts: Iterable[tree.Node], unknowns: Collection[str], in_words: str
) -> None:
    for part in parts:
        with scope.reporting_errors():
            Linearity(unknowns, in_words).varies(without_ignored_arguments(part), frozenset())


def without_ignored_arguments(root: _Node) -> _Node:
    """A copy in which each call has only the arguments that its function uses.

    An argument that is ignored may hold an unknown, which has no value yet.
    """

    def change(node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.Call):
            return node
        if node.body not in used:
            used[node.body] = traverse.free_variables(node.body)
        pairs = zip(node.parameters, node.arguments, strict=True)
        kept = {parameter: value for parameter, value in pairs if parameter in used[node.body]}
        if len(kept) == len(node.parameters):
            return node
        return evolve(node, parameters=tuple(kept), arguments=tuple(kept.values()))

    used: dict[tree.Node, set[tree.Variable]] = {}
    return traverse.rewrite(root, change)


@frozen
class Linearity:
    """A test of linearity in `unknowns`. `in_words` is how a message refers to them."""

    unknowns: Collection[str]
    in_words: str
    _cache: dict[tuple[tree.Node, frozenset[tree.Variable]], bool] = field(factory=dict)

    def varies(self, part: tree.Node, parameters: frozenset[tree.Variable]) -> bool:
        """Whether a node depends on an unknown. Raises RuleError if it does so non-linearly.

        `parameters` are the function parameters whose arguments depend on an unknown.
        """
        if (part, parameters) not in self._cache:
            self._cache[part, parameters] = self._varies(part, parameters)
        return self._cache[part, parameters]

    def _varies(self, part: tree.Node, parameters: frozenset[tree.Variable]) -> bool:
        if isinstance(part, tree.Local):
            return part.variable in parameters
        if isinstance(part, tree.Call):
            pairs = zip(part.parameters, part.arguments, strict=True)
            passed = frozenset([p for p, argument in pairs if self.varies(argument, parameters)])
            return self.varies(part.body, passed)
        varying = [child for child in traverse.children(part) if self.varies(child, parameters)]
        if not varying:
            name = part.name if isinstance(part, tree.Reference) and not part.cases else None
            return name in self.unknowns
        if isinstance(part, tree.Root):
            help = "write its equation as a constraint, and `choose` its unknown"
            raise fault(
                f"this `solve` rests on {self.in_words}, and is needed for it", part.span, help
            )
        if not _keeps_linear(part, varying):
            assert isinstance(part, tree.Formula | tree.Ranging | tree.Distribution)
            marks = [Mark(child.span) for child in varying if isinstance(child, tree.Formula)]
            help = "they may be added up, and multiplied or divided by known amounts only"
            raise fault(f"this is not linear in {self.in_words}", part.span, help, *marks)
        return True


def _keeps_linear(part: tree.Node, varying: list[tree.Node]) -> bool:
    """Whether a node is linear in these of its children. `evaluate/linear.py` lowers each such."""
    match part:
        case tree.Convert() | tree.Negate() | tree.Dated() | tree.Version():
            return True
        case tree.Arithmetic(operands=operands, operators=operators) if operators[0] in "*/":
            position = operands.index(varying[0])
            return len(varying) == 1 and (position == 0 or operators[position - 1] == "*")
        case tree.Arithmetic():
            return True
        case tree.If(condition=condition):
            return condition not in varying
        case tree.Aggregate(function=function):
            return function.linear is not None
        case (
            tree.Operation() | tree.Literal() | tree.Local() | tree.Reference() | tree.End()
            | tree.At() | tree.Call() | tree.Logic() | tree.Statistic() | tree.Ranging()
            | tree.Draw() | tree.Family() | tree.Point() | tree.Mixture() | tree.Empirical()
            | tree.Limited() | tree.Range() | tree.Listed() | tree.Root()
        ):  # fmt: skip
            return False
    assert_never(part)
