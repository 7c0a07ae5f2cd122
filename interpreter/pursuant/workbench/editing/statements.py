"""A statement as a lawyer would check it: under its clause, typeset, and with its names glossed."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from attrs import frozen

from pursuant.diagnostics import Citation
from pursuant.documents.draft import equation_html
from pursuant.documents.maths import boxes
from pursuant.documents.maths.boxes import Box
from pursuant.documents.maths.equations import relation_sign
from pursuant.documents.maths.lines import Equation
from pursuant.documents.maths.typeset import Printable, Typesetter
from pursuant.functions import BUILTINS
from pursuant.lsp.hover import signature, symbol_of
from pursuant.program.mentions import mentions_in, statement_at
from pursuant.program.program import Program
from pursuant.syntax import nodes

_WIDTH = 28.0
"""Of the panel, in ems."""


@frozen
class Term:
    """A name that the statement uses, with its label or help, and where it is declared."""

    name: str
    meaning: str
    path: Path | None = None
    line: int = 0


@frozen
class StatementView:
    line: int
    name: str
    clause: str
    heading: str
    prose: list[str]
    label: str
    formula: str
    """MathML. It is empty if the statement has no formula."""
    original: str
    """For an amendment, the formula that it replaces, as MathML."""
    reading: str
    terms: list[Term]
    is_readable: bool


def view_statement(tree: nodes.File, offset: int, program: Program | None) -> StatementView | None:
    """The statement at an offset. It needs only syntax, though `program` gives the labels."""
    if (statement := statement_at(tree, offset)) is None:
        return None
    citation = statement.span.citation or Citation("")
    clause = "Assumption" if citation.is_assumption else str(citation).strip()
    prose = list(filter(None, citation.prose.split("\n\n")))
    reading, head = getattr(statement, "reading", None), getattr(statement, "head", None)
    return StatementView(
        statement.span.line,
        head.name.text if isinstance(head, nodes.Head) else "",
        clause,
        citation.heading,
        prose,
        _label(statement, program),
        _typeset(statement, program),
        "".join(_typeset(each, program) for each in _amended_by(statement, program)),
        reading.text if reading else "",
        sorted(dict.fromkeys(_terms(statement, program)), key=lambda term: term.path is None),
        is_readable=not isinstance(statement, nodes.Unreadable),
    )


def _label(statement: nodes.Statement, program: Program | None) -> str:
    if not isinstance(head := getattr(statement, "head", None), nodes.Head):
        return ""
    symbol = program.symbols.get(head.name.text) if program else None
    return head.label.text if head.label else (symbol and symbol.label) or ""


def _amended_by(statement: nodes.Statement, program: Program | None) -> Iterator[nodes.Statement]:
    if not isinstance(statement, nodes.Amend) or not program:
        return
    symbol = program.symbols.get(statement.head.name.text)
    for provision in symbol.provisions if symbol else ():
        if provision.span == statement.span:
            earlier = (statement_at(old.file.tree, old.span.start) for old in provision.amends)
            yield from filter(None, earlier)


def _functions(program: Program | None) -> dict[str, nodes.Function]:
    statements = (
        each for file in (program.files if program else ()) for each in file.tree.statements
    )
    return {each.head.name.text: each for each in statements if isinstance(each, nodes.Function)}


def _typeset(statement: nodes.Statement, program: Program | None) -> str:
    typesetter = Typesetter(own=frozenset(_functions(program)))
    equation = Equation(typesetter, _WIDTH)
    match statement:
        case nodes.Define() | nodes.Input() | nodes.Set() | nodes.Amend() if statement.body:
            head = statement.head
            parts = (s.variable if isinstance(s, nodes.Binding) else s for s in head.subscripts)
            equation.start(head.name.text, list(map(partial(_subscript, typesetter), parts)))
            equation.add(relation_sign(statement.body), statement.body)
        case nodes.Function(head=head, parameters=parameters, body=body):
            named = [typesetter.named(each.name.text, each.subscripts) for each in parameters]
            equation.start(head.name.text, named, call=True)
            equation.add(relation_sign(body), body)
        case nodes.Index() | nodes.InputIndex() if statement.members:
            equation.start(statement.name.text)
            equation.add("=", statement.members)
        case nodes.Fit(left=left, right=right, over=over):
            equation.add("", left)
            equation.add("about", right)
            _add_range(equation, over.bindings if over else (), over.where if over else None)
        case nodes.Require(condition=condition, over=over):
            equation.add("", condition)
            _add_range(equation, over.bindings if over else (), over.where if over else None)
        case nodes.Constraint(head=head, condition=condition, where=where):
            equation.add("", condition)
            _add_range(equation, head.subscripts, where)
        case nodes.Minimise(objective=objective):
            equation.add("minimise", objective)
        case nodes.Expect(actual=actual, published=published, within=within):
            equation.add("", actual)
            equation.add("=", published)
            if within:
                equation.add("within", within)
    return equation_html(equation.lines) if equation.lines else ""


def _subscript(typesetter: Typesetter, part: nodes.Word | nodes.Expression) -> Box:
    if isinstance(part, nodes.Word):
        return boxes.symbol(part.text)
    return boxes.text(part.text) if isinstance(part, nodes.Text) else typesetter.box(part, True)


def _add_range(
    equation: Equation, bindings: Sequence[Printable], where: nodes.Expression | None
) -> None:
    for position, binding in enumerate(bindings):
        equation.add("and" if position else "for each", binding)
    if where:
        equation.add("where", where)


def _terms(statement: nodes.Statement, program: Program | None) -> Iterator[Term]:
    functions = _functions(program)
    for mention in (each for each in mentions_in(statement) if not each.declares):
        if symbol := symbol_of(mention, program):
            name, span = ".".join([*mention.cases, mention.name]), symbol.span
            yield Term(name, symbol.label or signature(symbol), span.source.path, span.line)
        elif mention.space == "function" and (own := functions.get(mention.name)):
            label = own.head.label.text if own.head.label else own.usage
            yield Term(mention.name, label, own.span.source.path, own.span.line)
        elif mention.space == "function":
            helps = (entry.help for entry in BUILTINS if entry.name == mention.name)
            yield Term(mention.name, next(helps, ""))
