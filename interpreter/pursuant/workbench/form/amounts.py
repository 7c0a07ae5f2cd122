"""Finds the numbers in a formula that have no unit, but are in the same unit as its result."""

from collections.abc import Callable, Iterator

from pursuant.syntax import nodes

_KEEP_THEIR_UNIT = (
    *("normal", "lognormal", "uniform", "triangular", "mixture", "clip", "truncate"),
    *("min", "max", "abs", "round", "round_even"),
)


def bare_amounts(formula: nodes.Expression) -> list[nodes.Number]:
    return [each for each in _amounts(formula) if isinstance(each, nodes.Number) and not each.unit]


def is_all_bare(formula: nodes.Expression) -> bool:
    """Whether it has no arithmetic, and each of its amounts is a bare number or `none`."""
    is_plain = not any(isinstance(node, nodes.Chain) for node in nodes.walk(formula))
    parts = _amounts(formula)
    return is_plain and all(_is_bare(each) or isinstance(each, nodes.Constant) for each in parts)


def with_bare_amounts(formula: nodes.Expression, write: Callable[[nodes.Number], str]) -> str:
    """The formula's text, with each bare amount written anew."""
    text, start = formula.span.text, formula.span.start
    for number in sorted(bare_amounts(formula), key=lambda each: -each.span.start):
        text = text[: number.span.start - start] + write(number) + text[number.span.end - start :]
    return text


def _is_bare(part: nodes.Expression) -> bool:
    return isinstance(part, nodes.Number) and not part.unit


def _amounts(part: nodes.Expression) -> Iterator[nodes.Expression]:
    """The smallest parts that are in the unit of the whole: terms, branches and limits."""
    inner: list[nodes.Expression] = []
    match part:
        case nodes.Unary():
            inner = [part.operand]
        case nodes.Brackets():
            inner = [part.inner]
        case nodes.If():
            inner = [part.then, part.otherwise]
        case nodes.Chain() if part.operators[0].text in ("+", "-"):
            inner = list(part.operands)
        case nodes.Chain() if part.operators[0].text in ("*", "/"):
            # Plain factors leave the unit to the one operand that is not plain.
            scaled = [each for each in part.operands if not _is_bare(each)]
            inner = scaled if len(scaled) == 1 else []
        case nodes.Call() if part.function.text in _KEEP_THEIR_UNIT:
            plain = "mu", "sigma"
            inner = [a.value for a in part.arguments if nodes.plain_name(a.key) not in plain]
    if not inner:
        yield part
    for each in inner:
        yield from _amounts(each)
