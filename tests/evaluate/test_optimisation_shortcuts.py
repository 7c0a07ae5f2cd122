"""The solver's three shortcuts give the same answers as the plain way."""

import itertools

import pytest
from attrs import evolve

import pursuant
from pursuant.evaluate.optimise import decompose, model, optimum
from pursuant.evaluate.optimise.subproblem import Subproblem

# Units 2 and 3 cost the same, so there are ties. `never` comes first, so it moves every other row.
TEXT = """
    samples 16
    assumption "Made up"
    index Unit = 1 to 3
    index Hour = 1 to 2
    is_out ~ bernoulli(25%)
    choose on[u in Unit] : binary
    choose made[u in Unit, t in Hour] : number
    subject to never[u in Unit, t in Hour] : made[u, t] <= 1 where u > 3
    subject to sometimes[u in Unit] : on[u] <= 1 - is_out where u == 1
    subject to most[u in Unit, t in Hour] : made[u, t] <= 10 * on[u]
    subject to least[u in Unit, t in Hour] : made[u, t] >= 2 * on[u]
    subject to balance[t in Hour] : sum(made[u, t] for u in Unit) == 7 * t
    minimise sum(on[u] + min(u, 2) * made[u, t] for u in Unit, t in Hour)
    price[t in Hour] = shadow_price(balance[t])
    unpriced = count(u in Unit, t in Hour where not known(shadow_price(never[u, t])))
    mean_price = mean(price[1])
    share[u in Unit] = mean(made[u, 2]) / mean(price[1])
"""
NAMES = ["on", "made", "never", "sometimes", "most", "price", "unpriced", "mean_price", "share"]


def copy_samples(found, picks):
    return evolve(found, **{n: getattr(found, n)[:, picks] for n in ("chosen", "slack", "prices")})


def answers(path):
    """Every figure with its standard error, what binds a tied choice, and the count of solves."""
    solved, solve = [], optimum.solve
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimum, "solve", lambda task: solved.append(task) or solve(task))
        case = pursuant.load(path)
        found = {name: figure.to_json() for name, figure in case.figures(*NAMES).items()}
    return found | {"why": str(case.explain("made[2, 2]", depth=1))}, len(solved)


@pytest.mark.parametrize("entries", [1, 10**6], ids=["a batch for each sample", "one batch"])
def test_the_shortcuts_change_no_figure_and_no_record(write, monkeypatch, entries):
    path, serial = write(TEXT), itertools.count()
    monkeypatch.setattr(decompose, "_ENTRIES_AT_ONCE", entries)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Subproblem, "digest", lambda part: b"%d" % next(serial))
        patch.setattr(model, "_applies_nowhere", lambda frame: False)
        patch.setattr(optimum.Optimum, "resampled", copy_samples)
        plain, plain_solves = answers(path)
        fingerprint = pursuant.load(path).seal("plain.zip")
    fast, fast_solves = answers(path)

    assert fast_solves < 16 <= plain_solves
    assert fast == plain
    assert fast["mean_price"]["value"] == 1.25
    assert fast["share[1]"]["standard_error"] > 0
    assert pursuant.load(path).fingerprint == fingerprint
    assert pursuant.verify("plain.zip")
