"""Making a formula an error where Pursuant would stop, but a spreadsheet would give a figure."""

from pursuant.documents.workbook import formulas, lookups
from pursuant.documents.workbook.cell_values import NONE
from pursuant.documents.workbook.formula_text import NoFormula, Text, fill
from pursuant.documents.workbook.rows import Rows
from pursuant.program import tree
from pursuant.values.numbers import nearest_integers

_FIRST_YEAR = 1901


def require_member(formula: tree.Member, value: Text, rows: Rows) -> Text:
    """For a function's argument that is declared to be a member of an index."""
    operand, holders = formula.operand, []
    if rows.root and tree.unwrapped(formula) is tree.unwrapped(rows.root):
        holders.append(rows.cells.definition)
    if isinstance(operand, tree.Reference) and not operand.cases:
        holders.append(rows.run.program.definition(operand.name))
    # A definition that is declared to be a member has a check of its own.
    is_checked = any(d and d.member_of == formula.index and not d.uncertain for d in holders)
    if is_checked or rows.info(operand).is_static:
        return value
    found = lookups.match_member(value, rows.model.members(rows.run, formula.index), rows.model)
    otherwise = f'IF((#1)="{NONE}",#1,NA())' if rows.may_be_none(operand) else "NA()"
    return fill(f"IF(ISNUMBER(#2),#1,{otherwise})", value, found)


def require_year(year: tree.Formula, form: str, rows: Rows) -> str:
    """DATE takes 24 for 1924 or 2024, drops a fraction, and has 29 February 1900."""
    if (years := rows.static_value(year)) is not None:
        if (years < _FIRST_YEAR).any():
            raise NoFormula("a spreadsheet has no dates so early")
        return form
    if isinstance(year, tree.Apply) and year.function.name == "year":
        return form
    return f"IF(AND(MOD(ROUND(#1,9),1)=0,#1>={_FIRST_YEAR},#1<=9999),{form},NA())"


def require_base(formula: tree.Power, power: Text, *operands: Text, rows: Rows) -> Text:
    """LibreOffice takes an odd root of a negative number, such as (-8)^(1/3)."""
    if (exponents := rows.static_value(formula.exponent)) is not None:
        is_root = bool(nearest_integers(exponents)[1].any())
    else:  # Only one written as 1/n, so that (1+rate)^years stays easy to read.
        is_root = _is_reciprocal(tree.unwrapped(formula.exponent))
    return fill("IF(AND(#1<0,MOD(#2,1)<>0),NA(),#3)", *operands, power) if is_root else power


def _is_reciprocal(formula: tree.Formula) -> bool:
    if not isinstance(formula, tree.Arithmetic):
        return False
    return formula.operators[0] == "/" and tree.constant(formula.operands[0]) == 1


def require_whole(rank: tree.Formula, rows: Rows) -> Text:
    """LARGE and SMALL would round a rank that is not whole."""
    text, known = formulas.compile_formula(rows.required(rank), rows), rows.static_value(rank)
    is_whole = known is not None and not nearest_integers(known)[1].any()
    if is_whole and isinstance(rank, tree.Literal | tree.Local):
        return text
    return fill("IF(MOD(ROUND(#1,9),1)=0,ROUND(#1,0),NA())", text)


def require_level(level: tree.Formula | None, value: Text, rows: Rows) -> Text:
    """For a percentile of a definite value, which does not otherwise read its level."""
    if level is None or rows.info(level).is_static:
        return value
    text = formulas.compile_formula(rows.required(level), rows)
    return fill("IF(AND(#2>=0,#2<=1),#1,NA())", value, text)
