"""Turns what is typed in a field into rule text. Nothing typed can become another statement.

A value is parsed and then written afresh. A formula, which starts with = or ~, is kept as typed,
once the parser has shown that it is one formula and nothing more.
"""

import re
from collections.abc import Mapping

from attrs import frozen

from pursuant.check.tables.keys import parse_member
from pursuant.diagnostics import Source
from pursuant.program.symbols import Definition, Index
from pursuant.scaffold.blank_case import label_cell
from pursuant.syntax import nodes
from pursuant.syntax.parser import parse_file
from pursuant.values.cell_names import quote_text, split_members
from pursuant.values.members import Member, member_text
from pursuant.values.parse_cells import SpellingError, parse_truth, quoted, tidy, written_number
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Label, Quantity, Type
from pursuant.values.unit_registry import currency_of, with_currency_codes
from pursuant.workbench.form.amounts import bare_amounts, is_all_bare, with_bare_amounts

_NONE = "n/a", "none"
NOT_DOLLARS = "EUR", "GBP"
_COMMENT = re.compile(r'("(?:[^"]|"")*")|(#[^\n]*)')


@frozen
class Value:
    formula: str
    """With a currency's code in place of `$`, whose meaning depends on the file."""
    cell: str | None = None
    """As a table holds it, with no unit. None if it needs a `set`."""
    unit: str | None = None
    """The unit of `cell`, if that is a number."""
    sign: str = "="

    def written(self, currency: str | None) -> str:
        """The formula, for a file in which `$` means `currency`."""
        return with_dollars(self.formula, currency)


def parse_value(definition: Definition, text: str, unit: str, dollar: str | None) -> Value:
    """A bare number is in `unit`, and `$` means `dollar`. Raises SpellingError."""
    text, type = _one_line(text), definition.type
    if isinstance(type, Quantity):
        dollar, number = _own_dollar(type, dollar), written_number(text.removeprefix("="))
        if number and "$" in number.unit and (own := currency_of(type.unit)) in NOT_DOLLARS:
            raise SpellingError(f"{quoted(text)} is in dollars, but this is in {own}")
    if text.startswith(("=", "~")):
        return _parse_formula(text[0], text[1:].strip(), unit, dollar)
    if text.casefold() in _NONE:
        return Value("none", "N/A")
    if isinstance(type, Boolean):
        truth = str(parse_truth(text)).lower()
        return Value(truth, truth)
    if isinstance(type, Quantity) and type != FINANCIAL_YEAR:
        return _parse_amount(text, unit, dollar)
    member = parse_member(type, text)
    formula = str(member) if type == FINANCIAL_YEAR else member_formula(type, member)
    return Value(formula, label_cell(member_text(type, member)))


def parse_key(index: Index, text: str) -> Member:
    """A member that is typed for a new row. Raises SpellingError."""
    if not tidy(text):
        raise SpellingError(f"this row has no {index.name}")
    return parse_member(index.type, _one_line(text))


def parse_members(index: Index, text: str) -> Value:
    """An index's members: a list with commas, or `first to last`. Raises SpellingError."""
    text = _one_line(text)
    if text.startswith("="):
        return Value(parse_body(f"= {text[1:]}", is_list=True).span.text)
    ends = [] if isinstance(index.type, Label) else text.split(" to ")
    parts, joint = (ends, " to ") if len(ends) == 2 else (split_members(text), ", ")
    return Value(joint.join(member_formula(index.type, parse_key(index, each)) for each in parts))


def member_formula(type: Type, member: Member) -> str:
    return quote_text(member) if isinstance(member, str) else member_text(type, member)


def parse_body(text: str, is_list: bool = False) -> nodes.Expression:
    """Parse `= formula` or `~ formula`, and refuse anything that follows the formula."""
    source = Source("", f"set x {text}")
    tree = parse_file(source)
    if tree.faults:
        raise SpellingError(tree.faults[0].message, tree.faults[0].help)
    match tree.statements:
        case [nodes.Set(body=body, reading=None)] if not comments_of(text):
            if is_list or not isinstance(body, nodes.Listed | nodes.Range):
                return formula_of(body)
    raise SpellingError(f"{quoted(text)} is more than one formula", "leave only the formula")


def formula_of(body: nodes.Expression) -> nodes.Expression:
    return body.formula if isinstance(body, nodes.Sampled) else body


def comments_of(text: str) -> list[str]:
    return [match[2] for match in _COMMENT.finditer(text) if match[2]]


