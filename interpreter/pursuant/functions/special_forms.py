"""Built-ins that the checker turns into nodes of their own: statistics, distributions and others.

Their entries here supply only the manual, the editor's help and the number of arguments.
"""

from pursuant.functions.entry import Builtin


def _statistic(*, usage: str, help: str, expect: str) -> Builtin:
    count = usage.count(",") + 1
    example = f"x ~ uniform(0 MW, 10 MW)\nexpect {expect}"
    return Builtin(group="statistic", usage=usage, help=help, example=example, arity=(count, count))


def _distribution(*, usage: str, help: str, draw: str, mean: str) -> Builtin:
    index = "index N = 1 to 4\n" if "for n in N" in draw else ""
    example = f"{index}x ~ {draw}\nexpect mean(x) = {mean}"
    return Builtin(group="distribution", usage=usage, help=help, example=example)


STATISTICS = (
    _statistic(usage="mean(x)", help="The mean of an uncertain value.", expect="mean(x) = 5.00 MW"),
    _statistic(
        usage="sd(x)", help="Its standard deviation, as STDEV.S has it.", expect="sd(x) = 2.89 MW"
    ),
    _statistic(usage="median(x)", help="Its 50th percentile.", expect="median(x) = 5.00 MW"),
    _statistic(
        usage="percentile(x, level)", expect="percentile(x, 80%) = 8.00 MW",
        help="The value not exceeded with that probability, interpolated as PERCENTILE does.",
    ),
    _statistic(
        usage="probability(condition)", expect="probability(x <= 3 MW) = 30.0%",
        help="The share of samples in which a condition holds.",
    ),
)  # fmt: skip

DISTRIBUTIONS = (
    _distribution(
        usage="normal(mean, sd)", draw="normal(p10: 8 MW, p90: 12 MW)", mean="10.00 MW",
        help="The bell curve. It can also be given by p10: and p90:.",
    ),
    _distribution(
        usage="lognormal(mean:, sd:)",
        draw="lognormal(mu: 0, sigma: 0.5, scale: 1 AUD/GJ)", mean="1.13 AUD/GJ",
        help="Positive, with a long upper tail. It can also be given by p10: and p90:, by mode: "
        "and mean:, or by mu: and sigma:, with scale: for the unit.",
    ),
    _distribution(
        usage="uniform(low, high)", draw="uniform(2, 4)", mean="3.00",
        help="Every value between two limits is equally likely.",
    ),
    _distribution(
        usage="triangular(low, mode, high)", draw="triangular(0, 3, 9)", mean="4.00",
        help="Most likely at the mode, falling evenly to each limit.",
    ),
    _distribution(
        usage="beta(a, b)", draw="beta(2, 6)", mean="0.250", help="A share between 0 and 1."
    ),
    _distribution(
        usage="bernoulli(p)", draw="bernoulli(30%)", mean="0.300",
        help="1 with probability p, and otherwise 0.",
    ),
    _distribution(
        usage="mixture(weight: d, …)", draw="mixture(75%: 0, 25%: uniform(2, 6))", mean="1.00",
        help="One of several distributions or values. The weights add up to 100%.",
    ),
    _distribution(
        usage="empirical(x[i] for i in I)", draw="empirical(n^2 for n in N)", mean="7.50",
        help="Each of the terms is equally likely.",
    ),
    _distribution(
        usage="truncate(d, low, high)", draw="truncate(uniform(0, 10), none, 4)", mean="2.00",
        help="Cuts off what is outside the limits, and spreads its probability over the rest. "
        "Either limit may be none.",
    ),
    _distribution(
        usage="clip(d, low, high)", draw="clip(uniform(0, 10), none, 4)", mean="3.20",
        help="Moves each value outside the limits to the nearer limit. Either limit may be none.",
    ),
)  # fmt: skip

OTHERS = (
    Builtin(
        group="other", usage="shadow_price(constraint)",
        help="The rise in the objective for one more unit on a constraint's right-hand side, "
        "with binary and integer choices held.",
        example="choose x : MWh\nsubject to enough : x >= 5 MWh\nminimise x * 25 AUD/MWh\n"
        "expect shadow_price(enough) = 25 AUD/MWh",
    ),
    Builtin(
        group="other", usage="known(x)", help="Whether x has a value: false for none.",
        example="expect known(none) = false",
    ),
    Builtin(
        group="other", usage="first(I)", help="The first member of an index.",
        example="index N = 1 to 4\nexpect first(N) = 1",
    ),
    Builtin(
        group="other", usage="last(I)", help="The last member of an index.",
        example="index N = 1 to 4\nexpect last(N) = 4",
    ),
)  # fmt: skip
