"""Runs every search for slips."""

from __future__ import annotations

from contextlib import suppress

from pursuant.diagnostics import Diagnostic, RuleError, in_order
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.limits import deep_recursion
from pursuant.program.program import Program
from pursuant.slips.clock import elapsed_for_clock_time
from pursuant.slips.compounding import yearly_rate_for_shorter_periods
from pursuant.slips.dated import dated_rules_across_changes
from pursuant.slips.periods import partial_totals
from pursuant.slips.question import Question
from pursuant.slips.unread import idle_settings, unread_values
from pursuant.slips.walk import TooCostly
from pursuant.slips.years import years_read_as_arithmetic

_SEARCHES = (
    unread_values, idle_settings, dated_rules_across_changes, partial_totals,
    elapsed_for_clock_time, yearly_rate_for_shorter_periods, years_read_as_arithmetic,
)  # fmt: skip


@deep_recursion()
def find_slips(run: Run, question: Question) -> list[Diagnostic]:
    """The slips that can be told from the rules, and from what the run has evaluated so far."""
    found = list(run.program.slips)
    for search in _SEARCHES:
        with suppress(TooCostly, RuleError):
            found += search(run, question)
    return in_order(found)


def static_slips(program: Program) -> list[Diagnostic]:
    """The slips that need no data file and no question. The program must have no fault."""
    return find_slips(Run(program, Files()), Question())
