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
