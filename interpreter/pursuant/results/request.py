"""Finding and evaluating the cells that a user asks for by name.

Guards and requirements are checked first, and all independent faults are reported together.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Diagnostic, Mark, RuleError, did_you_mean, fault, in_order, listing
from pursuant.evaluate import formulas
from pursuant.evaluate.aggregates import blocks
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.inputs.missing import MissingInput, all_missing
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.program.program import Requirement
from pursuant.program.symbols import Definition
from pursuant.results.display_value import show_part
from pursuant.results.figure import Cell
from pursuant.results.guards import apply_guards
from pursuant.values.cell_names import join_members, split_cell, split_members

LONG_TABLE = 100
"""A definition with more cells than this is left out unless it is asked for by name."""


@frozen
class Target:
    """A definition, or one cell of it."""

    run: Run
    definition: Definition
    cell: tuple[int, ...] | None = None
    prefix: str = ""
    """Put before the name of a figure of another case: `last_year.`."""

    @property
    def reference(self) -> tree.Reference:
        """The whole definition, as the case that was asked would name it."""
        definition, aliases = self.definition, tuple(self.prefix.split(".")[:-1])
        return tree.Reference(definition.span, definition.type, definition.name, (), aliases)

    def cells(self) -> Iterator[Cell]:
        run, cell = self.run, self.cell
        positions = np.ndindex(run.shape_of(self.definition.name)) if cell is None else [cell]
        return (Cell(run, self.definition, position, self.prefix) for position in positions)


def find_target(run: Run, text: str) -> Target:
    """Look up a name as the command line writes it: limit, limit[gas] or last_year.limit[gas]."""
    path, inside = split_cell(text)
    *aliases, name = path.split(".")
    for alias in aliases:
        if alias not in run.program.cases:
            help = did_you_mean(alias, run.program.cases)
            raise fault(f"there is no case called {alias}", None, help)
        run = run.case([alias])
    definition = run.program.symbols.get(name)
    if not isinstance(definition, Definition):
        if definition:
            raise fault(f"{name} is an index, not a figure", None)
        help = did_you_mean(name, (d.name for d in run.program.definitions))
        for each in run.program.definitions:
            if each.label and each.label.casefold() == name.casefold():
                help = f"that is a label; the figure's name is {each.name}"
        raise fault(f"there is no figure called {name}", None, help)
    prefix = "".join(f"{alias}." for alias in aliases)
    if inside is None:
        return Target(run, definition, None if definition.indexes else (), prefix)
    texts = split_members(inside, len(definition.indexes))
    if len(texts) != len(definition.indexes):
        wanted = f"{name}[{', '.join(definition.indexes)}]" if definition.indexes else name
        raise fault(f"{text} does not name a cell", None, f"the figure is {wanted}")
    cell = []
    with report_all_missing(run, [name]):
        for index, member in zip(definition.indexes, texts, strict=True):
            members = run.members(index)
            if (position := members.find(member)) is None:
                help = members.advice(member)
                raise fault(f"{member} is not a member of {index}, in {text}", None, help)
            cell.append(position)
    return Target(run, definition, tuple(cell), prefix)


@contextmanager
def report_all_missing(
    run: Run, names: Iterable[str], parts: Iterable[tree.Node] = ()
) -> Iterator[None]:
    """If the block meets a missing input, report every one that `names` and `parts` need."""
    try:
        yield
    except MissingInput as error:
        raise RuleError(*_with_all_missing(run, [error], names, parts)) from None


def _with_all_missing(
    run: Run, errors: Sequence[RuleError], names: Iterable[str], parts: Iterable[tree.Node]
) -> list[Diagnostic]:
    missing = {e.symbol: e.diagnostics[0] for e in errors if isinstance(e, MissingInput)}
    if missing:
        missing.update(all_missing(run, names, parts))
    others = (d for e in errors if not isinstance(e, MissingInput) for d in e.diagnostics)
    return in_order([*missing.values(), *others])


def evaluate_targets(run: Run, targets: Sequence[Target]) -> None:
    """Check the guards and the requirements, and then evaluate the targets."""
    for case in dict.fromkeys(target.run for target in targets):
        apply_guards(case, [target.definition.name for target in targets if target.run is case])
    errors: list[RuleError] = []
    if not run.requirements_met:
        for case, requirement in _requirements(run):
            try:
                check_requirement(case, requirement)
            except RuleError as error:
                errors.append(error)
        run.requirements_met = not errors
    # After a failed requirement, any other fault is likely to be its consequence.
    if all(isinstance(error, MissingInput) for error in errors):
        run.prepare(target.definition.name for target in targets if target.run is run)
        for target in targets:
            try:
                target.run.require(target.definition.name, target.cell)
            except RuleError as error:
                errors.append(error)
    if errors:
        names = (target.definition.name for target in targets if target.run is run)
        parts = [part for requirement in run.program.requirements for part in requirement.parts]
        parts += (target.reference for target in targets if target.run is not run)
        raise RuleError(*_with_all_missing(run, errors, names, parts))


def _requirements(run: Run) -> Iterator[tuple[Run, Requirement]]:
    for alias in run.program.cases:
        yield from _requirements(run.case([alias]))
    for requirement in run.program.requirements:
        yield run, requirement


def check_requirement(run: Run, requirement: Requirement) -> None:
    frame, over = Frame(run), requirement.over
    if over:
        frame = blocks.filter_terms(
            frame.over(over.variables, over.span), tree.conjuncts(over.where)
        ).frame
    if not frame.active_mask().any():
        return
    failing = ~formulas.evaluate_required(requirement.condition, frame)
    pick = frame.first_cell(failing)
    if pick is None:
        return
    message = f"a requirement is not met: {requirement.statement.message.text}"
    help = None
    if over:
        cells = np.argwhere(np.broadcast_to(frame.active_mask(failing), (*frame.shape, 1)))
        indexes = [run.members(variable.index or "") for variable in over.variables]
        texts = ([i.text(p) for i, p in zip(indexes, cell, strict=False)] for cell in cells[:8])
        shown = [join_members(members) for members in texts]
        if len(indexes) > 1:
            shown = [f"[{members}]" for members in shown]
        help = f"it fails for {listing(shown + [''] * (len(cells) - len(shown)))}"
    marks = []
    if isinstance(condition := requirement.condition, tree.Compare):
        for side in map(tree.unwrapped, (condition.left, condition.right)):
            value = show_part(run, side, pick(formulas.evaluate(side, frame).data))
            marks.append(Mark(side.span, "" if isinstance(side, tree.Literal) else value.text()))
    raise fault(message, requirement.condition.span, help, *marks)


def evaluate_case(run: Run) -> None:
    """Check the requirements, and evaluate the final figures: those that no other reads."""
    program, used = run.program, run.program.used_names
    final = (each for each in program.definitions if not each.is_input and each.name not in used)
    evaluate_targets(run, [Target(run, definition) for definition in final])


def evaluate_names(run: Run, names: Sequence[str]) -> list[Target]:
    """Evaluate the definitions and cells named. With no name, take all but the long tables."""
    if names:
        targets = [find_target(run, name) for name in names]
    else:
        targets = [Target(run, d) for d in run.program.definitions if _is_listed(run, d)]
    evaluate_targets(run, targets)
    return targets


def evaluate_cells(run: Run, names: Sequence[str]) -> Iterator[Cell]:
    return (cell for target in evaluate_names(run, names) for cell in target.cells())


def evaluate_cell(run: Run, name: str) -> Cell:
    return evaluate_only_cell(run, find_target(run, name), name)


def evaluate_only_cell(run: Run, target: Target, name: str) -> Cell:
    """`name` is the target as it was asked for. It is an error if that names a whole table."""
    evaluate_targets(run, [target])
    first = next(target.cells(), None)
    if target.cell is None or first is None:
        message = f"{name} has a value for each {' and '.join(target.definition.indexes)}"
        raise fault(message, None, f"name one cell, as {first.name}" if first else None)
    return first


def evaluate_available(run: Run, names: Iterable[str]) -> Iterator[Cell]:
    """Skip definitions whose inputs are missing, and give only the first cell of a long table."""
    evaluate_targets(run, [])
    for name in names:
        if not (isinstance(run.failure(name), MissingInput) or run.has_gaps(name)):
            target = Target(run, run.program.definition(name))
            evaluate_targets(run, [target])
            yield from islice(target.cells(), None if _is_listed(run, target.definition) else 1)


def _is_listed(run: Run, definition: Definition) -> bool:
    """Whether `run` prints a definition when no names are given. It skips an input with gaps."""
    try:
        if math.prod(run.shape_of(definition.name)) > LONG_TABLE:
            return False
    except RuleError as error:
        return not (definition.is_input and isinstance(error, MissingInput))
    return not definition.is_input or not run.has_gaps(definition.name)
