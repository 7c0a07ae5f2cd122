"""Correlations where they meet dates, amendments and repeated values."""

import math
import re

import pytest
from scipy import stats

import pursuant

BOOK = """
    assumption "Illustrative"
    a ~ normal(0, 1)
    b ~ normal(0, 1)
    correlate a, b = 0.5
    r = mean(a * b) / sd(b)
"""
CHAIN = """
    assumption "Illustrative"
    samples 20_000
    input fee = 0
    a ~ normal(0, 1)
    b ~ normal(0, 1)
    c ~ normal(0, 1)
    d ~ normal(0, 1)
    correlate b, c = 0.3
    correlate c, d = 0.5
    r = mean(c * d)
    top = percentile(c + d, 95%) + fee
"""
DATED = "date 2024-01-01\nrho\n  from 2023-01-01 = 0.1\n  from 2025-01-01 = 0.8\n"


def linear(rank):
    """The correlation of two normal variables whose ranks have this correlation."""
    return 2 * math.sin(math.pi * rank / 6)


@pytest.mark.parametrize("amendment", ["", "amend d = original + 1"])
def test_at_gives_what_that_day_gives_along_a_chain(write, values, amendment):
    write(CHAIN, "chain.rules")
    text = f'use "chain.rules"\n{DATED}correlate a, b = rho\nlater = r at 2025-06-01\n{amendment}'
    later = values(text, "later")["later"]
    assert later == values(text, "r", date="2025-06-01")["r"]
    assert later == pytest.approx(linear(0.5), abs=0.03)


@pytest.mark.parametrize("link", ["rho = {}\ncorrelate a, b = rho", "correlate a, b = {}"])
def test_diff_charges_a_fee_with_no_part_of_a_distant_correlation(write, link):
    write(CHAIN, "chain.rules")
    old = pursuant.load(write(f'use "chain.rules"\n{link.format(0.1)}', "old.rules"))
    new = pursuant.load(write(f'use "chain.rules"\nset fee = 1\n{link.format(0.8)}', "new.rules"))
    moved = new.figure("top").value - 1 - old.figure("top").value
    for order in ([], ["fee"]):
        steps = pursuant.diff(old, new, "top", order=order).to_json()["steps"]
        assert sorted(step["change"] for step in steps) == pytest.approx([moved, 1])


@pytest.mark.parametrize(
    "amendment",
    [
        "amend b\n  from 2020-01-01 = original\n  from 2024-01-01 ~ normal(0, 2)",
        "amend b\n  from 2020-01-01 ~ original + normal(0, 9)\n  from 2024-01-01 ~ normal(0, 2)",
        "keep = false\namend b ~ if keep then original else normal(0, 2)",
        "amend b ~ normal(mean(original), 2 * sd(original))",
        "amend b ~ original + normal(0, 0.001)",
        "amend b ~ original * uniform(0.999, 1.001)",
        "amend b ~ if original > 9 then normal(0, 1) else original",
    ],
)
def test_an_amendment_keeps_the_correlation(write, case, amendment):
    write(BOOK, "book.rules")
    text = f'use "book.rules"\ndate 2025-01-01\nassumption "Amended"\n{amendment}'
    loaded = case(text, samples=20_000)
    assert loaded.figure("r").value == pytest.approx(linear(0.5), abs=0.03)
    assert not loaded.warnings


def test_a_version_that_replaces_the_draw_may_do_no_arithmetic_on_it(write, case):
    write(BOOK, "book.rules")
    versions = "  from 2020-01-01 = original\n  from 2024-01-01 ~ 2 * normal(0, 1)"
    with pytest.raises(pursuant.RuleError, match="b is not drawn from a distribution"):
        case(f'use "book.rules"\namend b\n{versions}')


@pytest.mark.parametrize(
    "rules",
    [
        "a ~ bernoulli(5%)\nb ~ bernoulli(5%)",
        "a ~ bernoulli(5%)\nb ~ normal(0, 1)",
        "a ~ clip(normal(0, 1), 1, none)\nb ~ mixture(90%: 0, 10%: uniform(1, 2))",
        "a ~ normal(0, 1)\nb ~ normal(0, 1)\namend b ~ original + normal(0, 2)",
    ],
)
def test_a_note_gives_the_correlation_that_is_reached(case, rules):
    text = f'assumption "Illustrative"\n{rules}\ncorrelate a, b = 0.5\nr = 2 * mean(a * b)'
    loaded = case(text, samples=20_000)
    assert loaded.figure("r").standard_error
    reached = stats.spearmanr(*(loaded._run.cell(name, ()).samples for name in "ab")).statistic
    [note] = loaded.warnings
    assert note.message == f"a and b reach a rank correlation of {reached:.2f}, not the 0.5 stated"


@pytest.mark.parametrize(("samples", "chance", "notes"), [(5000, "5%", 1), (20, "50%", 0)])
def test_the_note_names_the_worst_cell_and_allows_for_chance(case, samples, chance, notes):
    text = f"""
        assumption "Illustrative"
        index N = 1 to 3
        a[n in N] ~ if n == 2 then bernoulli({chance}) else normal(0, 1)
        b[n in N] ~ if n == 3 then 1 else normal(0, 1)
        correlate a, b = 0.6
    """
    loaded = case(text, samples=samples)
    loaded.figures()
    assert len(loaded.warnings) == notes
    assert all(re.match(r"a\[2\] and b\[2\] reach", note.message) for note in loaded.warnings)
