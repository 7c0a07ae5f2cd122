"""Testing each `expect`, by comparing the published figure with the computed one."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal

from attrs import field, frozen

from pursuant.diagnostics import Diagnostic, RuleError, Span
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.program import Cause, Expectation, Program
from pursuant.program.symbols import Origin, RuleFile, Symbol, has_instants
from pursuant.program.traverse import names_in
from pursuant.results.display_value import Plain, Shown, show_cell
from pursuant.results.figure import clause_of
from pursuant.results.guards import apply_guards
from pursuant.results.request import evaluate_targets, report_all_missing
from pursuant.results.standard_error import error_of_formula
from pursuant.syntax import nodes
from pursuant.values import numbers
from pursuant.values.cell_names import quote_text
from pursuant.values.types import Quantity, Time, is_instant

Outcome = Literal["holds", "differs", "fails"]
_ERRORS_ALLOWED = 6
"""In standard errors of the figure. The pin has an error too, so this is about 4 of the gap's."""


@frozen
class Verdict:
    """The outcome of one `expect`. One that `differs`, as it says it does, has passed."""

    figure: str
    clause: str | None
    at: str
    published: str
    computed: str
    outcome: Outcome
    reason: str | None
    """What `differs` says, or why the expectation fails although it could not be compared."""
    derived: bool
    """False if the figure was merely typed in, so that the test shows little."""
    unit: str
    published_value: Plain
    computed_value: Plain
    faults: tuple[Diagnostic, ...] = field(default=(), repr=False)
    cause: Cause | None = None
    """What `cause:` says under `differs`."""
    pinned: str | None = None
    """What `computed:` says under `differs`, as it is written."""
    notes: tuple[Diagnostic, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        return self.outcome != "fails"

    def to_json(self) -> dict[str, Any]:
        return {
            "figure": self.figure,
            "clause": self.clause,
            "at": self.at,
            "published": self.published_value,
            "computed": self.computed_value,
            "unit": self.unit,
            "verdict": self.outcome,
            "reason": self.reason,
            "derived": self.derived,
            "cause": self.cause,
            "pinned": self.pinned,
        }


def applicable(program: Program) -> list[Expectation]:
    """The case's own expectations, and those of the files it uses that it leaves intact."""
    return [e for e in program.expectations if e.file is program.root or _is_intact(program, e)]


def _is_intact(program: Program, expectation: Expectation) -> bool:
    """Whether the expectation's own file, with those that it uses, gives all that it rests on."""
    symbols = program.closure(names_in(*expectation.parts))
    # The command line leaves a case's expectations in place: it asks whether they still hold.
    theirs = expectation.file.reach | {f for f in program.files if f.source.path is None}

    def is_set_elsewhere(*settings: str) -> bool:
        sources = {file.source for file in theirs}
        given = (program.settings.get(name) for name in settings)
        return any(setting and setting.span.source not in sources for setting in given)

    files: set[RuleFile] = {provision.file for symbol in symbols for provision in symbol.provisions}
    return (
        files <= theirs
        and not (any(symbol.changes for symbol in symbols) and is_set_elsewhere("date"))
        and not (any(symbol.sampled for symbol in symbols) and is_set_elsewhere("seed", "samples"))
        and not (_has_other_zone(program, theirs) and _reads_clock(expectation, symbols))
    )


def _has_other_zone(program: Program, files: set[RuleFile]) -> bool:
    """Whether the case's zone is not the one that these files would have alone."""
    statements = (each for file in program.files if file in files for each in file.tree.statements)
    named = [s.value for s in statements if isinstance(s, nodes.Setting) and s.name == "timezone"]
    in_force = program.settings.get("timezone")
    return in_force is not None and named[-1:] != [in_force.value]


def _reads_clock(expectation: Expectation, symbols: list[Symbol]) -> bool:
    formulas = (n for n in traverse.walk(*expectation.parts) if isinstance(n, tree.Formula))
    return any(is_instant(each.type) for each in formulas) or any(map(has_instants, symbols))


def judge_all(run: Run, expectations: list[Expectation] | None = None) -> list[Verdict]:
    expectations = applicable(run.program) if expectations is None else expectations
    if expectations:
        apply_guards(run, [], [part for each in expectations for part in each.parts])
        evaluate_targets(run, [])
    return [_judge(run, expectation) for expectation in expectations]


def _one_line(span: Span) -> str:
    return " ".join(span.text.split())


def _judge(run: Run, expectation: Expectation) -> Verdict:
    statement, unit, pin = expectation.statement, expectation.unit, expectation.pin
    pinned = _one_line(pin.published.span) if pin else None
    reason = statement.differs.reason.text if statement.differs else None
    faults: tuple[Diagnostic, ...] = ()
    try:
        with report_all_missing(run, [], expectation.parts):
            published = _evaluate(run, expectation, expectation.published)
            computed = _evaluate(run, expectation, expectation.actual)
            agrees = _agrees(run, expectation, published, computed)
        outcome: Outcome = "holds" if agrees else "fails"
        if statement.differs and agrees:
            outcome, reason = "fails", "It is recorded as differing, but it agrees."
        elif pin and not _keeps_pin(run, pin):
            outcome, reason = "fails", f"Its reason was recorded for a computed {pinned}."
        elif statement.differs:
            outcome = "differs"
    except RuleError as error:
        published = computed = Shown(None, unit)
        outcome, reason, faults = "fails", error.diagnostics[0].message, error.diagnostics
    places = _decimals(expectation)
    within = f" within {_one_line(statement.within.span)}" if statement.within else ""
    return Verdict(
        _one_line(statement.actual.span),
        clause_of(statement.span.citation),
        statement.span.at,
        _one_line(statement.published.span) if faults else published.text(places) + within,
        "error" if faults else _computed_text(computed, places),
        outcome,
        reason,
        _is_derived(run, expectation.actual),
        unit,
        published.plain,
        computed.plain,
        faults,
        expectation.cause,
        pinned,
        tuple(_note_missing_options(expectation, computed)) if outcome == "differs" else (),
    )


def _keeps_pin(run: Run, pin: Expectation) -> bool:
    """Whether the figure is what `computed:` says, allowing for other draws than the case's own."""
    pinned, computed = _evaluate(run, pin, pin.published), _evaluate(run, pin, pin.actual)
    if _agrees(run, pin, pinned, computed):
        return True
    overrides, wanted, found = run.program.overrides, pinned.content, computed.content
    if pin.step is None or (overrides.samples is None and overrides.seed is None):
        return False
    if not (isinstance(wanted, Fraction | float) and isinstance(found, Fraction | float)):
        return False
    margin = float(pin.step) / 2 + _ERRORS_ALLOWED * error_of_formula(run, pin.actual)
    return abs(float(found) - float(wanted)) < margin * _scale(pin)


def _note_missing_options(expectation: Expectation, computed: Shown) -> Iterator[Diagnostic]:
    lines = []
    if expectation.pin is None:
        lines.append(f"computed: {_as_written(expectation, computed)}")
    if expectation.cause is None:
        lines.append('cause: "source", or "model" if yours is only a stand-in')
    if lines and (differs := expectation.statement.differs):
        fault = "gives no cause" if expectation.pin else "would excuse a gap of any size"
        help = "\n".join(["add below it:", *lines])
        yield Diagnostic(f"this `differs` {fault}", differs.span, help, severity="note")


def _as_written(expectation: Expectation, computed: Shown) -> str:
    """The computed value as a rule file would spell it."""
    content = computed.content
    if isinstance(content, Fraction | float):
        bare = Shown(content, computed.unit, expectation.file.currency)
        return _computed_text(bare, _decimals(expectation)).replace(",", "_")
    if isinstance(content, str):
        return content if isinstance(expectation.actual.type, Time) else quote_text(content)
    return str(content).lower()


def _scale(expectation: Expectation) -> int:
    """A percentage is held as a fraction, and shown times 100."""
    return 100 if expectation.unit.startswith("%") else 1


def _decimals(expectation: Expectation) -> int | None:
    if expectation.step is None:
        return None
    step = expectation.step * _scale(expectation)
    return len(str(step.denominator)) - 1


def _computed_text(computed: Shown, places: int | None) -> str:
    """The computed value, with two decimals more than were published unless it is round."""
    content = computed.content
    if places is None or not isinstance(content, Fraction | float):
        return computed.text()
    is_round = (numbers.as_fraction(content) * 10**places).denominator == 1
    return computed.text(places if is_round else places + 2)


def _evaluate(run: Run, expectation: Expectation, formula: tree.Formula) -> Shown:
    value, type = formulas.evaluate(formula, Frame(run)), formula.type
    data = value.data
    if isinstance(type, Quantity) and not type.is_financial_year:
        type = Quantity(type.unit.without_percent)
        data = data * 100 if expectation.unit.startswith("%") else data
    return show_cell(run, type, expectation.unit, data.ravel(), value.is_none)


def _agrees(run: Run, expectation: Expectation, published: Shown, computed: Shown) -> bool:
    wanted, found = published.content, computed.content
    if not (isinstance(wanted, Fraction | float) and isinstance(found, Fraction | float)):
        return wanted == found
    scale = _scale(expectation)
    if isinstance(wanted, float) or isinstance(found, float):
        wanted, found = float(wanted), float(found)
    wanted, found = numbers.as_fraction(wanted), numbers.as_fraction(found)
    if expectation.tolerance is not None:
        tolerance = formulas.evaluate_required(expectation.tolerance, Frame(run))
        margin = numbers.as_fraction(tolerance.item())
        return abs(found - wanted) <= margin * (abs(wanted) if expectation.relative else scale)
    if expectation.step is None:
        return wanted == found
    step = expectation.step * scale
    return numbers.half_away(found / step) * step == wanted


def _is_derived(run: Run, formula: tree.Formula) -> bool:
    """Whether any calculation stands between the figure and what was typed in."""
    formula = tree.unwrapped(formula)
    if isinstance(formula, tree.Negate):
        return _is_derived(run, formula.operand)
    if isinstance(formula, tree.Dated):
        return any(_is_derived(run, version.formula) for version in formula.versions)
    if not isinstance(formula, tree.Reference):
        return not isinstance(formula, tree.Literal)
    run = run.case(formula.cases)
    if formula.name in run.program.recurrences:
        return True
    return any(
        _is_derived(run, provision.body) if provision.body else provision.origin is not Origin.READ
        for provision in run.program.definition(formula.name).provisions
    )
