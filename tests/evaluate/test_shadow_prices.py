"""Prices at and near a step, against solving again with one limit moved."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from pursuant.evaluate.optimise import prices
from pursuant.evaluate.optimise.solver import solve
from pursuant.evaluate.optimise.subproblem import StopAt, Subproblem

STEP = 2.0**-10
"""The problems below have small whole numbers, so no two of their steps are this close."""


def storage(chance):
    """Rows for a few hours of dispatch with a lossy store, and sometimes ramp limits."""
    hours, rows = 4, []
    base, peak, charge, release, level = np.eye(5 * hours).reshape(5, hours, -1)
    kept, has_ramps = chance.choice([1, 0.5]), chance.random() < 0.4
    for t in range(hours):
        for amount in (base, peak, charge, release, level):
            rows += [(amount[t], ">=", 0), (amount[t], "<=", 2 if amount is base else 1)]
        rows += [(base[t] + peak[t] + release[t] - charge[t], "==", chance.integers(4))]
        rows += [(level[t] - level[t - 1] * (t > 0) - kept * charge[t] + release[t], "==", 0)]
        rows += [(base[t] - base[t - 1], "<=", 1)] if has_ramps and t else []
    return rows, chance.integers(1, 4, hours) @ base + 9 * peak.sum(axis=0)


def arbitrary(chance):
    """Rows of any form, most of which meet at one point."""
    point, rows = chance.integers(3, size=5), []
    for amount in np.eye(5):
        rows += [(amount, ">=", 0), (amount, "<=", 2)]
    for _ in range(6):
        row = np.zeros(5)
        row[chance.choice(5, chance.integers(1, 4))] = 1
        row *= chance.choice([-1, 1, 2], 5)
        rows += [(row, chance.choice(["<=", ">=", "=="]), row @ point)]
    return rows, chance.integers(-3, 4, 5).astype(float)


def compare_with_solving_again(make, seed):
    chance = np.random.default_rng(seed)
    rows, cost = make(chance)
    matrix, signs, limits = map(np.array, zip(*rows, strict=True))
    at_least, at_most, limits = signs != "<=", signs != ">=", limits.astype(float)
    priced = (signs == "==") | (chance.random(len(rows)) < chance.choice([0, 0.3]))

    def least_cost(moved):
        sides = np.vstack([matrix[at_most], -matrix[at_least]])
        return linprog(cost, sides, [*moved[at_most], *-moved[at_least]], bounds=(None, None)).fun

    places = np.nonzero(matrix)
    part = Subproblem(
        *places, matrix[places], limits, at_least, at_most, cost, *np.zeros((2, len(cost)), bool),
        priced, np.zeros(len(places[0])), np.zeros(len(rows)),
    )  # fmt: skip
    answer, least = solve((part, StopAt(0, 60))), least_cost(limits)
    assert answer.outcome == ("infeasible" if least is None else "solved")
    for row in np.flatnonzero(priced) if least is not None else ():
        step = STEP * (np.arange(len(rows)) == row)
        above = least_cost(limits + step)
        assert (row in answer.culprits) == (above is None)
        if above is not None:
            assert answer.prices[row] == pytest.approx((above - least) / STEP, abs=1e-6)
        elif (below := least_cost(limits - step)) is not None:
            assert answer.prices[row] == pytest.approx((least - below) / STEP, abs=1e-6)


@pytest.mark.parametrize(("make", "seed"), list(product([storage, arbitrary], range(15))))
def test_each_price_is_the_rise_found_by_solving_again(make, seed):
    compare_with_solving_again(make, seed)


@pytest.mark.parametrize(("make", "seed"), list(product([storage, arbitrary], range(15, 20))))
def test_the_same_holds_when_every_active_row_is_priced_on_the_face(make, seed, monkeypatch):
    monkeypatch.setattr(prices, "_unsettled", lambda _, active: active)
    compare_with_solving_again(make, seed)


TWO_OFFERS = """
    unit cent = 0.01 AUD
    choose x : {}
    choose y : {}
    subject to x_low : x >= 0
    subject to y_low : y >= 0
    subject to x_high : x <= 300 MW
    subject to balance : x + y == {} MW
    cost : {} = x * 10 AUD/MW + y * 50 AUD/MW
    minimise cost
    price : AUD/MW = shadow_price(balance)
"""


@pytest.mark.parametrize(
    ("x", "y", "money"),
    [("W", "W", "cent"), ("GW", "GW", "AUD"), ("TW", "kW", "MAUD"), ("GW", "TW", "AUD")],
)
@pytest.mark.parametrize(
    ("demand", "price"), [("299.995", 10), ("299.99999999", 10), ("300", 50), ("300.00000001", 50)]
)
def test_a_price_depends_neither_on_units_nor_on_the_distance_to_a_step(
    values, x, y, money, demand, price
):
    found = values(TWO_OFFERS.format(x, y, demand, money), "price")
    assert found["price"] == pytest.approx(price, rel=1e-10)


@pytest.mark.parametrize(("demand", "is_short"), [(600, False), (700, True)])
def test_a_store_that_is_at_a_step_in_every_hour_needs_few_solves(
    case, monkeypatch, demand, is_short
):
    text = f"""
        index Hour = 1 to 200
        choose base[t in Hour] : number
        choose peak[t in Hour] : number
        choose flow[t in Hour] : number
        level[t in Hour] : number = (if t == 1 then 0 else level[t - 1]) + flow[t]
        subject to base_high[t in Hour] : base[t] <= 600
        subject to peak_low[t in Hour] : peak[t] >= 0
        subject to peak_high[t in Hour] : peak[t] <= 100
        subject to empty[t in Hour] : level[t] >= 0
        subject to balance[t in Hour] : base[t] + peak[t] - flow[t] == {demand}
        minimise sum(40 * base[t] + 150 * peak[t] for t in Hour)
        price = mean(shadow_price(balance[t]) for t in Hour)
    """
    solves, push = [], prices._FaceProgram._push
    monkeypatch.setattr(prices._FaceProgram, "_push", lambda *a: solves.append(1) or push(*a))
    loaded = case(text)
    assert loaded.figure("price").value == 150
    assert any("197 more of balance" in note.message for note in loaded.warnings) == is_short
    assert len(solves) <= 5
