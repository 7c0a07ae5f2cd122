"""Catches a percentage written without its % sign, which would be a hundred times too large."""

from collections.abc import Iterator

from pursuant.check.scope import Scope
from pursuant.program import tree


def as_percentage(scope: Scope, value: tree.Formula, role: str) -> tree.Formula:
    """Return the value, or report a bare number above 1 in it."""
    for amount in _values_of(value):
        bare = amount.operand if isinstance(amount, tree.Negate) else amount
        is_bare = isinstance(bare, tree.Literal) and bare.span.text[-1:].isdigit()
        if is_bare and (tree.constant(bare) or 0) > 1:
            text = amount.span.text
            message = f"{role} is a percentage, and {text} would be {text} times 100%"
            return scope.report(message, amount.span, f"write {text}%")
    return value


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
        case _:
            yield part
    for each in inner:
        yield from _values_of(each)
