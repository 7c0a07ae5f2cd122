"""Applies the guards of every figure that a request rests on.

An impossible value is an error, and an unusual one is a warning. A guard never makes an input
needed: it passes over a cell that has no value, or whose bound has none.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, counted, warning
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.program import Guard
from pursuant.program.symbols import Definition, Origin, Provision, parts_of
from pursuant.results.display_value import show_cell, show_part
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time

_SAMPLES = 1000
"""Enough to tell what most of a distribution does, without holding all the case's samples."""
_REPLICATE = 1000
"""The number of the replicate that has those samples. Standard errors use low numbers."""
_TOLERATED_TAIL = 0.05
"""The share of a distribution that may be impossible with no warning."""
_WORDS = {">=": "at least", ">": "above", "<=": "at most", "<": "below", "==": "", "!=": "not"}


def apply_guards(run: Run, names: Iterable[str], parts: Sequence[tree.Node] = ()) -> None:
    """Guard all that these figures and formulas rest on. Raises RuleError if one is impossible."""
    program = run.program
    # A tornado moves each input by a fixed share, whatever its range.
    if program.scales:
        return
    symbols = program.closure([*names, *traverse.names_in(*parts)], without=run.guarded)
    if program.cases:
        for part in traverse.walk(*parts, *(p for symbol in symbols for p in parts_of(symbol))):
            if isinstance(part, tree.Reference) and part.cases:
                apply_guards(run.case(part.cases), [part.name])
    # Inputs come first, since an impossible one makes what is calculated from it look wrong too.
    for are_inputs in (True, False):
        group = (symbol.name for symbol in symbols if symbol.is_input == are_inputs)
        guards = (guard for name in group for guard in program.guards.get(name, ()))
        found: list[tuple[Guard, Diagnostic]] = []
        try:
            for guard in guards:
                found += _findings(run, guard)
        finally:
            # If a figure cannot be worked out, what was found before it is the likely cause.
            _report(run, found)
    run.guarded.update(symbol.name for symbol in symbols)


def _report(run: Run, found: list[tuple[Guard, Diagnostic]]) -> None:
    refused = {guard.value.name for guard, each in found if each.severity == "error"}
    for guard, each in found:
        if guard.value.name not in refused:
            run.note(each)
    if refused:
        raise RuleError(*dict.fromkeys(each for _, each in found if each.severity == "error"))


def _findings(run: Run, guard: Guard) -> Iterator[tuple[Guard, Diagnostic]]:
    program, definition = run.program, run.program.definition(guard.value.name)
    read = traverse.names_in(guard.value, *guard.tests)
    if run.samples > _SAMPLES and any(program.symbols[name].uncertain for name in read):
        run = run.replicate({run.samples: (_REPLICATE, _SAMPLES)})
    # `at` may read any version of an input, and not only the one of the case's date.
    days = sorted(definition.changes) if definition.is_input else []
    for version in (run, *map(run.on, days)):
        if found := _judge(version, guard, definition):
            yield guard, found
            return


def _judge(run: Run, guard: Guard, definition: Definition) -> Diagnostic | None:
    table = run.table(definition.name)
    if table is None or not (judged := ~(table.is_missing | table.is_none)).any():
        return None
    if not guard.is_refusal:
        explained = [at for at, p in enumerate(definition.provisions) if _explains(p, definition)]
        judged = judged & ~np.isin(table.provision, explained)
    faults: list[Diagnostic] = []
    each_test = [_failing_shares(run, guard, test, judged, faults) for test in guard.tests]
    shares = np.asarray(sum(each_test))
    if (failing := shares > 0.5).any():
        return _describe(run, guard, table, failing)
    if guard.is_refusal and (failing := shares > _TOLERATED_TAIL).any():
        return _describe(run, guard, table, failing, float(shares[failing][0]))
    if faults:
        message = f"this guard of {definition.name} cannot be checked: {faults[0].message}"
        return warning(message, guard.line.span, faults[0].help or "mend it, or its inputs")
    return None


def _explains(provision: Provision, definition: Definition) -> bool:
    """Whether the statement that gave a value has a `reading` that names the figure."""
    return not provision.is_base and definition.name in re.findall(r"\w+", provision.reading or "")


def _failing_shares(
    run: Run, guard: Guard, test: tree.Formula, judged: Array, faults: list[Diagnostic]
) -> Array:
    """For each cell, the share of its samples that fail. A definite value has one sample.

    If the test cannot be evaluated, the cells are tried singly, and the reason goes in `faults`.
    """
    try:
        failing = _fails(test, _frame(run, guard, judged))
        return np.broadcast_to(failing.mean(axis=-1), judged.shape)
    except RuleError as error:
        faults += () if isinstance(error, MissingInput) else error.diagnostics
    shares = np.zeros(judged.shape)
    if 1 < judged.sum() <= limits.CELLS_TRIED_SINGLY:
        for cell in map(tuple, np.argwhere(judged)):
            shares[cell] = _failing_shares(run, guard, test, _only(cell, judged), faults)[cell]
    return shares


