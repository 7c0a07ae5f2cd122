"""Converts a formula to a required type, and words the fault when it cannot be converted."""

import re
from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Mark, Span
from pursuant.program import tree
from pursuant.program.symbols import Definition, Index
from pursuant.values.financial_years import written_year
from pursuant.values.members import Member, member_text
from pursuant.values.types import (
    FINANCIAL_YEAR,
    PLAIN,
    Boolean,
    Faulty,
    Label,
    Nothing,
    Quantity,
    Time,
    Type,
    describe,
    describe_pair,
    short_name,
)
from pursuant.values.unit_registry import builtin_units, currency_of, simplified
from pursuant.values.units import Unit


def is_faulty(*formulas: tree.Formula) -> bool:
    return any(isinstance(formula.type, Faulty) for formula in formulas)


def mark(formula: tree.Formula) -> Mark:
    """Underline a formula, with its type as the label."""
    return Mark(formula.span, short_name(formula.type))


def spelt_year(span: Span) -> tree.Formula | None:
    """The financial year that this text spells, though it may also be a month or a division."""
    start = written_year(span.text.strip('"“”')) if span.end - span.start < 16 else None
    return None if start is None else tree.Literal(span, FINANCIAL_YEAR, Fraction(start))


def _report_stray_year(scope: Scope, formula: tree.Formula, wanted: Type) -> tree.Formula | None:
    """Refuse 2023-24 where a plain number is wanted, since it could be meant as a subtraction."""
    is_year = isinstance(formula, tree.Literal) and formula.type == FINANCIAL_YEAR
    if not (is_year and isinstance(wanted, Quantity) and wanted != FINANCIAL_YEAR):
        return None
    message = f"{formula.span.text} is a financial year, and a number is needed here"
    help = (
        "write the year in which it starts; or, to subtract, put spaces around the minus\n"
        "an index of them is declared as: index Year of financial years = 2023 to 2027"
    )
    return scope.report(message, formula.span, help) if spelt_year(formula.span) else None


def convert(formula: tree.Formula, wanted: Type) -> tree.Formula | None:
    """Convert a formula to the wanted type and unit. None if that is impossible."""
    if wanted == FINANCIAL_YEAR and not is_faulty(formula):
        # A name such as FY2023 may stand in a real subtraction.
        is_written = not formula.span.text[:1].isalpha()
        formula = (is_written and spelt_year(formula.span)) or formula
    match formula.type, wanted:
        case (Faulty(), _) | (_, Faulty()):
            return formula
        case Nothing(), _:
            return tree.Literal(formula.span, wanted, None)
        case Quantity(any_unit=True), Quantity():
            return evolve(formula, type=wanted)
        case Quantity(is_financial_year=True), Quantity() if wanted == PLAIN:
            return evolve(formula, type=PLAIN)
        case Quantity(given), Quantity(unit) if given.fits(unit):
            factor = given.factor_to(unit)
            return formula if factor == 1 else tree.Convert(formula.span, wanted, formula, factor)
        case Label(), Label():
            return formula
    return formula if formula.type == wanted else None


def require_type(
    scope: Scope, formula: tree.Formula, wanted: Type, role: str, declared_at: Span | None = None
) -> tree.Formula:
    """Convert a formula, or report a fault. `role` says what it is for, as in "a condition"."""
    if result := _report_stray_year(scope, formula, wanted) or convert(formula, wanted):
        return result
    needed, given = describe_pair(wanted, formula.type)
    marks = [mark(formula)]
    if declared_at:
        marks.append(Mark(declared_at, short_name(wanted)))
    help = conversion_help(scope, formula, wanted, "it")
    return scope.report(f"{role} must be {needed}, but this is {given}", formula.span, help, *marks)


