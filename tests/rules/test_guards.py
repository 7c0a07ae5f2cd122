"""Each input of each rulebook is made negative, zero and a thousand times its value.

The run must stop or warn, unless `guards/RULEBOOK.toml` says why that value is possible:

    [[case]]                # as many as it takes to give every input a value
    rules = 'use "singapore/lrmc/price_2019"'
    results = ["balance_vesting_price"]

    [zero]                  # also [negative] and [thousandfold]
    "tax_rate, gearing" = "The reason."
"""

import itertools
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

import pursuant
from pursuant.diagnostics import RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, bundled
from pursuant.limits import deep_recursion
from pursuant.results.guards import apply_guards
from pursuant.results.request import evaluate_cells
from pursuant.values.types import Quantity

PLANS = sorted(Path(__file__).with_name("guards").glob("*.toml"))
QUICK = ("ccgt_grant",)
CHANGES = {
    "negative": lambda values: np.where(values == 0, -1, -abs(values)).astype(values.dtype),
    "zero": lambda values: 0 * values,
    "thousandfold": lambda values: np.where(values == 0, 1000, 1000 * values).astype(values.dtype),
}


def has_value(run, definition):
    try:
        table = run.table(definition.name)
    except RuleError:
        return False
    return table is not None and not (table.is_none | table.is_missing).all()


def changing(patch, definition, change):
    """Change an input's values as they are evaluated. Loading a case anew takes far longer."""
    evaluate = definitions._evaluate_unscaled

    def evaluate_changed(provision, frame):
        value = evaluate(provision, frame)
        return evolve(value, data=change(value.data)) if frame.owner is definition else value

    patch.setattr(definitions, "_evaluate_unscaled", evaluate_changed)


@deep_recursion()
def objection(program, inputs, results):
    """The first error or warning of a fresh run."""
    run = Run(program, Files())
    try:
        # The inputs' own guards come first, since they spare calculating the results.
        apply_guards(run, [each.name for each in inputs])
        if not any(note.severity == "warning" for note in run.notes):
            list(evaluate_cells(run, results))
    except RuleError as error:
        return error.diagnostics[0]
    return next((note for note in run.notes if note.severity == "warning"), None)


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, id=p.stem, marks=[pytest.mark.slow] * (p.stem not in QUICK)) for p in PLANS],
)
def test_a_wrong_input_stops_the_run_or_draws_a_warning(path, write):
    plan = tomllib.loads(path.read_text("utf-8"))
    [folder] = bundled("rules").glob(f"*/{path.stem}")
    texts = (file.read_text("utf-8") for file in folder.rglob("*.rules"))
    untried = {*re.findall(r"^input (?!index )(\w+)", "\n".join(texts), re.MULTILINE)}
    silent = set()
    for case in plan["case"]:
        run = pursuant.load(write(case["rules"]))._run
        inputs = [each for each in run.program.definitions if each.name in untried]
        untried -= {each.name for each in inputs if not isinstance(each.type, Quantity)}
        inputs = [each for each in inputs if each.name in untried and has_value(run, each)]
        untried -= {each.name for each in inputs}
        # With nothing changed the run is silent, so any objection below is due to the change.
        assert objection(run.program, inputs, case["results"]) is None
        for each, change in itertools.product(inputs, CHANGES):
            with pytest.MonkeyPatch.context() as patch:
                changing(patch, each, CHANGES[change])
                if not objection(run.program, [each], case["results"]):
                    silent.add((change, each.name))

    possible = {
        (change, name)
        for change in CHANGES
        for names in plan.get(change, {})
        for name in names.replace(",", " ").split()
    }
    problems = {
        "no case gives these a value": sorted(untried),
        "these pass in silence": sorted(silent - possible),
        "these are listed as possible, but are not let through": sorted(possible - silent),
    }
    assert not any(problems.values()), "\n".join(f"{k}: {v}" for k, v in problems.items() if v)