def _only(cell: tuple[int, ...], cells: Array) -> Array:
    mask = np.zeros(cells.shape, dtype=bool)
    mask[cell] = True
    return mask


def _frame(run: Run, guard: Guard, cells: Array) -> Frame:
    frame = Frame(run).over(guard.variables, guard.value.span).masked(cells[..., None])
    for condition in guard.only:
        frame = frame.masked(formulas.evaluate_required(condition, frame))
    return frame


def _fails(test: tree.Formula, frame: Frame) -> Array:
    for side in (test.left, test.right) if isinstance(test, tree.Compare) else ():
        if (is_none := formulas.evaluate(side, frame).is_none) is not None:
            frame = frame.masked(~is_none)
    return frame.active_mask(~formulas.evaluate_required(test, frame))


def _describe(
    run: Run, guard: Guard, table: Table, failing: Array, share: float | None = None
) -> Diagnostic:
    """Names the first cell that fails, and where it was given. `share` is for a mere tail."""
    definition = run.program.definition(guard.value.name)
    cell = tuple(map(int, np.argwhere(failing)[0]))
    message = _value_text(run, definition, table, cell)
    allowed = _range_text(guard, _frame(run, guard, _only(cell, failing)), cell)
    if share is not None:
        message += f", and is impossible in about {share:.0%} of its samples"
        message += f": it must be {allowed}" if allowed else ""
    elif allowed:
        message += f", but {'must be' if guard.is_refusal else 'is usually'} {allowed}"
    else:
        message += ", and fails its guard" if guard.is_refusal else ", and is in doubt"
    if words := guard.statement.message:
        message += f": {words.text}"

    help = [f"the same goes for {counted(n, 'more cell')}"] if (n := int(failing.sum()) - 1) else []
    if share is not None:
        help.append("limit the distribution with `clip` or `truncate`")
    elif not guard.is_refusal and definition.is_input:
        advice = f"add a `reading` that names {definition.name}"
        help.append(f"check it and its unit; if it is right, {advice}")
    # An excerpt would cite the clause above the guard, which it does not come from.
    help.append(f"the guard is at {guard.line.span.at}")

    provision = definition.provisions[int(table.provision[cell])]
    is_read = provision.origin is Origin.READ
    place = run.inputs.reads.place(definition, provision, cell) if is_read else None
    return Diagnostic(
        message,
        provision.span,
        "\n".join(help),
        places=(place,) if place else (),
        severity="error" if guard.is_refusal and share is None else "warning",
    )


def _value_text(run: Run, definition: Definition, table: Table, cell: tuple[int, ...]) -> str:
    value = show_cell(run, definition.type, definition.unit, np.atleast_1d(table.values[cell]))
    verb = "is"
    if definition.uncertain and isinstance(value.content, float):
        verb, value = "averages about", evolve(value, content=float(f"{value.content:.2g}"))
    text = f"{run.cell_name(definition.name, cell)} {verb} {value.text()}"
    if run.date is not None and run.date != run.program.date:
        text += f" from {format_time(Grain.DAY, run.date)}"
    return text


def _range_text(guard: Guard, frame: Frame, cell: tuple[int, ...]) -> str:
    """A cell's bounds in words, each in the unit of the figure. Empty for a condition."""
    texts = []
    for test in guard.tests if guard.line.bounds else ():
        assert isinstance(test, tree.Compare)
        try:
            bound = formulas.evaluate(test.right, frame)
        except RuleError:
            continue
        samples, is_none = (_of_cell(each, frame, cell) for each in (bound.data, bound.is_none))
        if is_none.any():
            continue
        if isinstance(test.left, tree.Convert):
            samples = numbers.scaled(samples, 1 / test.left.factor)
        texts.append((test.operator, show_part(frame.run, guard.value, samples).brief()))
    if [operator for operator, _ in texts] == [">=", "<="]:
        return f"from {texts[0][1]} to {texts[1][1]}"
    return " and ".join(f"{_WORDS[operator]} {text}".strip() for operator, text in texts)


def _of_cell(array: Array | None, frame: Frame, cell: tuple[int, ...]) -> Array:
    array = np.zeros(1, dtype=bool) if array is None else array
    return np.asarray(np.broadcast_to(array, (*frame.shape, array.shape[-1]))[cell])
