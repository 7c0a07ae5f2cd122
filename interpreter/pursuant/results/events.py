"""Tells a figure that no sample happens to move from one that no sample could move.

`mean(if x > 9 then 1 else 0)` may rest on an event too rare to be seen. The first year of a
forecast, or a cell that a case has fixed, is as equal in every sample, but is certain.
"""

from collections.abc import Sequence

from pursuant.check.uncertainty import uncertain_part
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.slips.probe import Probe, Region
from pursuant.slips.walk import TooCostly, Walk

_SMOOTH = frozenset({"exp", "ln", "sqrt", "error", "sum", "mean", "product", "sd"})
"""The functions and aggregates that have no threshold."""


def may_rest_on_event(run: Run, name: str, position: tuple[int, ...]) -> bool:
    """Whether a cell reads an uncertain value through a threshold, such as `>` or `min`."""
    sampled = {each.name for each in run.program.closure([name]) if each.sampled}
    walk = _EventWalk(Probe(run, uses_inputs=True), sampled)
    walk.read_cell(name, position)
    try:
        walk.follow()
    except (_Found, TooCostly):
        return True
    return False


class _Found(Exception):
    """Ends the walk at the first threshold."""


class _EventWalk(Walk):
    def is_sought(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Reference | tree.Distribution)

    def visit(self, node: tree.Node, region: Region) -> None:
        if self._is_event(node) and not region.is_empty:
            raise _Found
        super().visit(node, region)

    def visit_unordered(self, parts: Sequence[tree.Node]) -> None:
        # An optimum stays at its corner until some rare input moves it.
        raise _Found

    def _is_event(self, node: tree.Node) -> bool:
        match node:
            case tree.Mixture() | tree.Empirical() | tree.Limited(is_clip=True):
                return True
            case tree.Family():
                return node.form.family == "bernoulli"
            case tree.At():  # The walk knows which branches are taken only on the case's own date.
                return self.program.symbols[node.value.name].sampled
            case tree.Reference() if node.cases:
                return self.program.case(node.cases).symbols[node.name].sampled
            case tree.Apply() | tree.Aggregate() if node.function.name in _SMOOTH:
                return False
            case tree.Compare() | tree.Apply() | tree.Aggregate():
                return uncertain_part(self.program, node) is not None
        return False
