"""Naming a formula for a reader who knows the labels, and not the names in the rules."""

from contextlib import suppress

from pursuant.diagnostics import RuleError
from pursuant.documents.helpers.figures import select
from pursuant.documents.maths.typeset import full_name
from pursuant.documents.paper import Paper
from pursuant.documents.selection import Selection
from pursuant.syntax import nodes

_STATISTICS = {
    "mean": "mean",
    "median": "median",
    "sd": "standard deviation",
    "percentile": "percentile at",
}
_SIGNS = {"*": "×", "/": "÷", "-": "−", "==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


def select_literal(paper: Paper, formula: nodes.Expression) -> Selection | None:
    """The cell, if the formula is a name whose subscripts are all written out."""
    if isinstance(formula, nodes.Name) and all(map(nodes.is_written_value, formula.subscripts)):
        members = (p.text if isinstance(p, nodes.Text) else p.span.text for p in formula.subscripts)
        with suppress(RuleError):
            return select(paper, full_name(formula), tuple(members))
    return None


def in_words(paper: Paper, formula: nodes.Expression) -> str:
    """The formula with labels in place of names. What has no plain wording stays as written."""
    match formula:
        case nodes.Name() if selection := select_literal(paper, formula):
            return selection.title
        case nodes.Name():
            with suppress(RuleError):
                title = select(paper, full_name(formula)).title
                return _with_members(paper, title, formula.subscripts)
        case nodes.Text():
            return formula.text
        case nodes.Brackets():
            return f"({in_words(paper, formula.inner)})"
        case nodes.Chain(operands=(first, *rest)):
            signs = (_SIGNS.get(each.text, each.text) for each in formula.operators)
            terms = (f"{s} {in_words(paper, each)}" for s, each in zip(signs, rest, strict=True))
            return " ".join([in_words(paper, first), *terms])
        case nodes.Call() if not any(argument.key for argument in formula.arguments):
            return _call_in_words(paper, formula)
        case nodes.Aggregate(_, _, nodes.Name() as body, nodes.Ranging(where=None) as over, None):
            indexes = {each.variable.text: each.index.text for each in over.bindings}
            with suppress(RuleError):
                title = select(paper, full_name(body)).title
                fixed = tuple(each for each in body.subscripts if each.span.text not in indexes)
                summary = f"{formula.function.text} over {' and '.join(indexes.values())}"
                return f"{_with_members(paper, title, fixed)}: {summary}"
    return " ".join(formula.span.text.split())


def _with_members(paper: Paper, title: str, members: tuple[nodes.Expression, ...]) -> str:
    texts = ", ".join(in_words(paper, each) for each in members)
    return f"{title} ({texts})" if texts else title


def _call_in_words(paper: Paper, call: nodes.Call) -> str:
    name, arguments = call.function.text, tuple(each.value for each in call.arguments)
    function = paper.functions.get(name)
    if not function and name in _STATISTICS and arguments:
        first, *levels = arguments
        if selection := select_literal(paper, first):
            words = " ".join([_STATISTICS[name], *(level.span.text for level in levels)])
            return f"{selection.title}: {words}"
    label = function and function.head.label
    return _with_members(paper, label.text if label else name.replace("_", " "), arguments)
