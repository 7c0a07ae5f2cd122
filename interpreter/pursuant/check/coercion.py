"""Making a formula fit a type: the conversions, and the errors when there is none."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Mark, Span
from pursuant.program import tree
from pursuant.program.program import Definition, Index
from pursuant.values.members import Member, member_text
from pursuant.values.types import (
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
    return Mark(formula.span, short_name(formula.type))


def converted(formula: tree.Formula, wanted: Type) -> tree.Formula | None:
    """The formula as a value of the wanted type, or None if it cannot be one."""
    match formula.type, wanted:
        case (Faulty(), _) | (_, Faulty()):
            return formula
        case Nothing(), _:
            return tree.Literal(formula.span, wanted, None)
        case Quantity(any_unit=True), Quantity():
            return evolve(formula, type=wanted)
        case Quantity(given), Quantity(unit) if given.fits(unit):
            factor = given.factor_to(unit)
            return formula if factor == 1 else tree.Convert(formula.span, wanted, formula, factor)
        case Label(), Label():
            return formula
    return formula if formula.type == wanted else None


def require_type(
    scope: Scope, formula: tree.Formula, wanted: Type, role: str, declared_at: Span | None = None
) -> tree.Formula:
    """`role` names what the formula is for, as in "a condition"."""
    if (result := converted(formula, wanted)) is not None:
        return result
    needed, given = describe_pair(wanted, formula.type)
    marks = [mark(formula)]
    if declared_at:
        marks.append(Mark(declared_at, short_name(wanted)))
    help = advice(scope, formula, wanted, "it")
    return scope.report(f"{role} must be {needed}, but this is {given}", formula.span, help, *marks)


def shared_type(formulas: Sequence[tree.Formula]) -> Type:
    """The type that several values take together: that of the first that says."""
    types = [formula.type for formula in formulas]
    for vague in ((Faulty, Nothing, "zero"), (Nothing, "zero"), (Nothing,)):
        for type in types:
            is_zero = isinstance(type, Quantity) and type.any_unit
            if ("zero" if is_zero else type.__class__) not in vague:
                return _all_labels(types) if isinstance(type, Label) else type
    return types[0]


def _all_labels(types: Sequence[Type]) -> Label:
    labels = [type for type in types if isinstance(type, Label)]
    indexes = {label.index for label in labels}
    written = {text: span for label in labels for text, span in label.written}
    closed = all(label.closed for label in labels) and not any(isinstance(t, Faulty) for t in types)
    return Label(indexes.pop() if len(indexes) == 1 else None, tuple(written.items()), closed)


def unified(
    scope: Scope, formulas: Sequence[tree.Formula], complaints: Sequence[str]
) -> tuple[Type, list[tree.Formula]]:
    """Values brought to one type. In each one's complaint, {0} is the rest and {1} itself."""
    shared = shared_type(formulas)
    leader = next((f for f in formulas if f.type == shared), formulas[0])
    results = []
    for formula, complaint in zip(formulas, complaints, strict=True):
        result = converted(formula, shared)
        if result is None:
            message = complaint.format(*describe_pair(shared, formula.type))
            side = "the right side" if formula.span.start > leader.span.start else "the left side"
            help = advice(scope, formula, shared, side if len(formulas) == 2 else "the odd one")
            span = leader.span if len(formulas) == 2 else formula.span
            scope.report(message, span, help, mark(leader), mark(formula))
            return Faulty(), [faulty(formula.span) for formula in formulas]
        results.append(result)
    return shared, results


def advice(scope: Scope, formula: tree.Formula, wanted: Type, subject: str) -> str | None:
    given = formula.type
    match given, wanted:
        case Quantity(unit), Quantity(target):
            if isinstance(formula, tree.Literal) and not unit.factors:
                return f"give the number its unit: {formula.span.text} {short_name(wanted)}"
            if isinstance(formula, tree.Draw) and "mu:" in formula.span.text and not unit.factors:
                return f"give lognormal its unit: scale: 1 {short_name(wanted)}"
            return _missing_factor(scope, simplified(target / unit), subject)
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


def _missing_factor(scope: Scope, factor: Unit, subject: str) -> str:
    units = builtin_units()
    if all(power < 0 for _, power in factor.factors):
        needs = f"{subject} needs dividing by an amount in {factor**-1}"
        factor **= -1
    else:
        needs = f"{subject} needs a factor in {factor}"
    for unit, how in ((factor, ", such as {}"), (factor**-1, ", such as 1 / {}")):
        for symbol in scope.program.symbols.values():
            type = symbol.type
            if isinstance(type, Quantity) and type.unit.fits(unit):
                is_money = all(kind.startswith("currency_") for kind, _ in unit.dimension)
                if isinstance(symbol, Definition) and (len(unit.factors) > 1 or not is_money):
                    return needs + how.format(symbol.name)
    for crossing, why in (
        (units["h"] / units["year"], "a year has no fixed length, so write one, as 8760 h/year"),
        (units["GJ"] / units["GJ_LHV"], "cite the ratio of higher to lower heating value"),
        (units["GJ"] / units["MWh"], "fuel and electricity are joined by a heat rate"),
    ):
        if factor.fits(crossing) or factor.fits(crossing**-1):
            return f"{needs}: {why}"
    if currency_of(factor) and currency_of(factor**-1):
        return f"{needs}: cite an exchange rate"
    return needs


def written_member(formula: tree.Variable | tree.Formula) -> Member | None:
    """The member, if it is plain from the text alone."""
    if isinstance(formula, tree.Variable):
        return None
    inner = tree.unwrapped(formula)
    if isinstance(inner, tree.Literal) and isinstance(inner.type, Label | Time):
        return inner.value
    return tree.constant(formula)


def as_member(scope: Scope, formula: tree.Formula, index: Index, role: str) -> tree.Formula:
    """A formula that yields a member of the index, as far as can be told before it is run."""
    result = converted(formula, index.type)
    if result is None:
        help = advice(scope, formula, index.type, "it")
        message = f"{role} must be a member of {index.name}, but this is {describe(formula.type)}"
        return scope.report(message, formula.span, help, mark(formula))
    return (
        result
        if is_faulty(result) or _could_be_in(scope, result, index, role)
        else faulty(formula.span)
    )


def _could_be_in(scope: Scope, formula: tree.Formula, index: Index, role: str) -> bool:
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
