"""Generated programs through `explain`, `diff`, `render` and the workbook."""

import html
import random
import re
import statistics
from fractions import Fraction

import pytest

import pursuant
from documents import spreadsheets
from pursuant.values.cell_names import cell_name
from pursuant.values.types import Quantity
from pursuant.values.unit_registry import simplified
from reference.agreement import SWITCHES, disagreements, expected, switched
from reference.evaluator import Fault, Reference
from reference.generator import seeds

CHANGES = {"fee": "3 MW", 'cap["north"]': "500 kW", "k[t in T]": "1"}


def sound_cells(reference, names):
    """For each figure that is a number, its cells that are not at fault."""
    for name in names:
        if isinstance(reference.program.definition(name).type, Quantity):
            cells = reference.cells(name)
            yield name, [c for c in cells if not isinstance(expected(reference, name, c), Fault)]


def mean_of(samples):
    known = [sample for sample in samples if sample is not None]
    return pytest.approx(float(statistics.mean(known)), rel=1e-9, abs=1e-9) if known else None


def sound_program(generated, seed):
    """The first of a run of programs in which no figure is at fault."""
    for number in range(100 * seed, 100 * seed + 100):
        case, names = generated(number)
        reference = Reference(case._run.program)
        cells = ((name, members) for name in names for members in reference.cells(name))
        if not any(isinstance(expected(reference, *cell), Fault) for cell in cells):
            return case, names, reference
    raise AssertionError("every program is at fault")


@pytest.mark.parametrize("seed", seeds(quick=6, slow=150))
def test_a_trace_has_the_value_and_the_terms_of_the_reference(generated, seed):
    case, names = generated(seed)
    reference, choose = Reference(case._run.program), random.Random(seed)
    day = reference.program.date
    for name, cells in sound_cells(reference, names):
        for members in choose.sample(cells, min(2, len(cells))):
            cell = cell_name(name, reference.texts(name, members))
            with switched(SWITCHES["together" if seed % 2 else "as it is"]):
                explanation = case.explain(cell, depth=2)
                assert str(explanation).startswith(f"{cell} = ")
                root = explanation.to_json()["nodes"][cell]
            assert root.get("mean", root.get("value")) == mean_of(
                reference.cell(name, members, day)
            )
            wanted = []
            for (formula, _), samples in reference.outermost[name, members, day].items():
                rows = {row for terms, _ in samples.values() for row in terms}
                wanted.append((formula, len(rows), [value for _, value in samples.values()]))
            found = root.get("aggregates", [])
            assert sorted((each["formula"], each["count"]) for each in found) == sorted(
                (" ".join(formula.span.text.split()), count) for formula, count, _ in wanted
            ), cell
            for formula, count, values in wanted:
                if (
                    isinstance(formula.type, Quantity)
                    and not reference.program.symbols[name].sampled
                ):
                    factor = formula.type.unit.factor_to(simplified(formula.type.unit))
                    pair = count, mean_of([values[0] * factor])
                    assert pair in [(each["count"], each["value"]) for each in found], cell


@pytest.mark.parametrize("seed", seeds(quick=4, slow=100))
def test_a_diff_runs_from_one_reference_figure_to_the_other(generated, seed):
    """The steps add up by construction, so each is checked against a case of its own."""
    changes = list(CHANGES.items())
    cases = [generated(seed, set=dict(changes[:count]))[0] for count in range(len(changes) + 1)]
    references = [Reference(case._run.program) for case in cases]
    order = [name.partition("[")[0] for name in CHANGES]
    for name, cells in sound_cells(references[0], generated(seed)[1]):
        for members in cells[-1:]:
            stages = [expected(reference, name, members) for reference in references]
            if any(isinstance(stage, Fault) or None in stage for stage in stages):
                continue
            cell = cell_name(name, references[0].texts(name, members))
            difference = pursuant.diff(cases[0], cases[-1], cell, order=order)
            assert (difference.old, difference.new) == (mean_of(stages[0]), mean_of(stages[-1]))
            steps = {step.name.partition("[")[0]: step.change for step in difference.steps}
            assert set(steps) <= set(order)
            for changed, before, after in zip(order, stages, stages[1:], strict=False):
                change = statistics.mean(after) - statistics.mean(before)
                assert steps.get(changed, 0) == mean_of([change]), (cell, changed)


@pytest.mark.parametrize("seed", seeds(quick=1, slow=30))
def test_a_paper_prints_the_reference_figures(generated, seed, tmp_path):
    case, names, reference = sound_program(generated, seed)
    cells = [(name, cells[-1]) for name, cells in sound_cells(reference, names)]
    texts = [cell_name(name, reference.texts(name, members)) for name, members in cells]
    template = tmp_path / "paper.md.j2"
    template.write_text("".join(f'Then {{{{ figure("{t}", decimals=6) }}}};\n\n' for t in texts))
    for ending in "md", "html":
        case.render(tmp_path / f"general.{ending}")
        case.render(tmp_path / f"paper.{ending}", template=template)
        assert all(name in (tmp_path / f"general.{ending}").read_text("utf-8") for name in names)
        paper = (tmp_path / f"paper.{ending}").read_text("utf-8")
        printed = re.findall(r"Then\s(.*?);", html.unescape(re.sub("<.*?>", "", paper)), re.DOTALL)
        for (name, members), text in zip(cells, printed[: len(cells)], strict=True):
            samples = [s for s in expected(reference, name, members) if s is not None]
            number = re.search(r"-?[\d.]+", text.replace(",", "").replace("−", "-"))
            assert bool(number) == bool(samples), (name, text)
            assert not samples or abs(Fraction(number[0]) - statistics.mean(samples)) < 1e-6


@pytest.mark.slow
@spreadsheets.needs_libreoffice
def test_a_recalculated_workbook_has_the_reference_figures(generated, tmp_path):
    cases = {}
    for seed in seeds(quick=30, slow=30):
        case, names, _ = sound_program(generated, seed)
        assert disagreements(case, names, ["as it is"]) == []
        case.render(path := tmp_path / f"{seed}.xlsx")
        cases[path] = case
    books = spreadsheets.recalculated(tmp_path, *((path, {}) for path in cases))
    results = dict(zip(cases, map(spreadsheets.disagreements, books, cases.values()), strict=True))
    assert all(compared for compared, _ in results.values())
    assert not any(map(spreadsheets.red_line, books))
    assert {path.stem: wrong for path, (_, wrong) in results.items() if wrong} == {}
