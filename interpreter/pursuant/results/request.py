"""Asking a run for cells: the requirements come first, and all independent faults are reported."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Diagnostic, Mark, RuleError, did_you_mean, fault, in_order, listing
from pursuant.evaluate import formulas
from pursuant.evaluate.aggregates import join
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.inputs.missing import MissingInput, all_missing
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.program.program import Definition, Requirement
from pursuant.results.display_value import show
from pursuant.values.cell_names import join_members, split_cell, split_members


@frozen
class Target:
    """A definition, or one cell of it."""

    run: Run
    definition: Definition
    cell: tuple[int, ...] | None
    prefix: str = ""
    """As in `last_year.`, for a figure of another case."""

    @property
    def reference(self) -> tree.Reference:
        """The whole definition, as the case that was asked would name it."""
        definition, aliases = self.definition, tuple(self.prefix.split(".")[:-1])
        return tree.Reference(definition.span, definition.type, definition.name, (), aliases)

    def cells(self) -> Iterator[tuple[int, ...]]:
        return (
            iter([self.cell])
            if self.cell is not None
            else np.ndindex(self.run.shape_of(self.definition.name))
        )


def find(run: Run, text: str) -> Target:
    """A name as the command line writes it: limit, limit[gas] or last_year.limit[gas]."""
    path, inside = split_cell(text)
    *aliases, name = path.split(".")
    for alias in aliases:
        if alias not in run.program.cases:
            raise fault(
                f"there is no case called {alias}", None, did_you_mean(alias, run.program.cases)
            )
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
    with gathering(run, [name]):
        for index, member in zip(definition.indexes, texts, strict=True):
            members = run.members(index)
            if (position := members.find(member)) is None:
                raise fault(
                    f"{member} is not a member of {index}, in {text}", None, members.advice(member)
                )
            cell.append(position)
    return Target(run, definition, tuple(cell), prefix)


@contextmanager
def gathering(run: Run, names: Iterable[str], parts: Iterable[tree.Node] = ()) -> Iterator[None]:
    """Turns the first missing input into the list of them all."""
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


def work_out(run: Run, targets: Sequence[Target]) -> None:
    """Check the requirements, and give each target's cells their values."""
    errors: list[RuleError] = []
    if not run.requirements_met:
        for case, requirement in _requirements(run):
            try:
                _check(case, requirement)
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


def _check(run: Run, requirement: Requirement) -> None:
    frame, over = Frame(run), requirement.over
    if over:
        frame = join.expand(over, frame).frame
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
        shown = [
            join_members([i.text(p) for i, p in zip(indexes, c, strict=False)]) for c in cells[:8]
        ]
        if len(indexes) > 1:
            shown = [f"[{members}]" for members in shown]
        help = f"it fails for {listing(shown + [''] * (len(cells) - len(shown)))}"
    marks = []
    if isinstance(condition := requirement.condition, tree.Compare):
        for side in map(tree.unwrapped, (condition.left, condition.right)):
            held = pick(formulas.evaluate(side, frame).data)
            marks.append(
                Mark(side.span, "" if isinstance(side, tree.Literal) else show(run, side, held))
            )
    raise fault(message, requirement.condition.span, help, *marks)


def work_out_case(run: Run) -> None:
    """Check the requirements, and evaluate the final figures: those that no other reads."""
    program, loops = run.program, run.program.recurrences
    used = {
        name
        for symbol in program.symbols.values()
        for name in symbol.needs
        if name not in loops or loops[name] is not loops.get(symbol.name)
    }
    final = (each for each in program.definitions if not each.is_input and each.name not in used)
    work_out(run, [Target(run, definition, None) for definition in final])
