"""What the bundled papers say in words, and what must hold among the figures if they say it.

Each check is arithmetic on the case's figures, and owes nothing to the templates' own conditions.
It takes `v`, which gives a figure's value by its name, and then the groups of its pattern.
"""

import numpy as np

NUMBER = r"(-?\$?[\d,.]*\d)"


def number(text):
    return float(text.replace("$", "").replace(",", ""))


def near(first, second, margin=1e-6):
    return abs(first - second) <= margin


def shows(text, value):
    """Whether the value is the one printed, to the digits printed."""
    return near(number(text), value, 0.5001 * 10 ** -len(text.partition(".")[2]))


def cost(v, fuel):
    """Each sample of the costed plant's short cycle. The price of distillate is held fixed."""
    plant = v(f"dearest[{fuel}]")
    if fuel == "gas":
        return v.samples(f"Cost[{plant}, gas]")
    fuel_cost = v.samples(f"fuel_coefficient[{plant}]") * v("reference_distillate_price")
    return v.samples(f"non_fuel_component[{plant}]") + fuel_cost


def covers(v, fuel, share, margin):
    limit = v("max_stem_price" if fuel == "gas" else "alt_max_stem_price")
    return near(100 * np.mean(cost(v, fuel) <= limit), number(share), margin)


def equal_limits(v):
    return [
        v("max_stem_price") == v("published_price[gas]"),
        v("alt_max_stem_price") == v("published_price[distillate]"),
    ]


def other_plant(v):
    return "Parkeston" if v("dearest[gas]") == "Pinjar" else "Pinjar"


PRICE_LIMITS = {
    rf"The Maximum STEM Price is {NUMBER}": lambda v, price: shows(price, v("max_stem_price")),
    rf"Limit in this paper \| {NUMBER}/MWh \| {NUMBER}": lambda v, gas, liquid: (
        shows(gas, v("max_stem_price")) and shows(liquid, v("alt_max_stem_price"))
    ),
    rf"\| Energy Price Limit \| \S+ \| {NUMBER}": lambda v, gas: shows(gas, v("max_stem_price")),
    rf"\| Difference \| {NUMBER}": lambda v, gap: shows(
        gap, v("max_stem_price") - v("published_price[gas]")
    ),
    r"times the delivered price of distillate": lambda v: near(
        v("alt_max_stem_price"),
        v("alt_non_fuel") + v("alt_fuel_coefficient") * v("reference_distillate_price"),
        0.5,
    ),
    # A limit is rounded to the dollar, and the second is read from a fitted line.
    rf"(?:Each|Each limit|first limit) is set to cover the cost of {NUMBER}%": lambda v, share: (
        covers(v, "gas", share, 2)
    ),
    rf"(?:Each|Each limit|second limit) is set to cover the cost of {NUMBER}%": lambda v, share: (
        covers(v, "distillate", share, 2)
    ),
    rf"(?:which|Price) covers {NUMBER}% of": lambda v, share: covers(v, "gas", share, 0.06),
    rf"limit covers {NUMBER}% of all cycles": lambda v, share: shows(
        share, 100 - v("short_cycle_share") * (1 - v("short_cycles_covered") / 100)
    ),
    rf"{NUMBER}% of cycles cost no more than {NUMBER}": lambda v, share, price: near(
        100 * np.mean(cost(v, "gas") <= number(price)), number(share), 0.5
    ),
    r"To the nearest dollar, that is the Maximum": lambda v: near(
        v("max_stem_price"), v(f"cost_percentile[{v('dearest[gas]')}, gas]"), 0.5
    ),
    r"the dearest (?:is taken|sets the limit)": lambda v: (
        v(f"plant_price[{v('dearest[gas]')}, gas]") >= v(f"plant_price[{other_plant(v)}, gas]")
    ),
    r"the margin is whatever lifts the cost": lambda v: near(
        v("before_margin[gas]") * (1 + v("risk_margin[gas]") / 100), v("assessed_price[gas]")
    ),
    r"and equal the published": lambda v: all(equal_limits(v)),
    r"are not the published ones": lambda v: not any(equal_limits(v)),
    r"mean costs agree closely": lambda v: near(
        v("mean_cost[Pinjar, gas]") / v("published_mean[gas]"), 1, 0.01
    ),
    rf"the price on gas goes from {NUMBER}/MWh to {NUMBER}": lambda v, before, after: (
        shows(before, np.percentile(cost(v, "gas"), 80)) and shows(after, v("price_on_printed_gas"))
    ),
    r"sampling alone can account for both": lambda v: all(
        abs(v(f"difference[{fuel}]")) < 2 * v(f"published_error[{fuel}]")
        for fuel in ("gas", "distillate")
    ),
    r"stand-in is not the cause of either": lambda v: all(
        near(v(f"price_on_printed_om[{fuel}]"), v(f"plant_price[Pinjar, {fuel}]"), 1)
        for fuel in ("gas", "distillate")
    ),
    r"emissions add nothing": lambda v: v("emission_cost[Pinjar, gas]") == 0,
    r"are charged at": lambda v: near(
        v("emission_cost[Pinjar, gas]"), v("FER[Pinjar, gas]") * v("carbon_price") / 1000
    ),
}