def restated(formula: nodes.Expression, dollar: str | None, members: Mapping[str, str]) -> str:
    """A formula on one line, with codes for currency signs, and these members for its variables."""
    text, start = formula.span.text, formula.span.start
    for node in sorted(nodes.walk(formula), key=lambda node: -node.span.start):
        if isinstance(node, nodes.Number) and node.unit and "$" in node.unit.text and dollar:
            digits = re.match(r"\$?([\d_.]+(?:[eE][-+]?\d+)?)", node.span.text)
            new = f"{digits[1] if digits else node.digits} {node.unit.text.replace('$', dollar)}"
            # Straight after a unit's name, these would be taken as more of the unit.
            new += " " * text.startswith(("*", "^"), node.span.end - start)
        elif (name := nodes.plain_name(node) or "") in members:
            new = members[name]
            new = f"({new})" if new.startswith("-") else new
        else:
            continue
        text = text[: node.span.start - start] + new + text[node.span.end - start :]
    return re.sub(r"\s*\n\s*", " ", _COMMENT.sub(lambda match: match[1] or "", text))


def with_dollars(formula: str, currency: str | None) -> str:
    """Write 5 AUD/GJ as $5/GJ, if `$` means AUD."""
    if currency in (None, *NOT_DOLLARS):
        return formula
    number = r"(?<![\w.])(?<![eE][-+])(\d[\d_.]*)"
    amount = rf'("(?:[^"]|"")*")|{number} {currency}(?=(?:/\w+)*(?![\w*^/]))'
    return re.sub(amount, lambda match: match[1] or f"${match[2]}", formula)


def _one_line(text: str) -> str:
    text = tidy(text) if not text.lstrip().startswith("=") else " ".join(text.split())
    if not text.isprintable():
        raise SpellingError("this holds a character that cannot be printed", "type it again")
    return text


def _own_dollar(type: Quantity, dollar: str | None) -> str | None:
    """As in a table, `$` is the input's own currency, if that is a dollar."""
    own = currency_of(type.unit)
    return dollar if own in (None, *NOT_DOLLARS) else own


def _parse_formula(sign: str, text: str, unit: str, dollar: str | None) -> Value:
    formula = parse_body(f"{sign} {text}")
    if sign == "=" and written_number(text) and nodes.is_written_value(formula):
        return _parse_amount(text, unit, dollar)
    is_percent = unit.startswith("%")
    if sign == "~" and (not is_percent or is_all_bare(formula)):
        text = with_bare_amounts(formula, lambda number: _amount(number.span.text, unit))
        formula = parse_body(f"~ {text}")
    is_bare = sign == "=" and _is_arithmetic(formula)
    # To the checker, 5 is as good a percentage as 500%.
    if is_percent and (is_bare or any(each.value for each in bare_amounts(formula))):
        message = f"a number in {quoted(text)} could be a share or a percentage"
        raise SpellingError(message, "write its % signs, as in 5% or 100%")
    text = restated(formula, dollar, {})
    return Value(f"({text}) * {_amount('1', unit)}" if is_bare and unit else text, sign=sign)


def _is_arithmetic(formula: nodes.Expression) -> bool:
    """Whether it has only operators, and numbers with no unit."""
    sums = nodes.Chain | nodes.Brackets | nodes.Unary | nodes.Power | nodes.Word
    return all(
        isinstance(node, sums) or (isinstance(node, nodes.Number) and not node.unit)
        for node in nodes.walk(formula)
    )


def _parse_amount(text: str, unit: str, dollar: str | None) -> Value:
    number = written_number(text)
    if number is None:
        help = "type a number, or N/A; start a formula with =, and a distribution with ~"
        raise SpellingError(f"{quoted(text)} is not a number", help)
    if number.with_point is None:
        message = f"the commas and points in {quoted(text)} are not where they should be"
        raise SpellingError(message, "write it as 1,234.5")
    if re.search(r"\$\w|(?<!\bM)(?<=[A-Z])\$", number.unit):
        message = f"the letters beside the $ in {quoted(text)} cannot be read"
        raise SpellingError(message, f"type only the number, in {unit}" if unit else None)
    digits, own = number.with_point.removesuffix("."), with_currency_codes(number.unit, dollar)
    # A spreadsheet's $ marks money, and its % a percentage, whatever it is per.
    is_mark = number.unit in ("$", "£", "€", "%") and own == unit.partition("/")[0]
    if own and not is_mark:
        if number.unit in ("$", "£", "€") and unit:
            message = f"{quoted(text)} could be in {own} or in {unit}"
            raise SpellingError(message, f"type only the number, in {unit}")
        unit = own
        if not nodes.is_written_value(parse_body(f"= {_amount(digits, unit)}")):
            raise SpellingError(f"{quoted(text)} is not a number with a unit")
    if "," in text and (whole := re.search(r"^(-?)(\d+)", digits)):
        digits = f"{whole[1]}{int(whole[2]):,}{digits[whole.end() :]}"
    return Value(_amount(digits.replace(",", "_"), unit), digits, unit)


def _amount(digits: str, unit: str) -> str:
    if unit.startswith("1/"):
        return " / 1 ".join([digits, *re.split(r"/(?![^(]*\))", unit[2:])])
    return f"{digits}{unit}" if unit[:1] in ("", "%") else f"{digits} {unit}"
