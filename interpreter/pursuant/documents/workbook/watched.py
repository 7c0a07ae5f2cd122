"""Finding the figures that must stay as issued, because something fixed rests on them."""

from collections.abc import Iterable

from pursuant.documents.workbook.cell_values import may_pass_for_none
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.goals import Goal
from pursuant.program.symbols import Definition, Index, Symbol, parts_of


class Watched:
    """The definitions that feed a fixed value or an index. Each gets a check."""

    def __init__(self) -> None:
        self.definitions: dict[tuple[Run, str], None] = {}
        self._visited: set[tuple[Run, str]] = set()

    def add(self, run: Run, names: Iterable[str]) -> None:
        pending = [(run, name) for name in names]
        while pending:
            if (key := pending.pop()) in self._visited:
                continue
            self._visited.add(key)
            symbol = key[0].program.symbols[key[1]]
            if isinstance(symbol, Definition):
                self.definitions[key] = None
                if may_pass_for_none(key[0], symbol.type):  # Its cell might not show a change.
                    pending += _dependencies(key[0], symbol)
            # A mean does not vouch for the samples, nor one day's value for another day's.
            if isinstance(symbol, Index) or symbol.uncertain or symbol.changes:
                pending += _dependencies(key[0], symbol)

    def add_indexes(self, run: Run, names: Iterable[str]) -> None:
        """Watch what gives the members of any indexes among these names."""
        self.add(run, [name for name in names if isinstance(run.program.symbols[name], Index)])

    def add_dependencies(self, run: Run, symbol: Symbol) -> None:
        for owner, name in _dependencies(run, symbol):
            self.add(owner, [name])

    def add_goal(self, run: Run, goal: Goal) -> None:
        """Watch all that the loop of a `solve` is given. While that stays, its equation holds.

        The loop itself is not watched, since a gap that is all rounding error would seem to move.
        """
        self.add(run, sorted(goal.given))
        parts = [
            part for name in sorted(goal.moved) for part in parts_of(run.program.symbols[name])
        ]
        for owner, name in _in_other_cases(run, parts):
            self.add(owner, [name])

    def add_formula(self, run: Run, formula: tree.Formula) -> None:
        """Watch all that a formula reads."""
        self.add(run, traverse.names_in(formula))
        for owner, name in _in_other_cases(run, [formula]):
            self.add(owner, [name])


def _dependencies(run: Run, symbol: Symbol) -> list[tuple[Run, str]]:
    return [*((run, name) for name in symbol.needs), *_in_other_cases(run, parts_of(symbol))]


def _in_other_cases(run: Run, parts: Iterable[tree.Node]) -> list[tuple[Run, str]]:
    references = (part for part in traverse.walk(*parts) if isinstance(part, tree.Reference))
    return [(run.case(each.cases), each.name) for each in references if each.cases]
