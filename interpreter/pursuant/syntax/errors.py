"""Syntax errors in plain words: what was found, and what a writer most likely meant."""

import re
from collections.abc import Collection

from pursuant.diagnostics import RuleError, Span, closest, fault, listing
from pursuant.syntax.lexer import OPENING_WORDS, RESERVED, STATEMENT_WORDS, Lexeme, Lexer
from pursuant.syntax.spreadsheet_names import spreadsheet_help
from pursuant.values.unit_registry import without_hyphen

_EXAMPLES = {
    "source": 'source WEM "Wholesale Electricity Market Rules"',
    "clause": 'clause WEM 6.20.7(b) "Heading"',
    "assumption": 'assumption "Why"',
    "title": 'title "Energy Price Limits"',
    "report": 'report "general"',
    "input": 'input capacity : MW "Label"',
    "set": "set capacity = 40 MW",
    "amend": "amend price = min(original, cap)",
    "function": "function half(x) = x / 2",
    "use": 'use "other.rules"',
    "require": 'require capacity > 0 "Message"',
    "solve": "solve rate : % from 0% to 50% where income == cost",
    "guard": "guard share, with indented lines such as possible: 0% to 100% below it",
    "expect": "expect price = 305 AUD/MWh",
    "table": "table, with indented rows such as | Fuel | cost (AUD/GJ) | below it",
    "date": "date 2013-07-01",
    "samples": "samples 100_000",
    "seed": "seed 2013",
    "index": 'index Fuel = "gas", "distillate"',
    "currency": "currency AUD",
    "unit": "unit cent = 0.01 AUD",
    "fit": "fit a : MW, b : MW to y[i] = a + b * x[i] for i in Row",
    "correlate": "correlate a, b = 0.6",
    "read": 'read prices from "prices.csv", with indented lines such as price = "Heading" below it',
    "choose": "choose output : MW",
    "subject": "subject to at_most : output <= capacity",
    "minimise": "minimise total_cost",
    "maximise": "maximise profit",
}
_TOKEN_WORDS = {
    "NUMBER": "a value",
    "UNIT_TEXT": "a unit or type",
    "REFERENCE": "the clause's number",
    "ROW": "a row of cells",
    "TIME": "a date",
    "NAME": "a name",
    "_THEN": "`then`",
    "_ELSE": "`else`",
    "_EQUALS": "`=`",
    "_RPAR": "`)`",
    "_RSQB": "`]`",
    "_IN": "`in`",
    "_TO": "`to`",
    "_FROM": "`from`",
    "_LPAR": "`(`",
    "_COLON": "`:`",
    "_COMMA": "a comma",
    "TEXT": "text in double quotes",
}
_STRAY_HELP = {
    "'": 'labels and other text go in double quotes, as "gas"',
    "’": 'labels and other text go in double quotes, as "gas"',
    "”": "this closes a quotation that was never opened",
    "%": "% follows a number, as in 8.62%",
    "&": "write `and`",
    "|": "write `or`; rows of cells go under a `table` line",
    "!": "write `not`, or != for 'is not equal to'",
    ";": "separate values with commas, and put each statement on its own line",
    "{": "use round brackets",
    "}": "use round brackets",
    "—": "write a minus as -",
}
_VALUE_ENDS = ("NUMBER", "NAME", "TEXT", "TIME", "CONSTANT", "_RPAR", "_RSQB")
_SENTENCE = re.compile(r"(?:[^\W\d]+,? ){4}[^=~:[]*$")
_READ_HELP = 'under `read`, each column has an indented line, as price = "Heading"'
_BROKEN_TIMEZONES = (["NAME"], ["NAME", "_COLON"], ["NAME", "TEXT"])
_FORMULA_STARTS = (
    "_EQUALS", "_TILDE", "_REQUIRE", "_EXPECT", "_MINIMISE", "_SUBJECT", "_IF", "_WHERE",
)  # fmt: skip