def as_number(scope: Scope, formula: tree.Formula) -> tree.Formula:
    """Return the formula if it is a number, and otherwise report it."""
    if formula.type == FINANCIAL_YEAR:
        return _report_stray_year(scope, formula, PLAIN) or evolve(formula, type=PLAIN)
    if isinstance(formula.type, Quantity | Faulty):
        return formula
    help = {
        Boolean: "to count a condition as a number, write: if … then 1 else 0",
        Nothing: "none means 'does not apply'; test for it with known(x)",
        Time: "year(…), days(…) and time_of_day(…) give numbers",
    }.get(type(formula.type))
    return scope.report(f"cannot do arithmetic on {describe(formula.type)}", formula.span, help)


def shared_type(formulas: Sequence[tree.Formula]) -> Type:
    """The type to convert several values to: the first that is not faulty, none or a bare 0."""
    types = [formula.type for formula in formulas]
    for vague in ((Faulty, Nothing, "zero"), (Nothing, "zero"), (Nothing,)):
        for type in types:
            is_zero = isinstance(type, Quantity) and type.any_unit
            if ("zero" if is_zero else type.__class__) not in vague:
                return _merge_labels(types) if isinstance(type, Label) else type
    return types[0]


def _merge_labels(types: Sequence[Type]) -> Label:
    labels = [type for type in types if isinstance(type, Label)]
    indexes = {label.index for label in labels}
    written = {text: span for label in labels for text, span in label.written}
    closed = all(label.closed for label in labels) and not any(isinstance(t, Faulty) for t in types)
    return Label(indexes.pop() if len(indexes) == 1 else None, tuple(written.items()), closed)


def unify(
    scope: Scope, formulas: Sequence[tree.Formula], mismatches: Sequence[str]
) -> tuple[Type, list[tree.Formula]]:
    """Convert formulas to their shared type.

    `mismatches` has a message for each formula, used if it does not fit. In it, {0} is the shared
    type and {1} is the formula's own.
    """
    shared = shared_type(formulas)
    first = next((f for f in formulas if f.type == shared), formulas[0])
    results = []
    for formula, mismatch in zip(formulas, mismatches, strict=True):
        result = convert(formula, shared)
        if result is None:
            message = mismatch.format(*describe_pair(shared, formula.type))
            side = "the right side" if formula.span.start > first.span.start else "the left side"
            is_pair = len(formulas) == 2
            help = conversion_help(scope, formula, shared, side if is_pair else "the odd one")
            span = first.span if is_pair else formula.span
            scope.report(message, span, help, mark(first), mark(formula))
            return Faulty(), [faulty(formula.span) for formula in formulas]
        results.append(result)
    return shared, results


def conversion_help(scope: Scope, formula: tree.Formula, wanted: Type, subject: str) -> str | None:
    """Suggest how to make a formula fit a type. `subject` is how the help refers to it."""
    given = formula.type
    match given, wanted:
        case Quantity(unit), Quantity(target):
            if isinstance(formula, tree.Literal) and not unit.factors:
                return f"give the number its unit: {formula.span.text} {short_name(wanted)}"
            if isinstance(formula, tree.Draw) and "mu:" in formula.span.text and not unit.factors:
                return f"give lognormal its unit: scale: 1 {short_name(wanted)}"
            return _missing_factor_help(scope, simplified(target / unit), subject)
        case (Quantity(), Time()) | (Time(), Quantity()) if spelt_year(formula.span):
            return (
                "2010-11 is a month, except as a member of an index that is declared as:\n"
                "index Year of financial years = 2010 to 2012"
            )
        case Quantity(), Boolean():
            return "compare it with something, as in x > 0"
        case Boolean(), Quantity():
            return "to count a condition as a number, write: if … then 1 else 0"
        case Time(grain), Time(target_grain) if grain.finer_than(target_grain):
            return f"write {target_grain.value}(…) for the {target_grain.value} in which it falls"
        case Time(grain), Time():
            return f"a {grain.value} is a stretch of time; compare {grain.value}(…) of the other"
        case Label(), Time() if isinstance(formula, tree.Literal):
            return "write dates, months and quarters without quotes: 2019-07-01, 2019-07, 2019-Q3"
        case Quantity(), Label():
            return 'labels go in double quotes, as "1"'
    return None


