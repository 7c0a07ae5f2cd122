"""The Markdown shown for the name under the pointer. Its value comes from value_client.py."""

import re
from collections.abc import Iterable, Iterator

from pursuant.diagnostics import Citation
from pursuant.functions import BUILTINS
from pursuant.lsp.navigation import Declaration
from pursuant.program.mentions import Mention
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Symbol, type_text
from pursuant.syntax import nodes
from pursuant.values.cell_names import cell_name
from pursuant.values.types import Quantity, describe
from pursuant.values.unit_registry import builtin_units

_MARKUP = re.compile(r"[\\`*\[\]<>|~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|^[#+-]")


def escape(text: str) -> str:
    """Escape a user's text, so that Markdown shows it literally."""
    return _MARKUP.sub(lambda match: "\\" + match[0], text)


def code_block(text: str, language: str = "text") -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text}\n{fence}"


def find_case(program: Program | None, aliases: Iterable[str]) -> Program | None:
    for alias in aliases:
        program = program.cases.get(alias) if program else None
    return program


def symbol_of(mention: Mention, program: Program | None) -> Symbol | None:
    program = find_case(program, mention.cases)
    if program is None or mention.space not in ("symbol", "type"):
        return None
    symbol = program.symbols.get(mention.name)
    return symbol if mention.space == "symbol" or isinstance(symbol, Index) else None


def figure_name(mention: Mention, symbol: Symbol) -> str:
    """The name that the command line would use: of one cell, if every subscript is a literal."""
    kinds = nodes.Text, nodes.Number, nodes.TimeLiteral
    literals = [part for part in mention.subscripts if isinstance(part, kinds)]
    members = [part.text if isinstance(part, nodes.Text) else part.span.text for part in literals]
    is_cell = isinstance(symbol, Definition) and len(members) == len(symbol.indexes)
    return cell_name(".".join([*mention.cases, mention.name]), members if is_cell else ())


def signature(symbol: Symbol) -> str:
    opening = "input " if symbol.is_input else ""
    if not isinstance(symbol, Definition):
        return f"{opening}index {symbol.name}"
    ranges = ", ".join(f"{each.name} in {each.index}" for each in symbol.variables)
    return f"{opening}{symbol.name}{f'[{ranges}]' if ranges else ''} : {type_text(symbol)}"


def describe_symbol(symbol: Symbol) -> Iterator[str]:
    """Paragraphs of Markdown on a definition or an index."""
    if symbol.label:
        yield f"**{escape(symbol.label.strip())}**"
    yield code_block(signature(symbol), "pursuant")
    if own := symbol.span.citation:
        yield _describe_citation(own)
        yield from map(escape, filter(None, own.prose.split("\n\n")))
    if symbol.reading:
        yield f"Reading: {escape(symbol.reading)}"
    changes = {p.span.citation: p for p in symbol.provisions if not p.is_base}
    for citation, provision in list(changes.items())[:3]:
        verb = "Given" if symbol.is_input else "Amended"
        path = provision.span.source.path
        where = escape(f"{path.name if path else ''}:{provision.span.line}")
        yield f"{verb} at {where}" + (f". {_describe_citation(citation)}" if citation else "")


def describe_other(mention: Mention, declaration: Declaration | None) -> Iterator[str]:
    """Paragraphs of Markdown on a function, unit, source, case, subscript or parameter."""
    if declaration and mention.bound_at:
        yield _describe_local(mention, declaration.statement)
    elif declaration:
        yield code_block(declaration.statement.span.text, "pursuant")
        if mention.space != "source" and (citation := declaration.span.citation):
            yield _describe_citation(citation)
            yield from map(escape, filter(None, citation.prose.split("\n\n")))
    elif mention.space == "function":
        for entry in (entry for entry in BUILTINS if entry.name == mention.name):
            yield from (code_block(entry.usage, "pursuant"), escape(entry.help))
    elif mention.space in ("unit", "type") and (unit := builtin_units().get(mention.name)):
        yield escape(f"{mention.name}: {describe(Quantity(unit))}")


def _describe_local(mention: Mention, statement: nodes.Statement) -> str:
    for node in nodes.walk(statement):
        if isinstance(node, nodes.Binding) and node.variable.span == mention.bound_at:
            return code_block(node.span.text, "pursuant")
        if isinstance(node, nodes.Binding) and node.index.span == mention.bound_at:
            return "The index of whichever series this function is given."
        if isinstance(node, nodes.Head) and node.subscripts and node.name.span == mention.bound_at:
            return f"A series that this function is given.\n\n{code_block(node.span.text)}"
    return "A parameter of this function."


def _describe_citation(citation: Citation) -> str:
    opening = "Assumption" if citation.is_assumption else f"Clause {citation}"
    return escape(opening + (f": {citation.heading}" if citation.heading else ""))
