"""Rules that count elapsed time where the clock was probably meant, in a zone that changes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pursuant.diagnostics import Diagnostic, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Index, parts_of
from pursuant.slips.probe import Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.timed import TimeWalk
from pursuant.slips.walk import dependants
from pursuant.values.members import Members, member_text
from pursuant.values.timeline import SECONDS_A_DAY, Grain, coarsen
from pursuant.values.types import Time, zone_of
from pursuant.values.zones import Zone, find_zone

_GRAIN_TAKEN = {
    **dict.fromkeys(("day", "weekday", "is_holiday"), Grain.DAY),
    **dict.fromkeys(("month", "month_of_year"), Grain.MONTH),
    **dict.fromkeys(("quarter", "quarter_of_year"), Grain.QUARTER),
}
"""For each function, the period that decides its result."""


def elapsed_for_clock_time(run: Run, question: Question) -> list[Diagnostic]:
    program, zone = run.program, run.program.zone
    if zone is None:
        return list(_zone_as_a_label(program))
    if not zone.changes:
        return []
    probe, found = Probe(run, uses_inputs=True), list[Diagnostic]()
    for index in program.symbols.values():
        is_timed = isinstance(index, Index) and zone_of(index.type) and not index.has_reading
        if is_timed and (members := probe.members(index.name)):
            found += _drifting_steps(program.index(index.name), members, zone)
    holders = [
        symbol.name
        for symbol in program.symbols.values()
        if any(map(_may_shift, traverse.walk(*parts_of(symbol, with_problem=False))))
    ]
    if holders:
        found += _ShiftWalk(probe, dependants(program, holders)).search(question)
    return found


def _zone_as_a_label(program: Program) -> Iterator[Diagnostic]:
    """`timezone` is not reserved, so with an `=` it defines a figure, and sets no zone."""
    symbol = program.symbols.get("timezone")
    if symbol is None or symbol.name in program.used_names:
        return
    for body in (provision.body for provision in symbol.provisions[:1]):
        if isinstance(body, tree.Literal) and isinstance(body.value, str) and find_zone(body.value):
            message = "this defines a figure called timezone, and does not set the case's zone"
            yield warning(message, symbol.span, f'leave out the =: timezone "{body.value}"')


def _drifting_steps(index: Index, members: Members, zone: Zone) -> Iterator[Diagnostic]:
    """Steps of 4 h from midnight fall at 01:00, 05:00… once the clocks have gone forward."""
    steps = np.unique(np.diff(members.keys))
    if len(steps) != 1 or any(isinstance(p.members, tree.Listed) for p in index.provisions):
        return
    step, clocks = int(steps[0]), zone.to_clock(members.keys)
    has_drifted = (clocks - clocks[0]) % step != 0
    if has_drifted.any() and (SECONDS_A_DAY % step == 0 or step % SECONDS_A_DAY == 0):
        first = members.text(int(has_drifted.argmax()))
        message = f"from {first}, the members of {index.name} fall at other times on the clock"
        help = (
            f"its steps are elapsed time, and the clocks of {zone.name} change\n"
            "for days, use an index of days; for blocks, group shorter intervals by time_of_day\n"
            "if this is meant, say so in a `reading` on the index"
        )
        yield warning(message, index.span, help)


def _may_shift(node: tree.Node) -> bool:
    return isinstance(node, tree.Shift) and zone_of(node.type) is not None


class _ShiftWalk(TimeWalk):
    """Finds where `day(t - 8 h)` is not the day of a trading day that starts at 08:00."""

    def is_sought(self, node: tree.Node) -> bool:
        return _may_shift(node) or super().is_sought(node)

    def visit(self, node: tree.Node, region: Region) -> None:
        if isinstance(node, tree.Apply) and node.function.name in _GRAIN_TAKEN:
            shift = node.arguments[0]
            if isinstance(shift, tree.Shift) and not (self.owner and self.owner.has_reading):
                self._check(node, shift, region)
        super().visit(node, region)

    def _check(self, call: tree.Apply, shift: tree.Shift, region: Region) -> None:
        zone, grain = zone_of(shift.type), _GRAIN_TAKEN[call.function.name]
        times, moved = (self.probe.value(part, region) for part in (shift.time, shift))
        if zone is None or times is None or moved is None:
            return
        by_elapsed = coarsen(moved, Grain.INSTANT, grain, zone)
        by_clock = coarsen(moved + zone.offsets(times), Grain.INSTANT, grain, None)
        differs = (by_elapsed != by_clock) & region.active(moved.shape)
        if not differs.any():
            return
        time = member_text(shift.type, int(np.broadcast_to(times, moved.shape)[differs][0]))
        taken, meant = (
            member_text(Time(grain, None), int(periods[differs][0]))
            for periods in (by_elapsed, by_clock)
        )
        message = f"the clocks change, so this puts {time} in {taken}, and not in {meant}"
        help = (
            "a duration is elapsed time; for a day that starts at 08:00 on the clock, write\n"
            "if time_of_day(t) < 8 h then day(t) - 1 else day(t)\n"
            "if elapsed time is meant, say so in a `reading`"
        )
        self.found.setdefault(call.span, warning(message, call.span, help))
