"""What the text of a `where` allows: which conditions can be met by sorting and searching."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from attrs import evolve, frozen

from pursuant.program import traverse, tree
from pursuant.program.conditions import MIRRORED, NEGATED, Comparison, split_comparison
from pursuant.values.types import BOOLEAN, PLAIN

_MOST_ALTERNATIVES = 4
KEY, OUTER = tree.Variable("key", PLAIN), tree.Variable("outer", PLAIN)
"""The parameters of a bound's `test`."""


@frozen(eq=False)
class Filter:
    """A condition on the row, such as `x[s] > 0`, or on the outer cell, such as `is_peak[t]`."""

    source: tree.Formula
    """The condition, as written, that this is a part of."""
    formula: tree.Formula
    is_on_cell: bool


@frozen(eq=False)
class Keyed:
    """A comparison of a row's `key` with the outer cell: an equality, or else a bound."""

    source: tree.Formula
    key: tree.Formula
    operator: str
    outer: tree.Formula
    order: str | None = None
    """The index that orders them, if they are labels."""
    test: tree.Formula | None = None
    """For a key that does not stand alone, as in `t - s < 7 day`: the comparison itself.

    `operator` then says only whether it holds for high keys or for low ones.
    """


Predicate = Filter | Keyed


@frozen(eq=False)
class Plan:
    predicates: tuple[Predicate, ...]
    """In the order written. Empty unless one of them is keyed."""
    written: tuple[tree.Formula, ...]
    """The conditions that `and` joins."""
    partly_tested: frozenset[tree.Formula]
    """Those that the predicates do not cover in full."""
    alternatives: tuple[tree.Ranging, ...]
    """If one condition is an `or` of searchable ones: the same terms, in separate sets."""

    @property
    def searchable_first(self) -> list[tree.Formula]:
        sources = {predicate.source for predicate in self.predicates}
        return sorted(self.written, key=lambda condition: condition not in sources)

    @property
    def for_trace(self) -> tuple[Predicate, ...]:
        """A trace lists what the conditions read of the rows in the cell's group or window."""
        keyed = [p for p in self.predicates if isinstance(p, Keyed) and not (p.test or p.order)]
        kept = [p for p in keyed if p.operator == "=="]
        kept = kept or [p for p in keyed if isinstance(p.key, tree.Local)]
        return _trimmed([p for p in self.predicates if isinstance(p, Filter) or p in kept])


def plan_where(over: tree.Ranging, in_progress: Collection[str]) -> Plan:
    """`in_progress` is the recurrence being stepped, whose rows cannot all be read yet."""
    own, written = set(over.variables), tuple(tree.conjuncts(over.where))
    predicates: list[Predicate] = []
    for condition in written:
        if not any(name in in_progress for name in traverse.names_in(condition)):
            parts = [_classify(condition, part, own) for part in _split(condition)]
            predicates += [p for found in parts for p in found] if all(parts) else []
    kept = _trimmed(predicates)
    partly_tested = frozenset(p.source for p in predicates if p not in kept)
    return Plan(kept, written, partly_tested, () if in_progress else _alternatives(over))


def _alternatives(over: tree.Ranging) -> tuple[tree.Ranging, ...]:
    """`a or b` takes the terms of `a`, and those of `not a and b`. `!=` is `<` or `>`."""
    own, written = set(over.variables), tree.conjuncts(over.where)
    choices = [(place, _options(each)) for place, each in enumerate(written)]
    choices = [(place, found) for place, found in choices if _are_searchable(found, own)]
    if len(choices) != 1:
        return ()
    ((place, options),) = choices
    negated = [tree.Not(option.span, BOOLEAN, option) for option in options]
    return tuple(
        evolve(
            over, where=tree.all_of([*written[:place], *negated[:n], option, *written[place + 1 :]])
        )
        for n, option in enumerate(options)
    )


def _options(condition: tree.Formula) -> Sequence[tree.Formula]:
    if isinstance(condition, tree.Logic):
        return condition.operands if len(condition.operands) <= _MOST_ALTERNATIVES else ()
    if (
        isinstance(condition, tree.Compare)
        and condition.operator == "!="
        and condition.left.type != BOOLEAN
    ):
        return [evolve(condition, operator=operator) for operator in "<>"]
    return ()


def _are_searchable(options: Sequence[tree.Formula], own: set[tree.Variable]) -> bool:
    found = [[_classify(option, part, own) for part in _split(option)] for option in options]
    has_key = any(isinstance(p, Keyed) for parts in found for part in parts for p in part)
    return has_key and all(map(all, found))