def syntax_error(
    lexer: Lexer, seen: list[Lexeme], found: Lexeme | None, expected: Collection[str]
) -> RuleError:
    """The error for a token that the parser refused.

    `seen` are the tokens before it, `found` is None at the end of the statement, and `expected` are
    the kinds of token that could have come next.
    """
    if [lexeme.kind for lexeme in seen] == ["REPORT", "NAME"]:
        help = 'for example: report "general", report issuer "An Agency" or report draft true'
        name = seen[1].node.span
        return fault(f"`{name.text}` needs double quotes, or a value straight after it", name, help)
    if found is None:
        return _unfinished(lexer, seen, expected)
    span = found.node.span
    if found.kind == "STRAY":
        shown = span.text if span.text.isprintable() else f"the character U+{ord(span.text):04X}"
        return fault(f"{shown} has no meaning here", span, _STRAY_HELP.get(span.text))
    if span.text == "source" and [each.node.span.text for each in seen[-2:]] == ["cause", ":"]:
        return fault("the cause goes in quotes", span, 'write cause: "source"')
    if called := _spreadsheet_call(lexer, seen, found):
        return called
    if reserved := _reserved_as_name(lexer, seen, found, expected):
        word = reserved.text
        help = f"choose another name, such as {word}_value"
        return fault(f"{word} is a reserved word, so it cannot be a name", reserved, help)
    if not seen:
        help = "a statement starts with a name, or with a word such as input, set or clause"
        return fault("a statement cannot start like this", span, help)
    return (
        _statement_mistake(seen, found)
        or _common_mistake(seen, found, expected)
        or fault(f"{_quoted(span)} is not expected here", span, _advice(seen, expected))
    )


def _spreadsheet_call(lexer: Lexer, seen: list[Lexeme], found: Lexeme) -> RuleError | None:
    """Recognise a call whose name has a dot, or is reserved: STDEV.S(…), date(…) or and(…)."""
    span, start = found.node.span, len(seen) - 1
    if found.kind == "_LPAR" and seen:
        while start >= 2 and seen[start - 1].kind == "_DOT":
            start -= 2
        span = seen[start].node.span.to(seen[-1].node.span)
    elif not lexer.plain.startswith("(", span.end):
        return None
    is_in_formula = any(lexeme.kind in _FORMULA_STARTS for lexeme in seen)
    is_a_name = "." not in span.text and span.text not in RESERVED
    if is_a_name or not is_in_formula or not (help := spreadsheet_help(span.text)):
        return None
    return fault(f"there is no function called {span.text}", span, help)


def _statement_mistake(seen: list[Lexeme], found: Lexeme) -> RuleError | None:
    """Recognise a statement written as it would be in a paper or a spreadsheet."""
    span, first, last = found.node.span, seen[0], seen[-1].node.span
    kinds = [lexeme.kind for lexeme in seen]
    if kinds in (["_INPUT", "NAME"], ["_SET", "NAME"], ["_INPUT", "_INDEX", "NAME"]):
        if found.kind == "NAME" and span.line == last.line:
            help = f"write {last.text}_{span.text}; a unit goes after a colon, a label in quotes"
            return fault("a name cannot hold a space", last.to(span), help)
    elif kinds == ["_CLAUSE"] and found.kind == "NUMBER":
        help = 'name it first, as clause WEM 6.20.7(b), after a line source WEM "Full title"'
        return fault("this clause does not say which document it is in", span, help)
    elif first.kind == "_TABLE" and span.line > last.line and "|" not in span.text:
        if span.text not in STATEMENT_WORDS:
            help = "put | before and after each cell, as | gas | 12.02 |; or `read` it from a file"
            return fault("a row of a table starts with |", span, help)
    elif first.kind == "_READ" and found.kind == "TEXT" and span.line > last.line:
        return fault("the name comes first, and then the heading", span, _READ_HELP)
    elif first.kind == "_EXPECT" and span.text in ("computed", "cause") and "_DIFFERS" not in kinds:
        help = 'put an indented line above it, as differs "Why the two do not agree."'
        return fault(f"`{span.text}:` belongs under `differs`", span, help)
    elif kinds[:2] in (["DATE", "NUMBER"], ["DATE", "NAME"]):
        return fault("a date is written year first", seen[1].node.span, "write it as 2013-07-01")
    elif first.node.span.text == "timezone" and kinds in _BROKEN_TIMEZONES:
        return _timezone_mistake(span)
    return None


