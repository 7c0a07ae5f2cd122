"""Ramp limits and minimum times, against a search through every path that one unit can take."""

import itertools
import math

import numpy as np
import pytest

import pursuant

# Three peaks that the other units cannot meet. The last runs on into the start of the day.
PEAKS = {0: 290, 1: 270, 10: 260, 11: 320, 12: 300, 16: 280, 30: 310, 47: 260}
DEMAND = [PEAKS.get(n, 200) for n in range(48)]
LEAST, MOST, START = 30, 80, 100
# The spare MW of Gen 1, Gen 2 and Gen 3 above Gen 2's minimum load, and then load shed.
OTHERS = [(100, 9 * 2.54 + 2), (70, 10 * 2.54 + 4), (60, 7 * 6.72 + 3), (math.inf, 10_000)]


def interval_cost(demand, output):
    cost, left = output * (12 * 6.72 + 8) + 180 * 2.54 + 20 * OTHERS[1][1], demand - output - 20
    for size, price in OTHERS:
        cost, left = cost + min(size, left) * price, max(0, left - size)
    return cost / 2


def least_cost(up=math.inf, down=math.inf, run=0, rest=0):
    """Of a day that ends as it began. Limits are in MW an interval, and in intervals.

    A state is Gen 4's output, and how long it has been on or off. Every limit is a multiple of
    10 MW, so some cheapest path keeps to such outputs.
    """
    oldest = max(run, rest, 1)
    states = list(itertools.product([0, *range(LEAST, MOST + 1, 10)], range(1, oldest + 1)))

    def move(before, after):
        (old, age), (new, new_age) = before, after
        if bool(old) == bool(new):
            allowed = new_age == min(age + 1, oldest) and -down <= new - old <= up
        elif new:
            allowed = new_age == 1 and age >= rest and new <= max(LEAST, up)
        else:
            allowed = new_age == 1 and age >= run and old <= max(LEAST, down)
        return START * (bool(new) and not old) if allowed else math.inf

    moves = np.array([[move(before, after) for after in states] for before in states])
    paths = np.where(np.eye(len(states)), 0, math.inf)
    for demand in DEMAND:
        step = moves + [interval_cost(demand, output) for output, _ in states]
        paths = (paths[:, :, None] + step).min(axis=1)
    return paths.diagonal().min()


@pytest.mark.parametrize(
    ("given", "limits"),
    [
        ({}, {}),
        ({"ramp_up_limit": "20 MW/h"}, {"up": 10, "down": 10}),
        ({"ramp_up_limit": "80 MW/h", "ramp_down_limit": "40 MW/h"}, {"up": 40, "down": 20}),
        ({"minimum_run_time": "2 h"}, {"run": 4}),
        ({"minimum_down_time": "100 min"}, {"rest": 4}),
        (
            {"ramp_up_limit": "40 MW/h", "minimum_run_time": "3 h", "minimum_down_time": "4 h"},
            {"up": 20, "down": 20, "run": 6, "rest": 8},
        ),
    ],
)
def test_the_dispatch_is_the_cheapest_that_the_limits_allow(given, limits):
    cost = no_reserve_cost({f'{name}["Gen 4"]': value for name, value in given.items()})
    assert cost == pytest.approx(least_cost(**limits), rel=1e-9)
    assert not limits or cost > least_cost() + 1, "the limits must bind"


@pytest.mark.parametrize("name", ["minimum_run_time", "minimum_down_time"])
def test_a_time_of_over_a_day_keeps_a_unit_on_all_day(name):
    always = sum(interval_cost(demand, max(LEAST, demand - 250)) for demand in DEMAND)
    assert no_reserve_cost({f'{name}["Gen 4"]': "30 h"}) == pytest.approx(always, rel=1e-9)


def no_reserve_cost(changes):
    peaks = "".join(f"if time_into_day[t] == {n / 2} h then {x} MW else " for n, x in PEAKS.items())
    example = pursuant.load(
        "wem/margin_values/constrained_off_example",
        set={
            "demand[t in Interval]": peaks + "200 MW",
            'minimum_load["Gen 4"]': f"{LEAST} MW",
            'start_cost["Gen 4"]': f"{START} AUD",
            **changes,
        },
    )
    return example.figure("system_cost[no reserve, 2017-07-03]").value
