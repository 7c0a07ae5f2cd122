"""Checks `expect`, with its `differs`."""

from fractions import Fraction
from typing import cast, get_args

from attrs import evolve

from pursuant.check.coercion import convert, is_faulty, require_type, unify
from pursuant.check.formulas import check_formula
from pursuant.check.scope import Context
from pursuant.diagnostics import did_you_mean
from pursuant.program import tree
from pursuant.program.program import Cause, Expectation
from pursuant.syntax import nodes
from pursuant.values.types import FINANCIAL_YEAR, PLAIN, Nothing, Quantity, Type
from pursuant.values.unit_registry import simplified, with_currency_codes

_OPTIONS = ("computed", "cause")


def check_expect(statement: nodes.Expect, context: Context) -> None:
    actual = check_formula(statement.actual, context)
    expectation = _compare(statement, actual, statement.published, statement.within, context)
    options = _options_of(statement.differs, context) if statement.differs else {}
    if computed := options.get("computed"):
        expectation = evolve(expectation, pin=_check_pin(statement, actual, computed, context))
    if cause := options.get("cause"):
        expectation = evolve(expectation, cause=_check_cause(cause, context))
    context.scope.program.expectations.append(expectation)


def _options_of(differs: nodes.Differs, context: Context) -> dict[str, nodes.Expression]:
    options: dict[str, nodes.Expression] = {}
    for option in differs.options:
        name, span = nodes.plain_name(option.key) or "", (option.key or option).span
        if name not in _OPTIONS:
            help = did_you_mean(name, _OPTIONS) or "the options are computed and cause"
            context.scope.report(f"`differs` has no option {name}", span, help)
        elif name in options:
            context.scope.report(f"the option {name} is given twice", span)
        else:
            options[name] = option.value
    return options


def _check_pin(
    statement: nodes.Expect, actual: tree.Formula, computed: nodes.Expression, context: Context
) -> Expectation | None:
    # A formula could move with the figure, and then it would pin nothing.
    if nodes.is_written_value(computed):
        return _compare(statement, actual, computed, None, context)
    help = "write the figure that `pursuant test` prints under Computed"
    context.scope.report("`computed:` takes a value, not a formula", computed.span, help)
    return None


def _check_cause(cause: nodes.Expression, context: Context) -> Cause | None:
    if isinstance(cause, nodes.Text) and cause.text in get_args(Cause):
        return cast(Cause, cause.text)
    help = 'write "source" for a fault in the document, or "model" where yours is only a stand-in'
    context.scope.report('the cause is "source" or "model", in quotes', cause.span, help)
    return None


def _compare(
    statement: nodes.Expect,
    actual: tree.Formula,
    written: nodes.Expression,
    within: nodes.Expression | None,
    context: Context,
) -> Expectation:
    """Bring a figure, the value written for it and any margin into one unit."""
    scope = context.scope
    published = check_formula(written, context)
    number = _written_number(written)
    unit, step = _unit_shown(actual, context), None
    if actual.type == FINANCIAL_YEAR:
        published = convert(published, FINANCIAL_YEAR) or published
    elif isinstance(actual.type, Quantity):
        own_type: Type = Quantity(simplified(actual.type.unit))
        if isinstance(actual, tree.Reference) and not actual.cases:
            own_type = scope.program.symbols[actual.name].type
        actual = require_type(scope, actual, own_type, "a figure")
    if number:
        step = _last_digit_value(number.digits)
        if number.unit or number.value:
            unit_text = number.unit.text if number.unit else ""
            unit = with_currency_codes(unit_text, context.file.currency)
        step /= 100 if unit.startswith("%") else 1
    # Compare in the unit of a published number, since its digits set the precision.
    sides = [published, actual] if number else [actual, published]
    mismatch = "cannot compare {1} with {0}" if number else "cannot compare {0} with {1}"
    shared, sides = unify(scope, sides, [mismatch] * 2)
    published, actual = sides if number else sides[::-1]
    tolerance, relative = None, False
    if within:
        margin = _written_number(within)
        relative = bool(margin and margin.unit and margin.unit.text == "%")
        tolerance = check_formula(within, context)
        if isinstance(shared, Quantity):
            tolerance = require_type(scope, tolerance, PLAIN if relative else shared, "the margin")
        elif not is_faulty(actual, published):
            scope.report("`within` applies only to numbers", within.span)
    if isinstance(shared, Nothing):
        step = None
    return Expectation(statement, context.file, actual, published, unit, step, tolerance, relative)


def _written_number(node: nodes.Expression | None) -> nodes.Number | None:
    if isinstance(node, nodes.Unary) and node.operator != "not":
        node = node.operand
    return node if isinstance(node, nodes.Number) else None


def _last_digit_value(digits: str) -> Fraction:
    """The place value of a number's last digit: 0.01 for 3.25."""
    mantissa, _, exponent = digits.lower().partition("e")
    return Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))


def _unit_shown(formula: tree.Formula, context: Context) -> str:
    if isinstance(formula, tree.Reference) and not formula.cases:
        return context.scope.program.definition(formula.name).unit
    return str(simplified(formula.type.unit)) if isinstance(formula.type, Quantity) else ""
