"""What a new title and date do not move on: periods, data files, and results taken as given."""

import re
from collections.abc import Iterator
from typing import Literal

from attrs import field, frozen

from pursuant.diagnostics import Span
from pursuant.documents.departures import find_amended
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin, Symbol
from pursuant.syntax import nodes
from pursuant.values.parse_cells import YEAR
from pursuant.values.types import Label, Time

_STARTS_WITH_YEAR = re.compile(rf"{YEAR.pattern}\b(?!\.)")


@frozen
class Leftover:
    """It equals one of another case that is written alike."""

    kind: Literal["period", "data file", "other case", "amendment"]
    title: str
    words: str
    span: Span = field(eq=False)


def find_leftovers(program: Program) -> Iterator[Leftover]:
    for symbol in program.symbols.values():
        if symbol.is_input and (period := _period(symbol)):
            yield period
    for file in program.files:
        for each in file.tree.statements:
            if isinstance(each, nodes.Read):
                yield Leftover("data file", each.name.text, each.path.text, each.span)
            elif isinstance(each, nodes.Use) and each.alias and file is program.root:
                yield Leftover("other case", each.alias.text, each.target.text, each.span)
    for amended in find_amended(program):
        if amended.is_own:
            yield Leftover("amendment", amended.title, "", amended.provisions[0].span)


def _period(symbol: Symbol) -> Leftover | None:
    """An index of times or years, or a single one, whose value is written out."""
    if isinstance(symbol.type, Label):
        return None
    if isinstance(symbol, Definition):
        has_unit = symbol.unit and not isinstance(symbol.type, Time)
        if symbol.indexes or has_unit:
            return None
    words, span = "", symbol.span
    if given := next((each for each in symbol.provisions if each.origin is Origin.SET), None):
        words, span = " ".join(given.span.text.partition("=")[2].split()), given.span
    elif isinstance(symbol, Index) and symbol.members:
        ends = symbol.members.text(0), symbol.members.text(len(symbol.members) - 1)
        words = " to ".join(dict.fromkeys(ends))
    is_period = _STARTS_WITH_YEAR.match(words)
    return Leftover("period", symbol.label or symbol.name, words, span) if is_period else None