def recovered(v):
    return v("cost_recovered[peak]") + v("cost_recovered[off-peak]")


def margin(v, period):
    return v("Margin_Peak" if period == "peak" else "Margin_Off_Peak")


MARGIN_VALUES = {
    rf"Margin_Peak is {NUMBER}%": lambda v, share: shows(share, v("Margin_Peak")),
    rf"pays Synergy its cost .*? which is {NUMBER}": lambda v, sum: (
        shows(sum, v("total_availability_cost")) and shows(sum, recovered(v))
    ),
    r"The (\S+) margin is negative": lambda v, period: margin(v, period) < 0,
    r"The (\S+) margin exceeds the whole": lambda v, period: margin(v, period) > 100,
    rf"carries SR for {NUMBER}% of": lambda v, share: near(
        v("SR_requirement[2017-07-31 18:00]"),
        v("largest_output[2017-07-31 18:00]") * number(share) / 100,
    ),
    r"The difference is the interaction cost": lambda v: near(
        v("interaction_cost[peak]"), v("cost_SR_given_LRR[peak]") - v("cost_SR_only[peak]")
    ),
    rf"so SR bears {NUMBER}% of that": lambda v, share: (
        shows(share, 100 * v("SR_interaction_cost[peak]") / v("interaction_cost[peak]"))
        and shows(share, 100 / (1 + v("average_LRR_provision") / v("average_SR_provision")))
    ),
    rf"counts as zero .*? affects {NUMBER} of": lambda v, count: (
        number(count) == v("floored_intervals") == sum(p < 0 for p in v.all("market_price"))
        and min(v.all("BalancingPrice")) == 0
    ),
    r"No interval has one": lambda v: min(v.all("market_price")) >= 0,
}


def parts_of_price(v):
    parts = "capital_component", "fixed_component", "carbon_component", "fuel_component"
    return v("variable_non_fuel_cost") + sum(map(v, parts))


LRMC = {
    rf"Balance Vesting Price,? is {NUMBER}": lambda v, price: shows(
        price, v("balance_vesting_price")
    ),
    r"added before they are rounded|is the long run marginal cost \(LRMC\) of a new": lambda v: (
        near(v("balance_vesting_price"), parts_of_price(v), 0.005)
    ),
    r"(meets|falls short of) the": lambda v, verb: (
        (verb == "meets") == (v("market_share") >= v("qualifying_share"))
    ),
    r"The technology does not qualify": lambda v: not v("technology_qualifies"),
    r"connection charge is understated": lambda v: v("maximum_capacity") < v("site_capacity"),
    r"No carbon cost is included": lambda v: v("carbon_component") == 0,
    r"are shared over sales of": lambda v: near(
        v("capital_component") + v("fixed_component"),
        1000 * (v("capital_annuity") + v("fixed_annual_cost")) / v("annual_energy"),
    ),
    r"the first adds .*? the second takes off": lambda v: near(
        v("total_investment"),
        v("initial_investment") / 1000 + v("upfront_reinvestment") - v("upfront_residual_value"),
        0.05,
    ),
    rf"they give a plant factor of {NUMBER}%": lambda v, factor: (
        shows(factor, v("plant_factor"))
        and shows(factor, np.average(v.all("PF"), weights=v.all("weight")))
    ),
}


