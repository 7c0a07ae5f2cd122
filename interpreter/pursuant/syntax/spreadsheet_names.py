"""Our way of writing each spreadsheet function that a user may reach for.

The parser needs it for a dotted name such as NORM.S.DIST, and the checker for the rest. The tests
run whatever stands between backticks.
"""

_ADVICE = {
    # Totals and counts
    "sumif sumifs": "write `sum(x[t] for t in T where y[t] > 2)`",
    "sumproduct": "write `sum(x[t] * y[t] for t in T)`",
    "countif countifs": "write `count(t in T where y[t] > 2)`",
    "counta": "write `count(t in T where known(x[t]))`",
    "average avg": "write `mean(x[t] for t in T)`, or for two values `(a + b) / 2`",
    "averageif averageifs": "write `mean(x[t] for t in T where y[t] > 2)`",
    "maxifs": "write `max(x[t] for t in T where y[t] > 2)`",
    "minifs": "write `min(x[t] for t in T where y[t] > 2)`",
    "geomean": "write `exp(mean(ln(x[t]) for t in T))`",
    # Ranks and spread
    "rank rank.eq": "write `1 + count(s in T where x[s] > x[t])`, which ranks the largest first",
    "large": "write `largest(x[t] for t in T, 2)`",
    "small": "write `smallest(x[t] for t in T, 2)`",
    "percentile percentile.inc": "write `percentile(x[t] for t in T, 90%)`",
    "quartile quartile.inc": "for the third, write `percentile(x[t] for t in T, 75%)`",
    "stdev stdev.s": "write `sd(x[t] for t in T)`, or sd(x) if x is uncertain",
    "stdevp stdev.p": "write `sd(x[t] for t in T) * sqrt(1 - 1 / count(t in T))`",
    "var var.s": "write `sd(x[t] for t in T)^2`",
    # Look-ups and lines
    "vlookup hlookup xlookup lookup": "for an exact match, give a subscript: `x[t]`\n"
    "for bands, add the line `use curves`, and write `lookup(a, thresholds, x)`",
    "index offset": "give a subscript, which may be any formula: `x[t - 1]`",
    "match xmatch": "for the first member that matches, write `min(t for t in T where x[t] == a)`\n"
    "for the member with the greatest value, write `which_max(x[t] for t in T)`",
    "slope intercept linest trend forecast forecast.linear": "fit a line: "
    "`fit base : number, slope : number to y[t] = base + slope * x[t] for t in T`\n"
    "to join points, add the line `use curves`, and write `interpolate(a, thresholds, x)`",
    # Finance
    "npv": "add the line `use finance`, and write `npv(rate, flow) / (1 + rate)`\n"
    "without the division, the first flow is not discounted",
    "xnpv": "write `sum(paid[d] / (1 + rate)^((d - first(Day)) / 365) for d in Day)`",
    "irr": "add the line `use finance`, and write "
    "`solve irr : % from -99% to 100% where npv(irr, flow) == 0`",
    "xirr": "write `solve irr : % from -99% to 100% "
    "where sum(paid[d] / (1 + irr)^((d - first(Day)) / 365) for d in Day) == 0`",
    "goalseek": "write `solve price : number from 0 to 100 where price * a == b`",
    "pmt": "add the line `use finance`, and write `loan * capital_recovery_factor(rate, periods)`\n"
    "it has the same sign as the loan",
    "pv": "add the line `use finance`, and write `payment * annuity_factor(rate, periods)`\n"
    "it has the same sign as the payment",
    "fv": "add the line `use finance`, and write "
    "`future_value(payment * annuity_factor(rate, periods), rate, periods)`\n"
    "it has the same sign as the payment",
    # Dates
    "edate": "write `d + 1 month`; it stops if that month has no such day",
    "eomonth": "write `last_day(month(d) + 1 month)`",
    "date": "write a date as `2024-07-01`, or from its parts as `date_of(2024, 7, 1)`",
    "day": "write `day_of_month(d)`",
    "month": "write `month_of_year(d)`",
    "weekday": "write `weekday(d)`, in which Monday is 1 and Sunday is 7",
    "days datedif": "for the days between two dates, write `d - start`",
    "yearfrac": "for years of 365 days, write `(d - start) / 365`",
    "networkdays": 'write `count(d in Day where weekday(d) <= 5 and not is_holiday(d, "SG"))`',
    "today now": "make it an input, so that the figures are the same on any day: "
    "`input today : date = 2024-07-01`",
    # Conditions
    "ifs switch": "write `if a > b then a else if a > 0 then b else 0`",
    "and": "write `a > 0 and b > 0`",
    "or": "write `a > 0 or b > 0`",
    "iferror": "test for the cause of the error: `if b != 0 then a / b else none`",
    "ifna isna isblank isnumber": "for a value that may be none, write `if known(a) then a else 0`",
    # Arithmetic and chance
    "round": "give a step, not a count of decimals: `round(a / b, 0.01)`",
    "mround": "write `round(a, 5)`",
    "roundup": "write `ceiling(a / b, 0.01)`, or floor for a negative number",
    "rounddown trunc": "write `floor(a / b, 0.01)`, or ceiling for a negative number",
    "int": "write `floor(a / b)`",
    "power": "write `a^2`",
    "log log10": "write `ln(a)` for the natural logarithm, or `ln(a) / ln(10)` for base 10",
    "norm.s.dist normsdist": "write `normal_cdf(z)`",
    "norm.dist normdist": "write `normal_cdf((a - centre) / spread)`",
    "norm.s.inv normsinv": "write `normal_quantile(90%)`",
    "norm.inv norminv": "write `centre + spread * normal_quantile(90%)`\n"
    "for a random draw, write `draw ~ normal(centre, spread)`",
    "rand": "write `draw ~ uniform(0, 1)`",
}  # fmt: skip
ADVICE = {name: advice for names, advice in _ADVICE.items() for name in names.split()}
"""By the function's name, in small letters."""


def spreadsheet_help(name: str) -> str | None:
    advice = ADVICE.get(name.lower())
    return advice and f"{name.upper()} is a spreadsheet's name; {advice}"
