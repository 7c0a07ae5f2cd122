"""An index's members, from the values of its range or list."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from pursuant.diagnostics import Span, fault
from pursuant.program import tree
from pursuant.program.symbols import Index
from pursuant.values.financial_years import is_year
from pursuant.values.members import Labels, Member, Members, folded, member_text
from pursuant.values.types import FINANCIAL_YEAR, PLAIN, Label


def build_members(
    index: Index, formula: tree.MemberList, values: Sequence[Member], labels: Labels
) -> Members:
    """`values` are those of the formula's `items`."""
    if index.type == FINANCIAL_YEAR:
        _check_years(formula, values)
    if isinstance(formula, tree.Range):
        first, last, step = (Fraction(value) for value in values)
        return Members.ranged(index.name, index.type, first, last, step, formula.span)
    _check_listed(index, values, [item.span for item in formula.items])
    return Members.listed(index.name, index.type, values, labels)


def ranking_indexes(first: Members, second: Members, span: Span) -> list[Members]:
    """The index that holds all the other's labels, or else both. Their orders must agree."""
    shared = set(first.texts) & set(second.texts)
    orders = ([text for text in members.texts if text in shared] for members in (first, second))
    for one, other in zip(*orders, strict=True):
        if one != other:
            message = f"{first.name} and {second.name} put their labels in different orders"
            help = (
                f'"{one}" comes before "{other}" in {first.name}, and after it in {second.name}\n'
                "list them in one order, or compare a figure whose type is the index that is meant"
            )
            raise fault(message, span, help)
    for whole, part in (first, second), (second, first):
        if len(part) == len(shared):
            return [whole]
    return [first, second]


def _check_years(formula: tree.MemberList, values: Sequence[Member]) -> None:
    for position, (value, item) in enumerate(zip(values, formula.items, strict=True)):
        if isinstance(formula, tree.Range) and position == 2:
            if Fraction(value).denominator != 1:
                raise fault("financial years step by a whole number", item.span)
        elif not is_year(Fraction(value)):
            help = "write the calendar year in which it starts, as 2023 for 2023-24"
            raise fault(f"{member_text(PLAIN, value)} is not a financial year", item.span, help)


def _check_listed(index: Index, values: Sequence[Member], spans: Sequence[Span]) -> None:
    seen: set[Member] = set()
    for value, span in zip(values, spans, strict=True):
        if value in seen:
            raise fault(f"{member_text(index.type, value)} is in {index.name} twice", span)
        if isinstance(value, str) and not folded(value):
            raise fault("a label cannot be blank", span)
        seen.add(value)
    if isinstance(index.type, Label):
        return
    for (before, after), span in zip(pairwise(Fraction(v) for v in values), spans[1:], strict=True):
        if after < before:
            raise fault(f"the members of {index.name} must be listed in rising order", span)
        if index.step and (after - before) % index.step:
            raise fault(f"this time is not a whole number of {index.name}'s steps on", span)