def claimed(v, until=9999):
    return sum(v(f"total_claim[{year}]") for year in range(2024, 2030) if year <= until)


CCGT_GRANT = {
    rf"comes to {NUMBER} MSGD": lambda v, sum: shows(sum, v("total_grant")),
    rf"(Unit \w) receives {NUMBER}": lambda v, unit, sum: shows(sum, v(f"grant_for_unit[{unit}]")),
    r"(Unit \w) is [^.]*receives nothing": lambda v, unit: v(f"grant_for_unit[{unit}]") == 0,
    r"(Unit \w) is not eligible": lambda v, unit: not v(f"eligible[{unit}]"),
    r"The cap is reached in (\d*)": lambda v, year: (
        bool(year) and claimed(v, int(year) - 1) < v("cap") < claimed(v, int(year))
    ),
    rf"claims of {NUMBER} MSGD go unpaid because": lambda v, sum: (
        shows(sum, v("cut_by_cap")) and near(v("total_grant"), v("cap"))
    ),
    r"No claim is cut by the cap": lambda v: near(v("total_grant"), claimed(v)),
    r"An applicant must meet every test": lambda v: (
        v("large_enough[Unit B]") or not v("eligible[Unit B]")
    ),
    r"the saving is the difference between them": lambda v: near(
        v("LRMC_savings[Unit A, 2024]"),
        v("F_class_LRMC[Unit A, 2024]") - v("advanced_LRMC[Unit A, 2024]"),
    ),
    r"(Unit \w) missed the target in (\d+)": lambda v, unit, year: (
        v(f"abatement[{unit}, {year}]") < v("abatement_target")
    ),
    r"(Unit \w) had no net disadvantage in (\d+), so no grant": lambda v, unit, year: (
        v(f"net_disadvantage[{unit}, {year}]") == 0 == v(f"grant[{unit}, {year}]")
    ),
    r"paid only for a year in which it has a net disadvantage": lambda v: all(
        v(f"grant[Unit A, {year}]") == 0 or v(f"net_disadvantage[Unit A, {year}]") > 0
        for year in range(2024, 2030)
    ),
    r"until (\d+)-\S+ \(CFP Section 3\)\. Output after that day earns nothing": lambda v, last: all(
        v(f"grant[Unit A, {year}]") == 0 for year in range(int(last) + 1, 2030)
    ),
}


def adjustment(v):
    return v("PRP[2019-Q4]") - v("AVP[2019-Q4]")


VESTING = {
    rf"Payment Reference Price is {NUMBER}": lambda v, price: shows(price, v("PRP[2019-Q4]")),
    r"raised to recover an earlier shortfall": lambda v: adjustment(v) > 0 < v("PNS[2019-Q4]"),
    r"lowered to return an earlier surplus": lambda v: adjustment(v) < 0 > v("PNS[2019-Q4]"),
    rf"net shortfall is {NUMBER} SGD, or {NUMBER}": lambda v, _, rate: (
        shows(rate, v("PNS_rate[2019-Q4]"))
        and shows(rate, v("PNS[2019-Q4]") / v("TCQ[2019-Q4]") / 1000)
    ),
    r"contracts (fall short of|cover) their forecast load": lambda v, verb: (
        v("cover_is_short[2019-Q4]") == (verb != "cover") == (min(v.all("Z")[-9:]) < 0)
    ),
    rf"Payment Reference Price would then be {NUMBER}": lambda v, price: shows(
        price,
        v("PRP[2019-Q4]")
        + (v("shortfall_if_added[2019-Q4]") - v("shortfall[2019-Q4]")) / v("TCQ[2019-Q4]") / 1000,
    ),
    r"To that is added": lambda v: near(
        v("PNS[2019-Q4]"), v("shortfall[2019-Q4]") + v("OUR[2019-Q4]"), 0.01
    ),
    r"states a vesting price directly": lambda v: (
        v.all("BVP") != v.all("LRMC_on_gas") or v.all("LVP") != v.all("LRMC_on_LNG")
    ),
}