def _most_used_factor(scope: Scope, names: list[str]) -> str:
    """Of several heat rates, say, the one that the rules most often multiply by. Else the first."""
    text = "\n".join(file.source.text for file in scope.program.files)
    return max(names, key=lambda name: len(re.findall(rf"\* *{name}\b|\b{name} *\*", text)))


def _missing_factor_help(scope: Scope, factor: Unit, subject: str) -> str:
    """Say which factor would make the units agree, and name a figure that has its unit."""
    units = builtin_units()
    if all(power < 0 for _, power in factor.factors):
        needs = f"{subject} needs dividing by an amount in {factor**-1}"
        factor **= -1
    else:
        needs = f"{subject} needs a factor in {factor}"
    for unit, how in ((factor, ", such as {}"), (factor**-1, ", such as 1 / {}")):
        names = [
            symbol.name
            for symbol in scope.program.symbols.values()
            if isinstance(symbol, Definition) and isinstance(symbol.type, Quantity)
            if symbol.type.unit.fits(unit)
        ]
        is_money = all(kind.startswith("currency_") for kind, _ in unit.dimension)
        if names and (len(unit.factors) > 1 or not is_money):
            return needs + how.format(_most_used_factor(scope, names))
    for ratio, why in (
        (units["h"] / units["year"], "a year has no fixed length, so write one, as 8760 h/year"),
        (units["GJ"] / units["GJ_LHV"], "cite the ratio of higher to lower heating value"),
        (units["GJ"] / units["MWh"], "fuel and electricity are joined by a heat rate"),
    ):
        if factor.fits(ratio) or factor.fits(ratio**-1):
            return f"{needs}: {why}"
    if currency_of(factor) and currency_of(factor**-1):
        return f"{needs}: cite an exchange rate"
    return needs


def written_member(formula: tree.Variable | tree.Formula) -> Member | None:
    """The member that a formula stands for, if that is known without evaluating it."""
    if isinstance(formula, tree.Variable):
        return None
    inner = tree.unwrapped(formula)
    if isinstance(inner, tree.Literal) and isinstance(inner.type, Label | Time):
        return inner.value
    return tree.constant(formula)


def as_member(scope: Scope, formula: tree.Formula, index: Index, role: str) -> tree.Formula:
    """Convert a formula to a member of an index, checking what can be known before evaluation."""
    result = _report_stray_year(scope, formula, index.type) or convert(formula, index.type)
    if result is None:
        help = conversion_help(scope, formula, index.type, "it")
        message = f"{role} must be a member of {index.name}, but this is {describe(formula.type)}"
        return scope.report(message, formula.span, help, mark(formula))
    if is_faulty(result) or _check_membership(scope, result, index, role):
        return result
    return faulty(formula.span)


def _check_membership(scope: Scope, formula: tree.Formula, index: Index, role: str) -> bool:
    """Report values that are certainly not members. Return False if there was one."""
    members, type = index.members, formula.type
    if members is None:
        return True
    written: list[tuple[Member, Span]] = list(type.written) if isinstance(type, Label) else []
    # A number that reaches here through a parameter may stand in a branch that is not taken.
    if not written and isinstance(formula, tree.Literal) and formula.value is not None:
        written = [(formula.value, formula.span)]
    outside = [(member, span) for member, span in written if members.position(member) is None]
    for member, span in outside:
        text = member_text(index.type, member)
        shown = f'"{text}"' if isinstance(type, Label) else text
        scope.report(f"{shown} is not a member of {index.name}", span, members.advice(text))
    other = scope.program.symbols.get(type.index or "") if isinstance(type, Label) else None
    if isinstance(other, Index) and other.members and not {*other.members.texts} & {*members.texts}:
        message = f"{role} must be a member of {index.name}, but this is {describe(type)}"
        scope.report(message, formula.span, "the two indexes have no member in common")
        return False
    return not outside
