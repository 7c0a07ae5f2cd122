"""A trace made in batches must have the same steps as one made cell by cell."""

import pytest

import pursuant
from pursuant.results.request import evaluate_names
from pursuant.trace import batches
from pursuant.trace.assumptions import AssumptionFinder
from pursuant.trace.steps import Tracer

OTHER = """
index Plant = "gas", "coal", "wind"
before[p in Plant] : MW = if p == "gas" then 1 MW else 2 MW
"""
RULES = """
use "other.rules" as last
date 2021-01-01
samples 50
source M "Market Rules"
clause M 1 "Capacity"
index Plant = "wind", "gas", "coal"
index Thermal = "coal", "gas"
index Year = 2001 to 2015
index Half = 2021-01-01 00:00 to 2021-01-01 09:30 every 30 min
function capped(x, top) = if x > top then top else x + floor_size
floor_size : MW = 1 MW
size[p in Plant] : MW = if p == "wind" then 10 MW / 3 else 400 MW
input outage[p in Plant] : % = 2%
set outage[t in Thermal] = if t == "gas" then 5% else guess
fuel[p in Plant] : MW = if p == "wind" then none else size[p] * 2
burnt[p in Plant] : kW = if known(fuel[p]) and fuel[p] > 0 MW then fuel[p] else size[p]
firm[p in Plant] : MW = capped(size[p] * (1 - outage[p]), 385 MW) - last.before[p]
input stock[y in Year] : MW = stock[y - 1] * 1.1 + (if y == last(Year) then guess * 1 MW else 0 MW)
set stock[2001] = 7 MW
load[h in Half] : MW = (h - first(Half)) / 1 h * 1 MW / 3 + floor_size
share[p in Plant, h in Half] : MW = if load[h] > 2 MW or p == "gas" then firm[p] else load[h]
total[p in Plant] : MW = sum(share[p, h] - floor_size for h in Half where load[h] > 1.5 MW)
rank[y in Year] : number = count(z in Year where stock[z] > stock[y])
short[h in Half] : MW = max(firm[p] for p in Plant) + sum(load[s] for s in Half where s < h)
none_at_all[p in Plant] : MW = sum(guess * size[p] for y in Year where y > 2013 and p == "gas")
nested : MW = sum(sum(size[p] / (y - 2000) for p in Plant) for y in Year)
guarded[y in Year] : MW = if y > 2001 then sum(stock[y - 1] / z for z in Year) else 0 MW
noise[p in Plant] : MW ~ normal(size[p], 1 MW)
noisy : MW = sum(noise[p] for p in Plant)
assumption "A guess."
guess : % = 10%
"""


def describe_steps(run, tracer, most):
    """Everything that a page says of each step, for the first cells of each definition."""
    finder, found = AssumptionFinder(run.program, tracer), {}
    targets = evaluate_names(run, [d.name for d in run.program.definitions if not d.is_input])
    cells = (
        cell for target in targets for cell, _ in zip(target.cells(), range(most), strict=False)
    )
    pending = [(tracer.step(cell), 0) for cell in cells]
    while pending:
        step, depth = pending.pop()
        if step.name in found:
            continue
        aggregates = [(each.description, each.shown.text()) for each in step.aggregates]
        functions = [function.head.name.text for function in step.functions]
        uses = [used.name for used in step.uses]
        found[step.name] = (
            step.shown.text(), step.substituted, uses, aggregates, functions, step.omitted,
            finder.is_assumed(step),
        )  # fmt: skip
        pending += [(used, depth + 1) for used in step.uses if " term" in used.name and depth < 2]
    return found


def compare_traces(run, monkeypatch, most):
    """Returns how many cells and terms were replayed from a batch."""
    with monkeypatch.context() as patch:
        patch.setattr(AssumptionFinder, "_has_assumed_term", lambda *_: False)
        expected = describe_steps(run, Tracer(), most)
    replayed, replay = [], batches._Batch.replay
    monkeypatch.setattr(batches, "_is_worthwhile", lambda cells, _: cells < 10**6)
    monkeypatch.setattr(batches._Batch, "replay", lambda *given: replayed.append(replay(*given)))
    assert describe_steps(run, Tracer(batches.Batches()), most) == expected
    return len(replayed)


def test_batches_give_the_steps_of_single_cells(write, case, monkeypatch):
    write(OTHER, "other.rules")
    assert compare_traces(case(RULES)._run, monkeypatch, most=100) > 200


@pytest.mark.parametrize("amended", ['"a"', '"b"', "k in Some"])
def test_an_original_is_traced_apart_from_the_cells_that_are_not_amended(write, case, amended):
    rules = 'index K = "a", "b"\nindex Some = "b"\nx[k in K] = guess\nassumption "A"\nguess = 2'
    write(f'source M "M"\nclause M 1\n{rules}', "base.rules")
    run = case(f'use "base.rules"\nclause M 2\namend x[{amended}] = original * 2')._run
    tracer = Tracer(batches.Batches())
    finder = AssumptionFinder(run.program, tracer)
    steps = [tracer.step(cell) for cell in next(iter(evaluate_names(run, ["x"]))).cells()]
    assert [finder.is_assumed(step) for step in steps] == [True, True]
    [original] = (used for step in steps for used in step.uses if "original" in used.name)
    assert [used.name for used in original.uses] == ["guess"]


@pytest.mark.slow
def test_batches_give_the_steps_of_a_bundled_case(monkeypatch):
    run = pursuant.load("singapore/vesting/example_2020")._run
    assert compare_traces(run, monkeypatch, most=2) > 200


def test_formulas_written_alike_each_get_their_own_values(case):
    rules = "x : number = 3\na : number = x * x + 1\nb : number = x * x + 1\n"
    tracer, run = Tracer(batches.Batches()), case(rules)._run
    for target in evaluate_names(run, ["a", "b"]):
        step = tracer.step(next(target.cells()))
        spans = {part.span for part in tracer.expressions_in(step.syntax)}
        assert len(step.values) == 2 and spans >= set(step.values)
