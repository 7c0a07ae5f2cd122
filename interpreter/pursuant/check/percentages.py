"""Catches a percentage written without its % sign, which would be a hundred times too large."""

from collections.abc import Iterator
from fractions import Fraction
from typing import assert_never

from pursuant.check.scope import Scope
from pursuant.diagnostics import Mark, Span, warning
from pursuant.program import tree
from pursuant.values.display import plain_number


def as_percentage(scope: Scope, value: tree.Formula, role: str) -> tree.Formula:
    """Return the value, or report a bare number above 1 in it. A smaller one gets a warning."""
    doubtful: list[tree.Formula] = []
    for amount in _values_of(value):
        bare = amount.operand if isinstance(amount, tree.Negate) else amount
        is_bare = isinstance(bare, tree.Literal) and bare.span.text[-1:].isdigit()
        if is_bare and (tree.constant(bare) or 0) > 1:
            text = amount.span.text
            message = f"{role} is a percentage, and {text} would be {text} times 100%"
            return scope.report(message, amount.span, f"write {text}%")
        # In `if … then 1 else 0`, the 1 is plainly the whole.
        is_switch = isinstance(value, tree.If) and tree.constant(bare) == 1
        if is_bare and tree.constant(bare) and not is_switch:
            doubtful.append(amount)
    if doubtful:
        first, marks = doubtful[0].span, (Mark(amount.span) for amount in doubtful)
        meaning = _times_100(tree.constant(doubtful[0]) or Fraction(0))
        message = f"{role} is a percentage, so {first.text} means {meaning}%"
        help = f"write {meaning}% if that is meant, or else {first.text}%"
        scope.program.slips.append(warning(message, first, help, *marks))
    return value


def warn_of_fractions(scope: Scope, name: str, span: Span, value: Fraction) -> None:
    """For a table's column, where a bare number is in the input's own unit: 0.7 is 0.7%."""
    written, other = _times_100(value), _times_100(value * 100)
    message = f"{name} is a percentage, so in a table {written} means {written}%, not {other}%"
    help = f"head the column `{name} (%)` if that is meant, or else `{name} (number)`"
    scope.program.slips.append(warning(message, span, help))


def _times_100(number: Fraction) -> str:
    return plain_number(number * 100)


def _values_of(part: tree.Formula | tree.Distribution) -> Iterator[tree.Formula]:
    """Yield the parts that are in the same unit as the whole: branches, versions and limits."""
    inner: list[tree.Formula | tree.Distribution] = []
    match part:
        case tree.If():
            inner = [part.then, part.otherwise]
        case tree.Dated():
            inner = [version.formula for version in part.versions]
        case tree.Draw():
            inner = [part.distribution]
        case tree.Family(form=form):
            named = zip(form.parameters, part.parameters, strict=True)
            inner = [value for name, value in named if name not in form.plain]
        case tree.Mixture():
            inner = list(part.parts)
        case tree.Point():
            inner = [part.value]
        case tree.Limited():
            inner = [part.inner, part.low, part.high]
        case tree.Empirical():
            pass
        case (
            tree.Operation() | tree.Literal() | tree.Local() | tree.Reference() | tree.End()
            | tree.At() | tree.Call() | tree.Logic() | tree.Aggregate() | tree.Statistic()
            | tree.Root()
        ):  # fmt: skip
            yield part
        case _:
            assert_never(part)
    for each in inner:
        yield from _values_of(each)
