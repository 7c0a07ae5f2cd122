"""A yearly rate given to a function, such as `npv`, that compounds by the day, month or quarter."""

from __future__ import annotations

from pursuant.diagnostics import Diagnostic, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import parts_of
from pursuant.slips.question import Question
from pursuant.values.timeline import Grain
from pursuant.values.types import Time

_IN_A_YEAR = {Grain.DAY: 365, Grain.MONTH: 12, Grain.QUARTER: 4}


def yearly_rate_for_shorter_periods(run: Run, question: Question) -> list[Diagnostic]:
    program, found = run.program, []
    if not any(isinstance(symbol.type, Time) for symbol in program.symbols.values()):
        return []
    for symbol in (each for each in program.symbols.values() if not each.has_reading):
        for call in traverse.walk(*parts_of(symbol)):
            if not isinstance(call, tree.Call) or not (grain := _compounds_by(call)):
                continue
            if not _looks_converted(call, grain, program):
                name, period = call.statement.head.name.text, grain.value
                message = f"{name} compounds once a {period} here, so it needs a {period}'s rate"
                help = (
                    f"for a yearly rate r, write (1 + r)^(1/{_IN_A_YEAR[grain]}) - 1\n"
                    f"if it is a {period}'s rate already, say so in its name or label"
                )
                found.append(warning(message, call.span, help))
    return found


def _compounds_by(call: tree.Call) -> Grain | None:
    """The period, if a function of a series raises something to the count of periods elapsed."""
    if not any(parameter.subscripts for parameter in call.statement.parameters):
        return None
    for part in traverse.walk(call.body, leaves=(tree.Call,)):
        if isinstance(part, tree.Power) and isinstance(part.exponent, tree.Elapsed):
            type = part.exponent.later.type
            return type.grain if isinstance(type, Time) and type.grain in _IN_A_YEAR else None
    return None


def _looks_converted(call: tree.Call, grain: Grain, program: Program) -> bool:
    """Whether an argument names the period, takes a root, or divides by the periods in a year."""
    references = (p for p in traverse.walk(*call.arguments) if isinstance(p, tree.Reference))
    read = [program.case(each.cases).symbols[each.name] for each in references]
    words = [argument.span.text for argument in call.arguments] + [s.label or "" for s in read]
    names_period = grain.value in " ".join(words).lower().replace("daily", "day")
    parts = traverse.walk(*call.arguments, *(part for each in read for part in parts_of(each)))
    return (
        names_period
        or any(symbol.has_reading for symbol in read)
        or any(_converts(part, _IN_A_YEAR[grain]) for part in parts)
    )


def _converts(part: tree.Node, periods: int) -> bool:
    if isinstance(part, tree.Literal):
        return int(tree.constant(part) or 0) == periods
    return isinstance(part, tree.Power)
