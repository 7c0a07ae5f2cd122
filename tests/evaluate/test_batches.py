"""Many samples are worked out in batches. That must change nothing but time and memory."""

import tracemalloc

import pytest

from pursuant import RuleError

CASE = """
    index Unit = "a", "b"
    index Step = 1 to 3
    input size[u in Unit] : MW ~ lognormal(mean: 40 MW, sd: 5 MW)
    set size["b"] = 30 MW
    price ~ mixture(90%: normal(50, 5), 10%: uniform(100, 300))
    linked ~ normal(0, 1)
    other ~ uniform(0, 1)
    correlate linked, other = 0.5
    revenue = sum(size[u] for u in Unit) * price + linked * other * 1 MW
    spike = if price > 100 then revenue else none
    excess = revenue - mean(revenue)
    grown[s in Step] = if s == 1 then excess else grown[s - 1] * (1 + other)
    is_high = grown[3] > 0
    a = percentile(revenue, 80%)
    b = mean(if known(spike) then spike else 0)
    c = probability(is_high)
"""


def test_batches_and_threads_change_no_figure(case, monkeypatch):
    def results():
        loaded = case(CASE, samples=4097)
        first = loaded.figures("a", "b", "c")
        figures = first | loaded.figures()
        return {n: f.to_json() for n, f in figures.items()}, loaded.explain("b").to_json()

    whole = results()
    monkeypatch.setattr("pursuant.evaluate.sampling.batches.LEAST_SAMPLES", 10)
    monkeypatch.setattr("pursuant.evaluate.sampling.batches._BATCH_CELLS", 1)
    for threads in ("1", "4"):
        monkeypatch.setenv("PURSUANT_THREADS", threads)
        assert results() == whole


RARE = 'u ~ uniform(0, 1)\nindex N = 1 to 3\nuse "other.rules" as other\n'
OTHER = "index K = 1 to 50\ntotal[k in K] = if k == 1 then 1 else total[k - 1] + k"


@pytest.mark.parametrize(
    "rules",
    [
        # As a float 1e17 + 1 is 1e17. A batch that took one branch only would hold it exactly.
        "x = if u > 0.99 then 1 else 1e17\ny = x + 1 - x",
        "function pick(v) = if v > 0.99 then 1 else 1e17\ny = pick(u) + 1 - pick(u) + pick(u / 2)",
        "x = if u > 0.99 then none else u\nz = if known(x) then 1e17 else 1\ny = z + 1 - z",
        "x[n in N] = if u > 0.99 then (if n == 1 then u else 1e17) + 1 - 1e17 else 0\ny = x[2]",
        "y = if u > 2 then u else 1 / 3",
        "y = if u > 2 then u else none",
        "y = u > 2 and u < 3",
        "y = if u > 0.99 then none else 1 / 3",
        "y = if u < 0.99 then none else u",
        "y = if u > 0.9 then other.total[50] else other.total[2]",
        "y = count(n in N where u > 0.99 and n == 2) + sum(n / 3 for n in N where u * n > 2.97)",
        "function gap(v) = v - mean(v)\nfunction twice(v) = 2 * gap(v)\ny = twice(u)",
        "y ~ if u > 0.99 then normal(0, 1) else empirical(n for n in N)",
    ],
)
def test_what_only_some_batches_meet_changes_no_sample(case, write, monkeypatch, rules):
    def result():
        loaded = case(RARE + rules, samples=301)
        figure, cell = loaded.figure("y"), loaded._run.cell("y", ())
        is_none = cell.is_none is not None and cell.is_none.tolist()
        return figure.to_json(), cell.samples.dtype, cell.samples.tolist(), is_none

    write(OTHER, "other.rules")
    whole = result()
    for name, value in (("LEAST_SAMPLES", 10), ("_BATCH_CELLS", 1), ("_LEAST_BATCH", 10)):
        monkeypatch.setattr(f"pursuant.evaluate.sampling.batches.{name}", value)
    for threads in ("1", "4"):
        monkeypatch.setenv("PURSUANT_THREADS", threads)
        assert result() == whole


def test_a_fault_in_a_late_batch_is_reported_over_all_the_samples(case):
    with pytest.raises(RuleError, match="in y, in 1 of 500,000 samples"):
        case("x ~ uniform(-1, 499_999)\ny = ln(x)\nz = mean(y)", samples=500_000).figure("z")


def test_what_is_no_longer_needed_is_not_kept(case, monkeypatch):
    monkeypatch.setenv("PURSUANT_THREADS", "1")
    links = "".join(f"x{n} = x{n - 1} + 1\n" for n in range(1, 21))
    loaded = case(f"x0 ~ uniform(0, 1)\n{links}y = median(x20)", samples=2_000_000)
    tracemalloc.start()
    assert loaded.figure("y").value == pytest.approx(20.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 8 * 2_000_000
