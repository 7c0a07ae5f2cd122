"""What the searches for slips with time have in common."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pursuant.diagnostics import Diagnostic, Span
from pursuant.program import tree
from pursuant.slips.probe import Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.walk import Walk


class TimeWalk(Walk):
    """Visits only the cells that are surely used: those behind a final figure or one asked for."""

    follows_guesses = False

    def __init__(self, probe: Probe, followed: Collection[str]) -> None:
        super().__init__(probe, followed)
        self.found: dict[Span, Diagnostic] = {}
        self._has_visited_problem = False

    def search(self, question: Question, excused: Collection[str] = ()) -> list[Diagnostic]:
        """The `excused` figures are visited only as far as others read them."""
        program = self.program
        skipped = {*excused, *(() if question.is_general else program.used_names)}
        for definition in program.definitions:
            if definition.name not in skipped:
                self.read_whole(definition.name)
        self.read_asked(question, excused)
        for expectation in program.expectations:
            self.visit(expectation.actual, Region())
        self.follow()
        return list(self.found.values())

    def visit_unordered(self, parts: Sequence[tree.Node]) -> None:
        problem = self.program.problem
        # A problem's parts are the same for each choice, so they are visited for the first.
        if not problem or not getattr(self.owner, "problem", None) or self._has_visited_problem:
            return
        self._has_visited_problem = True
        for name in problem.through:
            self.read_whole(name)
        for name, constraint in problem.constraints.items():
            self.owner = self.program.definition(name)
            region = self.probe.over(Region(), self.owner.variables)
            if constraint.where:
                region = self.narrow(region, constraint.where, True)
            for side in constraint.sides:
                self.visit(side, region)
