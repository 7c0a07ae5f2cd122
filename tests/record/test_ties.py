"""A record keeps its figures when another solver would break a tie another way."""

import json

import numpy as np
import pytest
from attrs import evolve

import pursuant
from evaluate.test_optimisation import MERIT, random_fleet
from pursuant.evaluate.optimise import optimum, solver
from record.archives import altered, as_format_1, resealed, unpacked

TWINS = """
    assumption "Two units that cost the same"
    index Unit = "a", "b"
    input demand : MW = 130 MW
    choose output[g in Unit] : MW
    subject to at_least[g in Unit] : output[g] >= 0
    subject to at_most[g in Unit] : output[g] <= 100 MW
    subject to balance : sum(output[g] for g in Unit) == demand
    minimise sum(25 AUD/MWh * output[g] * 1 h for g in Unit)
    first = output["a"]
"""
SAMPLED = TWINS.replace(
    "input demand : MW = 130 MW", "samples 4\n    demand ~ uniform(110 MW, 150 MW)"
)
SAMPLED = SAMPLED.replace('first = output["a"]', 'first = mean(output["a"])')
# Either unit serves 50 MW for $1,000, but one more MW costs $10 from a and $20 from b.
COMMITMENT = """
    assumption "One unit runs"
    index Unit = "a", "b"
    choose on[g in Unit] : binary
    choose output[g in Unit] : MW
    subject to at_least[g in Unit] : output[g] >= 0
    subject to at_most[g in Unit] : output[g] <= 100 MW * on[g]
    subject to only_one : sum(on[g] for g in Unit) == 1
    subject to balance : sum(output[g] for g in Unit) == 50 MW
    minimise 500 AUD * on["a"] + (10 * output["a"] + 20 * output["b"]) * 1 AUD/MW
    price = shadow_price(balance)
"""
CHOICES = "results/choices.json"


@pytest.fixture
def favour(monkeypatch):
    """favour(sign) stands in for a solver that breaks ties for, or against, the first column."""

    def favour(sign):
        def solve(task):
            part, stop_at = task
            nudge = sign * 1e-3 * np.arange(1, len(part.cost) + 1)
            answer = solver.solve((evolve(part, cost=part.cost + nudge), stop_at))
            held = np.where(part.binary, answer.chosen, np.nan)
            fixed = evolve(
                part.holding(held), binary=part.binary & False, integer=part.binary & False
            )
            prices = solver.solve((evolve(fixed, cost=part.cost * ~part.binary), stop_at)).prices
            return evolve(answer, prices=prices)

        monkeypatch.setattr(optimum, "solve", solve)

    return favour


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(
    ("text", "name", "sealed", "fresh"),
    [(TWINS, "first", 100, 30), (SAMPLED, "first", 100, 30), (COMMITMENT, "price", 10, 20)],
    ids=["amounts", "samples", "prices"],
)
def test_the_sealed_one_of_two_optima_is_kept(case, favour, text, name, sealed, fresh, format):
    favour(1)
    case(text).seal("record.zip")
    if format == 1:
        as_format_1("record.zip")
    favour(-1)
    assert case(text).figure(name).value == pytest.approx(fresh, abs=5)
    found = pursuant.verify("record.zip")
    assert found and "not the one that the solver gives here" in found.diagnostics[-1].message
    issued = pursuant.load("record.zip")
    assert issued.figure(name).value == sealed and "solved afresh" in issued.warnings[-1].help


def test_a_tie_is_kept_through_use_and_sealing_again(case, write, favour):
    favour(1)
    write(TWINS, "twins.rules")
    case('use "twins.rules" as twins\nassumption "A"\nx = twins.first').seal("inner.zip")
    favour(-1)
    pursuant.load("inner.zip").seal("again.zip")
    case('use "again.zip" as issued\nassumption "A"\ny = issued.x').seal("outer.zip")
    assert pursuant.load("outer.zip").figure("y").value == 100
    assert pursuant.load("twins.rules").figure("first").value == 30