def _trimmed(predicates: list[Predicate]) -> tuple[Predicate, ...]:
    """A filter on the row is needed in the search only if it may guard a key after it."""
    keyed = [number for number, p in enumerate(predicates) if isinstance(p, Keyed)]
    return tuple(
        p
        for number, p in enumerate(predicates if keyed else ())
        if number <= keyed[-1] or (isinstance(p, Filter) and p.is_on_cell)
    )


def _split(condition: tree.Formula, negate: bool = False) -> list[tree.Formula]:
    """Conditions that all hold just when this one does. `not`, calls and `abs` are opened up."""
    match condition:
        case tree.Not():
            return _split(condition.operand, not negate)
        case tree.Logic() if (condition.operator == "or") == negate:
            return [part for operand in condition.operands for part in _split(operand, negate)]
        case tree.Call():
            return _split(traverse.inline(condition), negate)
        case tree.Compare():
            operator = NEGATED[condition.operator] if negate else condition.operator
            small, large = condition.left, condition.right
            if operator in (">", ">="):
                small, large, operator = large, small, MIRRORED[operator]
            sides = _either_sign(small) if "<" in operator else [small]
            return [evolve(condition, operator=operator, left=side, right=large) for side in sides]
    return [tree.Not(condition.span, BOOLEAN, condition) if negate else condition]


def _either_sign(formula: tree.Formula) -> list[tree.Formula]:
    """`abs(x)` is below a limit if both x and -x are."""
    if isinstance(formula, tree.Convert):
        return [evolve(formula, operand=each) for each in _either_sign(formula.operand)]
    if isinstance(formula, tree.Apply) and formula.function.name == "abs":
        return [formula.arguments[0], tree.Negate(formula.span, formula.type, formula.arguments[0])]
    return [formula]


def _classify(source: tree.Formula, part: tree.Formula, own: set[tree.Variable]) -> list[Predicate]:
    """Empty if the condition has to be tested on each pair of a cell and a row."""

    def on_row(formula: tree.Formula) -> bool:
        return not own.isdisjoint(traverse.free_variables(formula))

    outer = traverse.free_variables(part) - own
    if not on_row(part) or not outer:
        return [Filter(source, part, not on_row(part))]
    match = split_comparison(part, on_row)
    if match and match.operator != "!=":
        key, sign = match.inner, 1
        while traverse.free_variables(key) - own and not match.condition.order:
            operands = [(each, slope) for each, slope in _slopes(key) if on_row(each)]
            if len(operands) != 1 or not operands[0][1]:
                break
            key, sign = operands[0][0], sign * operands[0][1]
        if outer - traverse.free_variables(key):
            return _keyed(source, match, key, sign)
    # It may depend on a subscript that the keys share, as `known(x[p, s])` does on p.
    return [Filter(source, part, False)] if _is_one_reference(part) else []


def _is_one_reference(part: tree.Formula) -> bool:
    """Whether the variables all come in through a single table, which bounds its size."""
    wanted = traverse.free_variables(part)
    return any(
        isinstance(node, tree.Reference) and traverse.free_variables(node) == wanted
        for node in traverse.walk(part)
    )


def _slopes(formula: tree.Formula) -> list[tuple[tree.Formula, int]]:
    """Its operands: 1 for one that it rises with, -1 for one that it falls with, else 0."""
    match formula:
        case tree.Convert() | tree.Negate():
            return [(formula.operand, -1 if isinstance(formula, tree.Negate) else 1)]
        case tree.Shift():
            return [(formula.time, 1), (formula.count, 1)]
        case tree.Elapsed():
            return [(formula.later, 1), (formula.earlier, -1)]
        case tree.Arithmetic(operands=operands, operators=operators):
            signed = list(zip(operands, ("", *operators), strict=True))
            if operators[0] in "+-":
                return [(operand, -1 if sign == "-" else 1) for operand, sign in signed]
            is_scaled = sum((tree.constant(each) or 0) > 0 for each in operands) == len(operators)
            return [(operand, int(is_scaled and sign != "/")) for operand, sign in signed]
    return []


def _keyed(
    source: tree.Formula, match: Comparison, key: tree.Formula, sign: int
) -> list[Predicate]:
    if key is match.inner:
        return [Keyed(source, key, match.operator, match.outer, match.condition.order)]
    span, outer = key.span, tree.Local(match.outer.span, match.outer.type, OUTER)
    local = tree.Local(span, key.type, KEY)
    inner = traverse.rewrite(match.inner, lambda node: local if node is key else node)
    return [
        Keyed(
            source, key, operator if sign > 0 else MIRRORED[operator], match.outer,
            test=tree.Compare(span, BOOLEAN, operator, inner, outer),
        )
        for operator in ((">=", "<=") if match.operator == "==" else (match.operator,))
    ]  # fmt: skip
