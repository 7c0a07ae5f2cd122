"""Which values may be `none`, as issued or after a reader has changed an input."""

from collections.abc import Iterable
from typing import assert_never

from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.program import Program
from pursuant.program.symbols import parts_of
from pursuant.values.types import BOOLEAN


def is_known(formula: tree.Formula, conditions: Iterable[tree.Formula]) -> bool:
    """Whether one of these conditions, which all hold, is `known` of this very formula."""
    for condition in conditions:
        while isinstance(condition, tree.Not) and isinstance(condition.operand, tree.Not):
            condition = condition.operand.operand
        for test in tree.conjuncts(condition):
            if isinstance(test, tree.Known):
                digest = Digest(list(traverse.free_variables(test)))
                if digest.of(tree.unwrapped(test.operand)) == digest.of(tree.unwrapped(formula)):
                    return True
    return False


def or_else(formula: tree.Formula, instead: tree.Formula) -> tree.Formula:
    """The formula, with another in its place where it is none."""
    known = tree.Known(formula.span, BOOLEAN, tree.unwrapped(formula))
    return tree.If(formula.span, formula.type, known, formula, instead)


class Nones:
    """An input may be none if the case makes any of its cells so, or a rule asks `known` of it."""

    def __init__(self) -> None:
        self._definitions: dict[tuple[Program, str], bool] = {}
        self._function_bodies: dict[tree.Formula, bool] = {}
        self._asked: dict[Program, set[str]] = {}

    def in_definition(self, run: Run, name: str) -> bool:
        program = run.program
        if (program, name) not in self._definitions:
            # The definitions of a recurrence can pass none to each other, so they share an answer.
            loop = program.recurrences.get(name)
            keys = [(program, each) for each in (loop.names if loop else [name])]
            self._definitions |= dict.fromkeys(keys, False)
            found = [self._has_source(run, each) for _, each in keys]
            self._definitions |= dict.fromkeys(keys, any(found))
        return self._definitions[program, name]

    def _has_source(self, run: Run, name: str) -> bool:
        definition = run.program.definition(name)
        if definition.is_input and name in self._asked_about(run.program):
            return True
        is_read = any(provision.read for provision in definition.provisions)
        if is_read and (table := run.table(name)) and table.is_none.any():
            return True
        return self._in_any([each.body for each in definition.provisions if each.body], run)

    def _asked_about(self, program: Program) -> set[str]:
        if program not in self._asked:
            parts = (p for s in program.symbols.values() for p in parts_of(s, with_problem=False))
            tests = (part for part in traverse.walk(*parts) if isinstance(part, tree.Known))
            operands = (tree.unwrapped(test.operand) for test in tests)
            references = (each for each in operands if isinstance(each, tree.Reference))
            self._asked[program] = {each.name for each in references if not each.cases}
        return self._asked[program]

    def _in_any(self, parts: list[tree.Formula], run: Run) -> bool:
        found = [self.in_formula(part, run) for part in parts]  # A generator would use the C stack.
        return any(found)

    def in_formula(self, formula: tree.Formula, run: Run) -> bool:
        match formula:
            case tree.Convert() | tree.Member():
                return self.in_formula(formula.operand, run)
            case tree.Reference():
                return self.in_definition(run.case(formula.cases), formula.name)
            case tree.If(condition=holds):
                fails = tree.Not(holds.span, holds.type, holds)
                branches = (formula.then, holds), (formula.otherwise, fails)
                return self._in_any([b for b, guard in branches if not is_known(b, [guard])], run)
            case tree.Literal():
                return formula.value is None
            case tree.At():
                return self.in_formula(formula.value, run)
            case tree.Dated():
                return self._in_any([version.formula for version in formula.versions], run)
            case tree.Call(body=body):
                if body not in self._function_bodies:
                    self._function_bodies[body] = self.in_formula(body, run)
                return self._function_bodies[body] or self._in_any([*formula.arguments], run)
            case (
                tree.Operation() | tree.Local() | tree.End() | tree.Logic() | tree.Aggregate()
                | tree.Statistic() | tree.Draw() | tree.Root()
            ):  # fmt: skip
                return False
        assert_never(formula)