def test_a_changed_record_is_solved_afresh(case):
    case(MERIT).seal("record.zip")
    changed = pursuant.load("record.zip", set={"demand": "150 MW"})
    assert changed.figure("output[gas]").value == 50


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (b"[110.0,20.0]", "does not meet at_most[coal]"),
        (b"[100.0,29.0]", "does not meet balance"),
        (b"[99.0,31.0]", "costs 0.81% more than a solution found here"),
        (b"[100.0]", "has no value that the solver could give for output[coal]"),
    ],
)
def test_choices_that_break_a_constraint_or_cost_more_are_refused(case, values, words):
    case(MERIT).seal("record.zip")
    found = altered("record.zip", CHOICES, b"[100.0,30.0]", values, rehash=True)
    assert not found and words in found.diagnostics[0].message
    with pytest.raises(pursuant.RuleError, match="does not verify"):
        pursuant.load("record.zip")


def test_figures_of_format_1_that_no_best_solution_gives_still_differ(case):
    case(MERIT).seal("record.zip")
    as_format_1("record.zip")
    altered("record.zip", "results/figures.json", b": 30,", b": 31,", rehash=True)
    old = b'"output[coal]": {\n  "value": 100'
    found = altered("record.zip", "results/figures.json", old, old[:-3] + b"99", rehash=True)
    assert list(found.figures) == ["output[coal]", "output[gas]"]
    assert "verify with the solver that sealed it" in found.diagnostics[-1].help


def test_a_stated_gap_does_not_excuse_amounts_that_cost_more(case):
    case(MERIT).seal("record.zip")
    altered("record.zip", CHOICES, b'gap":0.0', b'gap":0.5', rehash=True)
    assert not altered("record.zip", CHOICES, b"[100.0,30.0]", b"[99.0,31.0]", rehash=True)


def test_a_binary_must_be_whole(case):
    case(COMMITMENT).seal("record.zip")
    contents = unpacked("record.zip")
    [entry] = json.loads(contents[CHOICES])
    entry["values"] = {"on": [0.5, 0.5], "output": [50.0, 0.0]}
    resealed("record.zip", contents | {CHOICES: json.dumps([entry]).encode()})
    assert "could give for on[a]" in pursuant.verify("record.zip").diagnostics[0].message


def test_a_sealed_price_is_taken_only_where_any_price_would_do(case):
    twice = "subject to again : sum(output[g] for g in Unit) == demand\n    minimise"
    case(MERIT).seal("unique.zip")
    case(MERIT.replace("minimise", twice)).seal("open.zip")
    for name, price in (("unique.zip", 60), ("open.zip", 7)):
        contents = unpacked(name)
        [entry] = json.loads(contents[CHOICES])
        figures = json.loads(contents["results/figures.json"])
        entry["prices"]["balance"], figures["price"]["value"] = [7.0], price
        contents["results/figures.json"] = json.dumps(figures).encode()
        resealed(name, contents | {CHOICES: json.dumps([entry]).encode()})
        assert pursuant.load(name).figure("price").value == price


def test_an_unproven_solution_is_kept_though_a_better_is_found(case, monkeypatch):
    text = random_fleet(3, 12, 12)[0].replace("minimise total", "minimise total\n  gap: 30%")
    case('assumption "A"\n' + text).seal("fleet.zip")
    sealed = json.loads(unpacked("fleet.zip")["results/figures.json"])["total"]["value"]
    monkeypatch.setattr(optimum, "solve", lambda t: solver.solve((t[0], evolve(t[1], gap=0.0))))
    assert case(text).figure("total").value < sealed
    total = pursuant.load("fleet.zip").figure("total")
    assert total.value == pytest.approx(sealed) and total.optimality_gap > 0


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        (TWINS, "output[a]", {30, 100}),
        (COMMITMENT, "on[a]", {0, 1}),
        (COMMITMENT, "output[b]", {0, 50}),
    ],
    ids=["amount", "binary", "amount behind a binary"],
)
def test_explain_says_when_another_value_is_as_good(case, text, name, values):
    explanation = case(text).explain(name)
    tie = explanation.to_json()["nodes"][name]["tie"]
    assert {tie["value"], tie["other_value"]} == values
    assert "is as good, so the rules do not settle this value" in str(explanation)


def test_explain_names_the_sample_that_ties(case):
    assert "a tie: in sample 1, where it is " in str(case(SAMPLED).explain("output[a]"))


@pytest.mark.parametrize("cost", ["60 AUD/MWh", "25.001 AUD/MWh"])
def test_a_near_tie_is_no_tie(case, cost):
    merit = case(MERIT.replace("60 AUD/MWh", cost))
    assert "a tie" not in str(merit.explain("output[coal]")) + str(merit.explain("output[gas]"))