def _timezone_mistake(span: Span) -> RuleError:
    help = 'for example: timezone "Europe/London", or timezone "+10:00"'
    return fault("`timezone` takes the name of a zone in double quotes, and no more", span, help)


def _reserved_as_name(
    lexer: Lexer, seen: list[Lexeme], found: Lexeme, expected: Collection[str]
) -> Span | None:
    text = found.node.span.text
    following = lexer.plain[lexer.position : lexer.end].lstrip()[:1]
    if text in RESERVED and "NAME" in expected:
        in_formula = "NUMBER" in expected
        if not in_formula or text in STATEMENT_WORDS or following in ("", *",)]*/+="):
            return found.node.span
    if len(seen) == 1 and seen[0].node.span.text in RESERVED and text in ("=", ":", "[", "~"):
        return seen[0].node.span
    return None


def _common_mistake(
    seen: list[Lexeme], found: Lexeme, expected: Collection[str]
) -> RuleError | None:
    """Recognise a frequent mistake from the last two tokens, such as `**` for `^`."""
    span, last = found.node.span, seen[-1]
    before = last.node.span
    pair, both = before.text + span.text, before.to(span)
    in_formula = last.kind in _VALUE_ENDS and any(lexeme.kind in _FORMULA_STARTS for lexeme in seen)
    spellings = {"**": "^", "<>": "!=", "=>": ">=", "=<": "<="}
    if pair in spellings and before.end == span.start:
        return fault(f"{pair} is not an operator", both, f"write {spellings[pair]}")
    follows_lone_name = len(seen) == 1 and last.kind == "NAME"
    if follows_lone_name and found.kind in ("NAME", "TEXT", "NUMBER", "_INDEX"):
        if word := closest(before.text, OPENING_WORDS):
            return fault(f"no statement starts with {before.text}", before, f"did you mean {word}?")
        if _SENTENCE.match(before.source.line_text(before.line)):
            help = "start it with > to show it in the determination, or with # to keep it as a note"
            return fault("this line reads as a sentence, not a statement", both, help)
        if found.kind == "NAME":
            help = f"write {before.text}_{span.text}; a line of explanation starts with > or #"
            return fault("a name cannot hold a space", both, help)
    if span.line > before.line and _starts_statement(found, in_formula, seen):
        help = "start it in column 1, or join it to the line above with an operator such as +"
        return fault("this indented line does not continue the statement above", span, help)
    if found.kind == "_EQUALS" and in_formula:
        return fault("a formula cannot hold a single =", span, "write == to compare two values")
    if span.text == "==" and "_EQUALS" in expected:
        return fault("== compares two values", span, "write a single = here")
    if found.kind == "_FOR" and (advice := _help_for_second_argument(seen)):
        return fault("only one formula can come before `for`", span, advice)
    if found.kind == "_IF":
        help = "write (if a then b else c)"
        return fault("an `if` inside a formula needs brackets around it", span, help)
    if (found.kind == "_COMMA" and "_THEN" in expected) or _is_spreadsheet_if(seen, found):
        return fault("`if` is written in words", span, "write: if condition then a else b")
    if in_formula and found.kind in ("NUMBER", "NAME", "_LPAR"):
        help = "write * to multiply; a unit follows a number only, and has no spaces in it"
        if span.text.lower() in RESERVED:
            return fault(f"{span.text} is written in small letters", span)
        return fault(f"an operator is missing before {_quoted(span)}", span, help)
    if last.kind == "UNIT_TEXT" and found.kind == "MINUS":
        unit = without_hyphen(before.text, span.source.text[span.end : span.end + 12])
        return fault("a unit cannot hold a hyphen", span, f"write {unit or 'it as AUD/kW/year'}")
    if last.kind == "UNIT_TEXT" and found.kind == "TIMES":
        return fault("a unit cannot hold a space", span, "write it closed up, as AUD/MWh")
    if found.kind in ("_RPAR", "_RSQB") and not _open_brackets(seen):
        return fault("this bracket closes nothing", span)
    return None


