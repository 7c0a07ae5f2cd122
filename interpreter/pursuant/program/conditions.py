"""Reading a `where` condition as a join between an aggregate's terms and the cell outside it."""

from collections.abc import Callable

from attrs import frozen

from pursuant.program import tree

MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
"""For each comparison, the one that says the same with its sides swapped."""
NEGATED = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
"""For each comparison, the one that holds just when it does not."""


@frozen(eq=False)
class Comparison:
    """A condition, turned so that only its left side depends on the term."""

    condition: tree.Compare
    inner: tree.Formula
    operator: str
    outer: tree.Formula


def split_comparison(
    condition: tree.Formula, depends_on_term: Callable[[tree.Formula], bool]
) -> Comparison | None:
    """None unless it is a comparison, and exactly one of its sides depends on the term."""
    if not isinstance(condition, tree.Compare) or condition.other_order:
        return None
    left, right = condition.left, condition.right
    if depends_on_term(left) == depends_on_term(right):
        return None
    if depends_on_term(left):
        return Comparison(condition, left, condition.operator, right)
    return Comparison(condition, right, MIRRORED[condition.operator], left)
