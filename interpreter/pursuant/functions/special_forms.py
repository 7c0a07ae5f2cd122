"""Built-ins that are forms of their own: aggregates, statistics, distributions and a few more."""

from __future__ import annotations

from pursuant.functions.entry import Builtin


def _aggregate(name: str, help: str, example: str, typeset: str | None, cells: str) -> Builtin:
    usage = "count(i in I where …)" if name == "count" else f"{name}(x[i] for i in I where …)"
    example = f"index N = 1 to 4\nexpect {example}"
    return Builtin(name, "aggregate", usage, help, example, typeset=typeset, spreadsheet=cells)


def _statistic(usage: str, help: str, example: str) -> Builtin:
    arguments = usage.count(",") + 1
    example = f"x ~ uniform(0 MW, 10 MW)\nexpect {example}"
    return Builtin(usage.partition("(")[0], "statistic", usage, help, example, (arguments,) * 2)


def _distribution(usage: str, help: str, draw: str, mean: str) -> Builtin:
    example = f"x ~ {draw}\nexpect mean(x) = {mean}"
    if "for n in N" in draw:
        example = f"index N = 1 to 4\n{example}"
    return Builtin(usage.partition("(")[0], "distribution", usage, help, example)


AGGREGATES = (
    _aggregate("sum", "The total; 0 if there are no terms.", "sum(n for n in N) = 10", r"\sum", "SUM"),
    _aggregate("product", "The terms multiplied together; 1 if there are none.", "product(n for n in N) = 24", r"\prod", "PRODUCT"),
    _aggregate("mean", "The average of the terms.", "mean(n for n in N) = 2.5", None, "AVERAGE"),
    _aggregate("median", "The middle term, or the average of the middle two.", "median(n^2 for n in N) = 6.5", None, "MEDIAN"),
    _aggregate("min", "The least term.", "min(n for n in N where n > 2) = 3", r"\min", "MIN"),
    _aggregate("max", "The greatest term.", "max(n for n in N) = 4", r"\max", "MAX"),
    _aggregate("any", "Whether a condition holds for some member.", "any(n > 3 for n in N) = true", None, "OR"),
    _aggregate("all", "Whether a condition holds for every member.", "all(n > 3 for n in N) = false", None, "AND"),
    _aggregate("count", "How many members there are.", "count(n in N where n > 1) = 3", None, "COUNT"),
)  # fmt: skip

STATISTICS = (
    _statistic("mean(x)", "The mean of an uncertain value.", "mean(x) = 5.00 MW"),
    _statistic("sd(x)", "Its standard deviation, as STDEV.S has it.", "sd(x) = 2.89 MW"),
    _statistic("median(x)", "Its 50th percentile.", "median(x) = 5.00 MW"),
    _statistic("percentile(x, level)", "The value not exceeded with that probability, interpolated as PERCENTILE does.", "percentile(x, 80%) = 8.00 MW"),
    _statistic("probability(condition)", "The share of samples in which a condition holds.", "probability(x <= 3 MW) = 30.0%"),
)  # fmt: skip

DISTRIBUTIONS = (
    _distribution("normal(mean, sd)", "Also by p10: and p90:.", "normal(p10: 8 MW, p90: 12 MW)", "10.00 MW"),
    _distribution("lognormal(mean:, sd:)", "Also by p10: and p90:, by mode: and mean:, or by mu: and sigma:, with scale: for the unit.", "lognormal(mu: 0, sigma: 0.5, scale: 1 AUD/GJ)", "1.13 AUD/GJ"),
    _distribution("uniform(low, high)", "Every value between two limits is as likely.", "uniform(2, 4)", "3.00"),
    _distribution("triangular(low, mode, high)", "Most likely at the mode, falling evenly to each limit.", "triangular(0, 3, 9)", "4.00"),
    _distribution("beta(a, b)", "A share between 0 and 1.", "beta(2, 6)", "0.250"),
    _distribution("bernoulli(p)", "1 with probability p, and otherwise 0.", "bernoulli(30%)", "0.300"),
    _distribution("mixture(weight: d, …)", "One of several distributions or values. The weights add up to 100%.", "mixture(75%: 0, 25%: uniform(2, 6))", "1.00"),
    _distribution("empirical(x[i] for i in I)", "Each of the terms is as likely.", "empirical(n^2 for n in N)", "7.50"),
    _distribution("truncate(d, low, high)", "Cuts off what is outside the limits, and spreads its probability over the rest. Either limit may be none.", "truncate(uniform(0, 10), none, 4)", "2.00"),
    _distribution("clip(d, low, high)", "Heaps what is outside the limits on the limits. Either limit may be none.", "clip(uniform(0, 10), none, 4)", "3.20"),
)  # fmt: skip

OTHERS = (
    Builtin("shadow_price", "other", "shadow_price(constraint)", "The rise in the objective for one more unit on a constraint's right-hand side, with the binaries held.", "choose x : MWh\nsubject to enough : x >= 5 MWh\nminimise x * 25 AUD/MWh\nexpect shadow_price(enough) = 25 AUD/MWh"),
    Builtin("known", "other", "known(x)", "Whether x has a value: false for none.", "expect known(none) = false"),
    Builtin("first", "other", "first(I)", "The first member of an index.", "index N = 1 to 4\nexpect first(N) = 1"),
    Builtin("last", "other", "last(I)", "The last member of an index.", "index N = 1 to 4\nexpect last(N) = 4"),
)  # fmt: skip
