"""After any one input cell is changed, cleared or mistyped, the workbook must not mislead.

It either agrees with `run --set` or shows the red line. A valid change to a live input must agree.
"""

import random
from datetime import date
from functools import partial
from itertools import product
from textwrap import dedent

import pytest
from attrs import frozen
from xlsxwriter.utility import xl_rowcol_to_cell

import pursuant
from documents import spreadsheets
from documents.spreadsheets import ERROR, disagreements, red_line
from evaluate.test_optimisation import MERIT
from pursuant.documents.workbook import cell_range
from pursuant.values.cell_names import cell_name, split_members
from pursuant.values.types import Boolean, Label, Quantity, Time
from reference.generator import seeds
from reference.test_outputs import sound_program

MISTYPED = None, "12 MW", "1.5", ERROR
BUNDLED = {
    "live samples": partial(pursuant.load, "wem/price_limits/review_2013", samples=20),
    "fixed samples": partial(pursuant.load, "wem/price_limits/review_2013", samples=5001),
    "margin values": partial(pursuant.load, "wem/margin_values/review_example"),
    "lrmc": partial(pursuant.load, "singapore/lrmc/price_2019"),
    "grant": partial(pursuant.load, "singapore/ccgt_grant/two_units_example"),
}


@frozen
class InputCell:
    definition: object
    name: str
    place: tuple[str, str]
    value: object
    unit: str
    kind: str


def input_cells(book, run):
    """For each input, its cells, as a reader finds them."""
    inputs = {each.name: each for each in run.program.definitions if each.is_input}
    found = {}

    def add(name, *facts):
        own = name.partition("[")[0]
        if own in inputs:
            found.setdefault(own, []).append(InputCell(inputs[own], name, *facts))

    for number, (name, _, value, unit, _, _, kind, *_) in enumerate(book["Inputs"][3:], 4):
        if not str(value).endswith(" cells"):
            add(name, ("Inputs", f"C{number}"), value, unit, kind)
    for title, rows in book.items():
        if rows[0][0].startswith("By "):
            down = rows[0][0].removeprefix("By ").split(", ")
            keys = list(product(*(run.members(index).texts for index in down)))
            for column, (name, _, unit, _, kind, across) in enumerate(zip(*rows[2:8], strict=True)):
                others = split_members(across) if across and name in inputs else []
                at = inputs[name].indexes.index(down[0]) if others else 0
                for number, key in enumerate(keys if name in inputs else [], 8):
                    place = title, xl_rowcol_to_cell(number, column)
                    members = *others[:at], *key, *others[at:]
                    add(cell_name(name, members), place, rows[number][column], unit, kind)
    return found


def changed(cell, run, choose):
    """Another value of the right type: as it is typed in the cell, and as --set takes it."""
    definition = cell.definition
    if cell.value != "N/A" and choose.random() < 0.1:
        return "N/A", "none"
    match definition.type:
        case Label() if definition.member_of:
            text = choose.choice([*run.members(definition.member_of).texts, "misspelt"])
            return text, f'"{text}"'
        case Boolean():
            return not cell.value, str(not cell.value).lower()
        case Time() if cell.unit == "date" and isinstance(cell.value, date):
            day = date.fromordinal(cell.value.toordinal() + choose.choice([-400, -31, 1, 90]))
            return (day - date(1899, 12, 30)).days, str(day)
        case Quantity():
            old = cell.value if isinstance(cell.value, float) else 1
            new = round(choose.choice([old / 2, old * 1.25, old + 1, old + 1, -old, 0]), 6) + 0.0
            return new, f"{new * 100 if cell.unit.startswith('%') else new:.6f} {cell.unit}"
    return None, None


def problem(book, cell, setting, load):
    """What is wrong with the workbook after an edit, if anything. No setting means a mistyping."""
    line = red_line(book)
    if setting is None:
        return None if "'{}'!{}.".format(*cell.place) in line else f"the red line says {line!r}"
    is_live = cell.kind.startswith("input") and "fixed" not in cell.kind and setting != "none"
    if line and not is_live:
        return None
    try:
        wrong = disagreements(book, load(set={cell.name: setting}))[1]
    except pursuant.RuleError as error:
        return None if line else f"no red line, though {error}"
    if line:
        return f"a false alarm: {line}"
    return f"no red line, though {wrong[:3]}" if wrong else None


def assert_never_misleads(loads, count, folder):
    """For each case: its workbook untouched, and with each of `count` edits. The first mistypes."""
    versions, edits = [], []
    for number, (name, load) in enumerate(loads.items()):
        case, path = load(), folder / f"{number}.xlsx"
        case.render(path)
        cells, choose = input_cells(spreadsheets.sheets(path), case._run), random.Random(name)
        versions.append((path, {}))
        edits.append((name, None, None, None))
        for turn in range(count):
            cell = choose.choice(cells[choose.choice(sorted(cells))])
            typed, setting = changed(cell, case._run, choose)
            if setting is None or turn == 0:
                typed, setting = choose.choice(MISTYPED), None
            versions.append((path, {cell.place: typed}))
            edits.append((name, cell, typed, setting))
    problems = []
    books = spreadsheets.recalculated(folder, *versions)
    for (name, cell, typed, setting), book in zip(edits, books, strict=True):
        if cell is None:
            problems += [(name, red_line(book))] * bool(red_line(book))
            problems += [(name, each) for each in disagreements(book, loads[name]())[1][:3]]
        elif found := problem(book, cell, setting, loads[name]):
            problems.append((name, cell.name, typed, found))
    assert not problems, "\n".join(map(str, problems))


def generated_cases(generated, numbers):
    roots = (sound_program(generated, seed)[0]._run.program.root.source.path for seed in numbers)
    return {root.parent.name: partial(pursuant.load, root) for root in roots}


@spreadsheets.needs_libreoffice
@pytest.mark.slow
def test_a_few_edits(generated, tmp_path, monkeypatch):
    monkeypatch.setattr(cell_range, "MOST_CELLS_COPIED", 30)  # So both kinds of table are met.
    assert_never_misleads(generated_cases(generated, [6, 7]), 3, tmp_path)


@pytest.mark.slow
@spreadsheets.needs_libreoffice
def test_edits_to_generated_programs(generated, tmp_path):
    assert_never_misleads(generated_cases(generated, seeds(quick=6, slow=6)), 4, tmp_path)


@pytest.mark.slow
@spreadsheets.needs_libreoffice
def test_edits_to_the_bundled_cases(tmp_path):
    merit = tmp_path / "merit.rules"  # The bundled cases that need a solver are large.
    merit.write_text(dedent(MERIT))
    assert_never_misleads(BUNDLED | {"a solver": partial(pursuant.load, merit)}, 3, tmp_path)