def _starts_statement(found: Lexeme, in_formula: bool, seen: list[Lexeme]) -> bool:
    if _open_brackets(seen):
        return False
    return found.node.span.text in STATEMENT_WORDS or (found.kind == "NAME" and in_formula)


def _is_spreadsheet_if(seen: list[Lexeme], found: Lexeme) -> bool:
    opened = _open_brackets(seen)
    return found.kind == "_COMMA" and bool(opened) and seen[opened[-1] - 1].kind == "_IF"


def _help_for_second_argument(seen: list[Lexeme]) -> str | None:
    """Help for a `for` after a call's second argument, as in npv(rate, x[y] for y in Y)."""
    opened = _open_brackets(seen)
    if not opened or seen[opened[-1]].kind != "_LPAR" or seen[opened[-1] - 1].kind != "NAME":
        return None
    kinds = {lexeme.kind for lexeme in seen[opened[-1] :]}
    if "_FOR" in kinds or "_COMMA" not in kinds:
        return None
    name = seen[opened[-1] - 1].node.span.text
    if name in ("percentile", "largest", "smallest"):
        return "a level or a rank comes last, as in largest(x[t] for t in T, 12)"
    return (
        "a function of a series takes the series by name, as in npv(rate, flow) or flow[p, *]\n"
        "an aggregate takes one formula, as in max(max(a, x[t]) for t in T)"
    )


def _unfinished(lexer: Lexer, seen: list[Lexeme], expected: Collection[str]) -> RuleError:
    if not seen:
        return fault("a value is missing", Span(lexer.source, lexer.end, lexer.end))
    last = seen[-1].node.span
    opened = _open_brackets(seen)
    if "NUMBER" in expected:
        help = "add what follows; a formula goes on to the next line only if that line is indented"
        return fault(f"the formula stops short after {_quoted(last)}", last, help)
    if opened:
        help = "close it; a formula goes on to the next line only if that line is indented"
        return fault("this bracket is never closed", seen[opened[-1]].node.span, help)
    if "_ELSE" in expected:
        help = "say what holds otherwise; `else none` means that it does not apply"
        return fault("this `if` has no `else`", last, help)
    if seen[0].kind == "_READ" and len(seen) == 4:
        return fault("this `read` names no columns", last, _READ_HELP)
    if seen[0].kind == "NAME" and "_EQUALS" in expected:
        name = seen[0].node.span
        if name.text == "timezone" and len(seen) == 1:
            return _timezone_mistake(name)
        word = closest(name.text, OPENING_WORDS) if len(seen) < 3 else None
        help = "add = and a formula, or put `input` before it if a case supplies it"
        return fault(f"{name.text} has no formula", name, f"did you mean {word}?" if word else help)
    return fault("this statement is unfinished", last, _advice(seen, expected))


def _advice(seen: list[Lexeme], expected: Collection[str]) -> str | None:
    wanted = [words for kind, words in _TOKEN_WORDS.items() if kind in expected]
    if "NUMBER" in expected:
        wanted = wanted[:1]
    elif "PLUS" in expected:
        wanted = ["an operator", *(words for words in wanted if words not in ("`(`", "`in`"))]
    lines = [f"what can come next is {listing(wanted[:3], 'or')}"] if wanted else []
    if example := _EXAMPLES.get(seen[0].node.span.text):
        lines.append(f"for example: {example}")
    return "\n".join(lines) or None


def _open_brackets(seen: list[Lexeme]) -> list[int]:
    """The positions of the brackets that are not yet closed."""
    opened = []
    for position, lexeme in enumerate(seen):
        if lexeme.kind in ("_LPAR", "_LSQB"):
            opened.append(position)
        elif lexeme.kind in ("_RPAR", "_RSQB"):
            opened.pop()
    return opened


def _quoted(span: Span) -> str:
    text = span.text.partition("\n")[0]
    return f"`{text if len(text) <= 40 else text[:39] + '…'}`"
