"""Suggests what to type next. A half-written line does not parse, so this works on its text."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from pursuant.check.declarations import statements_of
from pursuant.check.indexes import KINDS
from pursuant.files.almanac import zone_names
from pursuant.files.disk import Files
from pursuant.functions import BUILTINS
from pursuant.lsp.hover import find_case, signature
from pursuant.program.column_units import split_heading
from pursuant.program.mentions import statement_at
from pursuant.program.program import CAUSES, Program
from pursuant.program.symbols import Definition, Index, Symbol
from pursuant.syntax import nodes
from pursuant.syntax.lexer import FORMULA_WORDS, OPENING_WORDS
from pursuant.values.cell_names import quote_text
from pursuant.values.types import Label, Quantity, describe
from pursuant.values.unit_registry import builtin_units

_MAX_LABELS = 500
_LOOK_BACK = 2000
_WORD = r"[^\W\d]\w*"
_TEXT_OR_COMMENT = re.compile(r'"[^"]*"?|#.*')
_AFTER_NUMBER = re.compile(
    r"(?<![\w.])(?:[\d.][\d_.]*(?:e\d+)? ?(?:[\w^()%]+[*/]\(?)*|[$£€][\d_.]+/\S*)$"
)
_AFTER_COLON = re.compile(r":\s*(?:[\w^()$£€%]+[*/]\(?)*$")


class Kind(Enum):
    """Named as in the protocol, whose library the workbench does without."""

    Enum = auto()
    EnumMember = auto()
    File = auto()
    Function = auto()
    Keyword = auto()
    Module = auto()
    Reference = auto()
    Unit = auto()
    Value = auto()
    Variable = auto()


class Suggestion(NamedTuple):
    text: str
    kind: Kind
    detail: str = ""


def suggestions_at(program: Program, offset: int, files: Files) -> tuple[int, list[Suggestion]]:
    """An offset, and suggestions that replace the text from there up to the cursor."""
    tree = program.root.tree
    text, statement = tree.source.text, statement_at(tree, offset)
    line_start = text.rfind("\n", 0, offset) + 1
    line = text[line_start:offset]
    is_continued = statement is not None and line[:1].isspace()
    start = statement.span.start if statement and is_continued else line_start
    before = text[start:offset]
    if line.startswith(">"):
        return offset, []
    if line.lstrip().startswith("|") and before.startswith("table"):
        return _suggest_in_table(program, before, offset)
    last = next(reversed(list(_TEXT_OR_COMMENT.finditer(before))), None)
    if last and last.end() == len(before):
        if last[0].startswith("#") or last[0].count('"') == 2:
            return offset, []
        opened = _suggest_in_quotes(program, _strip_text(before[: last.start()]), files)
        return start + last.start() + 1, list(opened)
    word = re.search(rf"(?:{_WORD})?$", line[-200:])
    typed = len(word[0]) if word else 0
    whole = statement.span.text if statement and statement.span.start == start else before
    up_to_word = _strip_text(before[: len(before) - typed])
    found = _suggest_words(program, up_to_word, _strip_text(whole), files)
    return offset - typed, list({(each.text, each.kind): each for each in found}.values())


def _strip_text(text: str) -> str:
    """Remove comments, and empty each quoted text."""
    return _TEXT_OR_COMMENT.sub(lambda m: "" if m[0][0] == "#" else '""', text[: _LOOK_BACK * 50])


def _suggest_words(program: Program, before: str, whole: str, files: Files) -> Iterator[Suggestion]:
    """`whole` is the statement, and `before` is its text up to the word being typed."""
    symbols, tail = list(program.symbols.values()), before[-_LOOK_BACK:]
    indexes = [symbol for symbol in symbols if isinstance(symbol, Index)]
    opening = before.split()
    if not before:
        yield from (Suggestion(word, Kind.Keyword) for word in OPENING_WORDS)
    elif opening[:1] == ["clause"]:
        for key, title in program.documents.items() if len(opening) == 1 else ():
            yield Suggestion(key, Kind.Reference, title)
    elif opening == ["use"]:
        modules = files.match("*.rules", files.bundled("stdlib"))
        yield from (Suggestion(path.stem, Kind.Module) for path in modules)
    elif opening in (["set"], ["amend"]):
        yield from _symbols(each for each in symbols if each.is_input == (opening == ["set"]))
    elif opening == ["currency"] or (opening[:1] == ["read"] and re.search(r"\bin \S*$", tail)):
        yield from _units(program)
    elif opening[:1] == ["expect"] and "differs" in opening and re.search(r"\n\s+$", tail):
        words = ("computed:", "cause:", "reading")
        yield from (Suggestion(word, Kind.Keyword) for word in words if word not in opening)
    elif re.fullmatch(r"(?:input\s+)?index\s+\w+\s+of\s+", before):
        yield from (Suggestion(kind, Kind.Keyword) for kind in KINDS if kind)
    elif re.search(r"\bin\s+$", tail):
        yield from _series_indexes(whole)
        yield from _symbols(indexes)
    elif aliases := re.search(rf"(?<!\w)((?:{_WORD}\.)+)$", tail):
        if case := find_case(program, aliases[1].split(".")[:-1]):
            yield from _symbols(case.definitions)
            yield from (Suggestion(alias, Kind.Module) for alias in case.cases)
    elif _AFTER_NUMBER.search(tail[-100:]):
        yield from _units(program)
        if tail.endswith(" "):
            yield from (Suggestion(word, Kind.Keyword) for word in (*FORMULA_WORDS, "within"))
    elif _AFTER_COLON.search(tail) and not re.search(r"[=~]|^subject|^m(?:in|ax)imise", before):
        yield from _units(program)
        types = ("binary", "integer") if opening[:1] == ["choose"] else ("boolean", "date")
        yield from (Suggestion(word, Kind.Keyword) for word in ("number", *types))
        yield from _symbols(indexes)
    else:
        yield from _suggest_in_formula(program, tail, whole)


def _suggest_in_formula(program: Program, before: str, whole: str) -> Iterator[Suggestion]:
    if index := _subscript_index(program, before):
        yield from (label._replace(text=quote_text(label.text)) for label in _labels([index]))
    for variable, over in re.findall(rf"\b({_WORD})\s+in\s+({_WORD})", whole):
        yield Suggestion(variable, Kind.Variable, f"{variable} in {over}")
    if parameters := re.match(r"function\s+\w+\s*\(([^=]*)", whole):
        for name in re.findall(rf"(?:^|,)\s*({_WORD})", parameters[1]):
            yield Suggestion(name, Kind.Variable, "parameter")
    yield from _series_indexes(whole)
    yield from _symbols(program.symbols.values())
    yield from (Suggestion(alias, Kind.Module, "case") for alias in program.cases)
    yield from (Suggestion(e.name, Kind.Function, f"{e.usage}: {e.help}") for e in BUILTINS)
    for function, _ in statements_of(program, nodes.Function):
        yield Suggestion(function.head.name.text, Kind.Function, function.usage)
    words = (*FORMULA_WORDS, "reading", "differs", "within")
    yield from (Suggestion(word, Kind.Keyword) for word in words)


def _series_indexes(whole: str) -> Iterator[Suggestion]:
    """In a function: the Y of each parameter such as `flow[y in Y]`."""
    head = whole.partition("=")[0] if re.match(r"function\s", whole) else ""
    for name in re.findall(rf"\sin\s+({_WORD})\s*\]", head):
        yield Suggestion(name, Kind.Variable, "the index of a series")


def _suggest_in_quotes(program: Program, before: str, files: Files) -> Iterator[Suggestion]:
    own = program.root.source.path
    if before.split() == ["use"] and own:
        for path in (*files.match("*.rules", own.parent), *files.match("*/*.rules", own.parent)):
            if path != own and path.is_relative_to(own.parent):
                yield Suggestion(path.relative_to(own.parent).as_posix(), Kind.File)
    elif before.startswith("expect") and re.search(r"\bcause\s*:\s*$", before[-_LOOK_BACK:]):
        yield from (Suggestion(cause, Kind.Keyword, CAUSES[cause]) for cause in CAUSES if cause)
    elif before.split()[-1:] == ["timezone:"] or before.split() == ["timezone"]:
        yield from (Suggestion(name, Kind.Value) for name in zone_names())
    elif index := _subscript_index(program, before[-_LOOK_BACK:]):
        yield from _escaped_labels([index])
    elif re.search(r"(?:[=<>]|\bthen|\belse)\s*$", before[-_LOOK_BACK:]) and before[:5] != "read ":
        yield from _escaped_labels(s for s in program.symbols.values() if isinstance(s, Index))


def _suggest_in_table(program: Program, before: str, offset: int) -> tuple[int, list[Suggestion]]:
    rows = [line.strip(" \t") for line in before.split("\n") if line.lstrip().startswith("|")]
    typed = before.rpartition("|")[2].lstrip()
    headings, column = rows[0].split("|"), rows[-1].count("|")
    names = [split_heading(heading.strip())[0] for heading in headings[2:] if heading.strip()]
    is_across = len(rows) > 1 and names and not any(name in program.symbols for name in names)
    is_heading = column == 1 if is_across else len(rows) == 1
    if is_heading and "(" in typed:
        return offset - len(re.split(r"\W", typed)[-1]), list(_units(program))
    if is_heading:
        columns = (s for s in program.symbols.values() if s.is_input or isinstance(s, Index))
        return offset - len(typed), list(_symbols(columns))
    if is_across:
        headings, column = rows[-1].split("|"), 1
    name = split_heading(headings[column])[0] if column < len(headings) else ""
    symbol = program.symbols.get(name)
    if isinstance(symbol, Definition):
        symbol = program.symbols.get(symbol.member_of or "")
    return offset - len(typed), list(_labels([symbol] if isinstance(symbol, Index) else []))


def _subscript_index(program: Program, before: str) -> Index | None:
    """The index whose member is wanted, if the cursor starts a subscript."""
    count = 1
    while count:
        before, count = re.subn(r"\[[^][()]*\]|\([^][()]*\)", "_", before)
    match = re.search(rf"(?<!\w)((?:{_WORD}\.)*)({_WORD})\s*\[((?:[^][(),]*,)*)\s*$", before)
    if match is None or (case := find_case(program, match[1].split(".")[:-1])) is None:
        return None
    definition, position = case.symbols.get(match[2]), match[3].count(",")
    if not isinstance(definition, Definition) or position >= len(definition.indexes):
        return None
    index = case.symbols.get(definition.indexes[position])
    return index if isinstance(index, Index) else None


def _symbols(symbols: Iterable[Symbol]) -> Iterator[Suggestion]:
    for symbol in symbols:
        if not symbol.name.isidentifier() or (
            isinstance(symbol, Definition) and not symbol.is_listed
        ):
            continue
        kind = Kind.Enum if isinstance(symbol, Index) else Kind.Variable
        label = f" {quote_text(symbol.label)}" if symbol.label else ""
        yield Suggestion(symbol.name, kind, signature(symbol) + label)


def _units(program: Program) -> Iterator[Suggestion]:
    for name, unit in builtin_units().items():
        yield Suggestion(name, Kind.Unit, describe(Quantity(unit)))
    for declared, _ in statements_of(program, nodes.UnitDeclaration):
        yield Suggestion(declared.name.text, Kind.Unit, declared.span.text)


def _labels(indexes: Iterable[Index]) -> Iterator[Suggestion]:
    for index in indexes:
        if index.members is not None and isinstance(index.type, Label):
            for text in index.members.texts[:_MAX_LABELS]:
                yield Suggestion(text, Kind.EnumMember, index.name)


def _escaped_labels(indexes: Iterable[Index]) -> Iterator[Suggestion]:
    return (label._replace(text=quote_text(label.text)[1:-1]) for label in _labels(indexes))
