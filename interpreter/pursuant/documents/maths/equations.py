"""The equations of a definition, a function or one step of a trace."""

from pursuant.diagnostics import Span
from pursuant.documents.maths import boxes
from pursuant.documents.maths.boxes import Box
from pursuant.documents.maths.lines import Equation, Line
from pursuant.documents.maths.typeset import Typesetter, branches
from pursuant.documents.paper import Paper, figure_text
from pursuant.program import tree
from pursuant.program.symbols import Definition, Origin, Provision
from pursuant.syntax import nodes
from pursuant.trace.steps import CellStep, Step

WIDTHS = {"html": 42.0, "md": 42.0, "pdf": 45.0, "docx": 39.0}
"""The length of a line, in the ems of `text_width`. LibreOffice sets Word's equations larger."""
_TRUTHS = {"true": True, "false": False}
_ARITHMETIC = ("+", "-", "*", "/")


def relation_sign(formula: nodes.Expression) -> str:
    """The sign between a name and its formula. `a = b = c` would mislead if `b = c` is a test."""
    if isinstance(formula, nodes.Sampled):
        return "~"
    if isinstance(formula, nodes.Root):
        return "such that"
    is_test = isinstance(formula, nodes.Chain) and formula.operators[0].text not in _ARITHMETIC
    return "iff" if is_test else "="


def _new_equation(
    paper: Paper, values: dict[Span, Box] | None = None, truths: dict[Span, bool] | None = None
) -> Equation:
    """A condition is never printed as "if false". Its name stays, or its branch is left out."""
    shown = {span: box for span, box in (values or {}).items() if span not in (truths or {})}
    typesetter = Typesetter(shown, frozenset(paper.functions), truths)
    return Equation(typesetter, WIDTHS[paper.draft.format])


def provision_lines(paper: Paper, definition: Definition, provision: Provision) -> list[Line]:
    """The equation of a provision. A value from a data file or a table has none."""
    if (key := (definition, provision)) not in paper.typeset:
        paper.typeset[key] = _provision_lines(paper, definition, provision)
    return paper.typeset[key]


def _statement_of(provision: Provision) -> nodes.Statement | None:
    return next((s for s in provision.file.tree.statements if s.span == provision.span), None)


def _provision_lines(paper: Paper, definition: Definition, provision: Provision) -> list[Line]:
    equation = _new_equation(paper)
    if provision.origin is Origin.FIT and definition.fit:
        equation.add("", definition.fit.statement.left)
        equation.add("about", definition.fit.statement.right)
    elif provision.origin is Origin.CONSTRAINT:
        statement = _statement_of(provision)
        assert isinstance(statement, nodes.Constraint)
        equation.add("", statement.condition)
        for position, binding in enumerate(statement.head.subscripts):
            equation.add("and" if position else "for each", binding)
        if statement.where:
            equation.add("where", statement.where)
    elif isinstance(goal := _statement_of(provision), nodes.Minimise):
        equation.add(goal.keyword, goal.objective)
    elif provision.syntax is not None and provision.origin is not Origin.TABLE:
        subscripts = [
            boxes.symbol(part.name)
            if isinstance(part, tree.Variable)
            else boxes.text(part.span.text.strip('"“”'))
            for part in provision.subscripts
        ]
        equation.start(definition.original_of or definition.name, subscripts)
        equation.add(relation_sign(provision.syntax), provision.syntax)
    return equation.lines


def formula_lines(paper: Paper, formula: nodes.Expression) -> list[Line]:
    equation = _new_equation(paper)
    equation.add("", formula)
    return equation.lines


def function_lines(paper: Paper, function: nodes.Function) -> list[Line]:
    equation = _new_equation(paper)
    parameters = [equation.typesetter.named(p.name.text, p.subscripts) for p in function.parameters]
    equation.start(function.head.name.text, parameters, call=True)
    equation.add(relation_sign(function.body), function.body)
    return equation.lines


def substitutions(step: Step) -> dict[Span, str]:
    """The text to substitute for each outermost part of a step's formula that has a value."""
    found: dict[Span, str] = {}
    reached, values = -1, step.values
    for node in step.tracer.expressions_in(step.syntax) if step.syntax and values else ():
        span = node.span
        if span.start >= reached and span in values:
            text, reached = values[span], span.end
            found[span] = f"({text})" if text.startswith("-") else text
    return found


def _truths(step: Step, values: dict[Span, str]) -> dict[Span, bool]:
    """The values that are true or false, and stand in the condition of an `if`."""
    found = {span: _TRUTHS[text] for span, text in values.items() if text in _TRUTHS}
    parts = step.tracer.expressions_in(step.syntax) if found and step.syntax else ()
    conditions = [part.condition.span for part in parts if isinstance(part, nodes.If)]
    return {
        span: truth
        for span, truth in found.items()
        if any(each.start <= span.start < each.end for each in conditions)
    }


def has_working(step: Step, values: dict[Span, str]) -> bool:
    """Whether substituting the values shows more than just the result."""
    if not values or (formula := step.syntax) is None:
        return False
    if isinstance(formula, nodes.If):
        (condition, taken), *_ = branches(formula, _truths(step, values))
        formula = formula if condition else taken
    return formula.span not in values and not nodes.is_written_value(formula)


def layout_of(values: dict[Span, str]) -> tuple[object, ...]:
    """Steps of one formula can share their `slotted_lines` if this is the same for them."""
    return tuple((span, len(text) // 4, _TRUTHS.get(text)) for span, text in values.items())


def worked_lines(paper: Paper, step: CellStep, values: dict[Span, str]) -> list[Line]:
    """The cell, its formula with the values substituted, and its result."""
    assert step.syntax is not None
    texts = {span: boxes.text(text) for span, text in values.items()}
    equation = _new_equation(paper, texts, _truths(step, values))
    cell = step.cell
    if step.origin is Origin.CONSTRAINT:
        equation.add("", step.syntax)
        return equation.lines
    if isinstance(step.syntax, nodes.Root):
        left, right = (boxes.text(figure_text(side)) for side in step.observer.sides)
        equation.add("", step.syntax.equation)
        equation.finish("so", boxes.row(left, boxes.operator("="), right))
        return equation.lines
    equation.start(cell.prefix + cell.definition.name, [boxes.text(m) for m in cell.members])
    joint = relation_sign(step.syntax)
    if has_working(step, values):
        equation.add(joint, step.syntax)
    result = boxes.text(figure_text(step.shown))
    equation.finish("=" if joint == "=" else "so", result)
    return equation.lines


def slotted_lines(paper: Paper, step: Step, values: dict[Span, str]) -> list[Line]:
    """The formula with a numbered slot for each value, which the web page's script fills."""
    assert step.syntax is not None
    slots = {span: boxes.slot(number, text) for number, (span, text) in enumerate(values.items())}
    equation = _new_equation(paper, slots, _truths(step, values))
    is_constraint = isinstance(step, CellStep) and step.origin is Origin.CONSTRAINT
    equation.add("" if is_constraint else relation_sign(step.syntax), step.syntax)
    return equation.lines
