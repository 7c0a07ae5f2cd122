"""The vesting procedures in plain Python, written from the document and not from the rule files.

The Holders and their events repeat those of the illustrative contracts. Quantities are in MWh and
money in SGD. A quarter is a whole number, year * 4 + (0 to 3).
"""

import calendar
import csv
from collections import defaultdict
from datetime import date, datetime, timedelta
from fractions import Fraction
from pathlib import Path

import holidays

DATA = Path(__file__).parents[2] / "rules/singapore/vesting/illustrative/data"
HOLIDAYS = holidays.country_holidays("SG", years=range(2016, 2022))
DAY_TYPES = ["Weekday", "Saturday", "Sunday/Holiday"]
PERIOD_TYPES = ["Peak", "Shoulder", "Off-Peak"]
ALVQ = {"Genco A": 3e6, "Genco B": 2.5e6, "Genco C": 1e6, "Genco D": 2e6}
TENDER_WON = {"Genco A": 0.02, "Genco B": 0.01, "Genco C": 0, "Genco D": 0}
CONSUMERS = {
    "Factory": (1.012, 8000, 0),
    "Office": (1.031, 900, 0),
    "Warehouse": (1.031, 300, 500),
}


def rows(name):
    return list(csv.DictReader((DATA / name).read_text().splitlines()[1:]))


def quarter(when):
    if isinstance(when, str):
        return int(when[:4]) * 4 + int(when[-1]) - 1
    return when.year * 4 + (when.month - 1) // 3


def label(q):
    return f"{q // 4}-Q{q % 4 + 1}"


def half_hours(first, last):
    """Every half-hour of the quarters from `first` to `last`."""
    when = datetime(first // 4, first % 4 * 3 + 1, 1)
    while quarter(when) <= last:
        yield when
        when += timedelta(minutes=30)


def slot(when):
    """The day-type and the period number."""
    rest = when.weekday() == 6 or when.date() in HOLIDAYS
    kind = DAY_TYPES[2 if rest else 1 if when.weekday() == 5 else 0]
    return kind, when.hour * 2 + when.minute // 30 + 1


def day_profile(load, year):
    """Section 3.1, for a profile that applies from 1 January of `year`."""
    seen = defaultdict(list)
    for when in half_hours((year - 2) * 4 + 3, (year - 1) * 4 + 2):
        seen[slot(when)].append(load[when])
    order = [(kind, n) for kind in DAY_TYPES for n in range(1, 49)]
    order.sort(key=lambda key: -sum(seen[key]) / len(seen[key]))
    profile = {key: PERIOD_TYPES[rank // 48] for rank, key in enumerate(order)}
    moved = [key for key in order[:48] if key[0] == "Sunday/Holiday"]
    return profile | dict.fromkeys(moved, "Shoulder")


def least_squares(xs, ys):
    """The normal equations, solved in exact fractions."""
    table = [[Fraction(v) for v in (*x, y)] for x, y in zip(xs, ys, strict=True)]
    size = len(xs[0])
    matrix = [[sum(r[a] * r[b] for r in table) for b in range(size + 1)] for a in range(size)]
    for a in range(size):
        matrix[a] = [v / matrix[a][a] for v in matrix[a]]
        for b in set(range(size)) - {a}:
            matrix[b] = [v - matrix[b][a] * w for v, w in zip(matrix[b], matrix[a], strict=True)]
    return [float(row[-1]) for row in matrix]


def forecast(q, terms, history):
    """Equations 1 to 3. `history` gives each quarter's consumption and GDP."""
    early = terms["Advance estimate (%)"].replace("N/A", terms["Survey estimate (%)"])
    growth = terms["Annual growth (%)" if q % 4 == 0 else "Quarterly growth (%)"]
    past = range(2004 * 4, q - 1)
    gdp = {t: history[t][1] for t in past}
    gdp[q - 2] = gdp[q - 6] * (1 + float(early) / 100)
    gdp[q] = gdp[q - 4] * (1 + float(growth) / 100)
    x = {t: [1, gdp[t], t % 4 == 0, t % 4 == 1, t % 4 == 2] for t in gdp}
    fitted = least_squares([x[t] for t in past], [history[t][0] for t in past])
    return sum(a * b for a, b in zip(fitted, x[q], strict=True))


def capacities(q):
    return {
        "Genco A": 2600 + 500,
        "Genco B": 2200 - 360 * (q >= quarter("2020-Q2")),
        "Genco C": 1900,
        "Genco D": 600 - 400 * (quarter("2019-Q2") <= q <= quarter("2019-Q4")),
    }


def lng_quantities(q):
    """Section 3.4.3: each Holder's LVQ in a half-hour of the quarter."""
    year = q // 4
    x = year if q % 4 >= 2 else year - 1
    july_to_june = (date(x + 1, 7, 1) - date(x, 7, 1)).days
    result = {}
    for row in rows("lng_usage.csv"):
        if int(row["Year"]) == x - 1:
            annual = ALVQ[row["Holder"]]
            short = max(0, annual - float(row["LNG invoiced (BBtu)"]) * 1e9 / 7085 / 1000)
            days = 366 if calendar.isleap(year) else 365
            result[row["Holder"]] = annual / (days * 48) - short / (july_to_june * 48)
    return result | ({"Genco C": 0} if year >= 2020 else {})


class Reference:
    """Every figure of the Hedge Quarters `first` to `last`, in `figures[name][key]`.

    `histories` gives a quarter the history as it stood then. `suspended` gives a Holder the day of
    a suspension that starts after its quarter was fixed.
    """

    def __init__(
        self,
        market,
        first,
        last,
        bvp,
        lvp,
        *,
        tender_sign=-1,
        stagger=3,
        histories=(),
        suspended=(),
    ):
        self.total, self.contestable, self.price, self.history = market
        self.histories, self.suspended = dict(histories), dict(suspended)
        self.bvp, self.lvp = bvp, lvp
        self.figures = defaultdict(lambda: defaultdict(float))
        self.settled = {}
        terms = {quarter(row["Quarter"]): row for row in rows("quarters.csv")}
        profiles = {year: day_profile(self.total, year) for year in (2018, 2020)}
        self.profiles = profiles
        for q in range(first, last + 1):
            self.hedge(q, terms[q], profiles[2018 if q // 4 < 2020 else 2020], tender_sign)
        self.recover(first, last, stagger)

    def spread(self, q, load, amount, profile):
        """Tables 4 and 5: `amount`, shared as `load` was a year earlier."""
        before = defaultdict(float)
        for when in half_hours(q - 4, q - 4):
            before[slot(when)[0], profile[slot(when)]] += load[when]
        return {kind: part / sum(before.values()) * amount for kind, part in before.items()}

    def hedge(self, q, terms, profile, tender_sign):
        f, name = self.figures, label(q)
        load = f["For_Load"][name] = forecast(q, terms, self.histories.get(q, self.history))
        recent = list(half_hours(q - 2, q - 2))
        share = sum(self.contestable[w] for w in recent) / sum(self.total[w] for w in recent)
        everyone = self.spread(q, self.total, load, profile)
        cc = self.spread(q, self.contestable, load * share, profile)
        members = defaultdict(list)
        for when in half_hours(q, q):
            members[slot(when)[0], profile[slot(when)]].append(when)

        average = float(terms["Contract level (%)"]) / 100
        peak = average * float(terms["Peak factor"])
        by_type = {p: sum(v for k, v in everyone.items() if k[1] == p) for p in PERIOD_TYPES}
        off_peak = average - (peak - average) * by_type["Peak"] / by_type["Off-Peak"]
        level = {"Peak": peak, "Shoulder": average, "Off-Peak": off_peak}

        lng, sums, generators = lng_quantities(q), defaultdict(float), {}
        lng |= {holder: 0 for holder, day in self.suspended.items() if quarter(day) < q}
        for kind, whens in members.items():
            vested = level[kind[1]] * everyone[kind] / len(whens)
            before = sum(sums.values())
            for when in whens:
                generators[when] = self.allocate(when, vested, average, lng, sums)
            cover, ncc = sum(sums.values()) - before, everyone[kind] - cc[kind]
            f["VHP"][name, *kind] = max(0, cover - ncc) / cc[kind]
            for when in whens:
                f["VHP_CC"][when] = f["VHP"][name, *kind]
                f["VHP_NCC"][when] = min(1, cover / ncc)

        at_lvp = sums["LVQ"] / sum(sums.values())
        avp = f["AVP"][name] = at_lvp * self.lvp[q] + (1 - at_lvp) * self.bvp[q]
        f["TCQ"][name] = sum(sums.values()) - sums["MQ"]
        for when in generators.keys() & self.price.keys():
            g, spot, used = generators[when], self.price[when], self.contestable[when]
            hedged = f["VHP_CC"][when] * used + f["VHP_NCC"][when] * (self.total[when] - used)
            received = g["LVQ"] * (spot - self.lvp[q])
            received += (g["BVQ"] + tender_sign * g["TVQ"] + g["MQ"]) * (spot - self.bvp[q])
            self.settled[when] = hedged, hedged * (spot - avp) - received
            f["relief_cost"][name] += g["MQ"] * (spot - 128)

    def allocate(self, when, vested, average, lng, sums):
        """Adds a half-hour's quantities to `sums`, and returns those that are settled."""
        f, day, capacity = self.figures, when.date(), capacities(quarter(when))
        settled = defaultdict(float)
        for holder, won in TENDER_WON.items():
            allocation = vested * (1 - 0.03 / average) * capacity[holder] / sum(capacity.values())
            relieved = holder == "Genco A" and date(2019, 8, 12) <= day <= date(2019, 8, 21)
            parts = {
                "LVQ": lng[holder],
                "BVQ": max(0, allocation - lng[holder]),
                "MQ" if relieved else "TVQ": vested * won / average,
            }
            f["PAVQ"][holder, when] = allocation
            f["LVQ"][holder, when], f["BVQ"][holder, when] = parts["LVQ"], parts["BVQ"]
            allowed = min(1, capacity[holder] / 2 / sum(parts.values()))
            struck = holder == "Genco B" and date(2019, 9, 9) <= day <= date(2019, 9, 15)
            for part, amount in parts.items():
                sums[part] += amount * allowed
            if day >= self.suspended.get(holder, date.max):
                parts |= {"LVQ": 0, "BVQ": allocation}
                allowed = min(1, capacity[holder] / 2 / sum(parts.values()))
            for part, amount in parts.items():
                final = amount * allowed * (0.6 if struck else 1)
                settled[part] += final
                f["final_quantity"][holder, when] += final * (part != "MQ")
        return settled

    def recover(self, first, last, stagger):
        """Sections 3.5.3 and 3.6."""
        f = self.figures
        monthly, hedged_load = defaultdict(float), defaultdict(float)
        for when, (hedged, shortfall) in self.settled.items():
            monthly[when.year * 12 + when.month - 1] += shortfall
            hedged_load[quarter(when)] += hedged
        for q in range(first, last + 1):
            name, earlier = label(q), label(q - 2)
            if q < first + 2:
                f["PNS"][name] = [12e6, -5e6][q - first]
            else:
                collected = (f["PRP"][earlier] - f["AVP"][earlier]) * hedged_load[q - 2]
                f["OUR"][name] = f["PNS"][earlier] - collected
                start = (q - 1) * 3 - stagger
                f["PNS"][name] = sum(monthly[start + n] for n in range(3)) + f["OUR"][name]
            f["PRP"][name] = f["AVP"][name] + f["PNS"][name] / f["TCQ"][name]

    def credits(self, q):
        """Section 3.5.1: VCC for each consumer and month of the quarter."""
        result = defaultdict(float)
        for when in half_hours(q, q):
            margin = self.price[when] - self.figures["PRP"][label(q)]
            for consumer, (loss_factor, demand, solar) in CONSUMERS.items():
                drawn = (demand - solar * (10 <= when.hour < 15)) / 2 / 1000
                if drawn >= 0:
                    credit = margin * loss_factor * drawn * self.figures["VHP_CC"][when]
                    result[consumer, f"{when:%Y-%m}"] += credit
        return result

    def outstanding_payment(self, holder, amount, year):
        """Section 3.4.3: O_SLVQ incurred over a calendar year."""
        period = list(half_hours(year * 4, year * 4 + 3))
        each, total = amount / len(period), 0
        for when in period:
            f, key, q = self.figures, (holder, when), quarter(when)
            as_balance = max(0, f["PAVQ"][key] - f["LVQ"][key] + each) - f["BVQ"][key]
            total += each * self.lvp[q] - as_balance * self.bvp[q]
            total -= (each - as_balance) * self.price[when]
        return max(0, total)


def shipped_history():
    return {
        quarter(row["Quarter"]): (
            float(row["Consumption (GWh)"]) * 1000,
            float(row["Real GDP (MSGD)"]),
        )
        for row in rows("history.csv")
    }


def shipped_market():
    """Total and contestable consumption, prices and history, as the example makes them."""
    months = {row["Month"]: row for row in rows("months.csv")}
    shapes = {(row["Day type"], int(row["Period"])): row for row in rows("typical_days.csv")}
    total, contestable, price = {}, {}, {}
    for when in half_hours(quarter("2016-Q4"), quarter("2020-Q3")):
        month, shape = months[f"{when:%Y-%m}"], shapes[slot(when)]
        contestable[when] = float(month["Contestable (MW)"]) * float(shape["Contestable"]) / 2
        homes = float(month["Non-contestable (MW)"]) * float(shape["Non-contestable"]) / 2
        total[when] = contestable[when] + homes
        price[when] = float(month["Price ($/MWh)"]) * float(shape["Price"])
    for row in rows("price_events.csv"):
        start = timedelta(minutes=30 * (int(row["PERIOD"]) - 1))
        price[datetime.strptime(row["DATE"], "%d %b %Y") + start] = float(row["USEP ($/MWh)"])
    return total, contestable, price, shipped_history()


def shipped_prices(q):
    """Sections 3.7 and 3.8: BVP and LVP on the illustrative costs."""
    quotes = {row["Month"]: row for row in rows("quotes.csv")}
    days = sorted({when.date() for when in half_hours(q - 1, q - 1)})
    days = [d for d in days if d.weekday() < 5 and (d.month % 3 or d.day <= 15)]
    hsfo, brent, rate = (
        sum(float(quotes[f"{d:%Y-%m}"][column]) for d in days) / len(days)
        for column in ("HSFO (USD/t)", "Brent (USD/bbl)", "Exchange rate (SGD/USD)")
    )
    contracts = [(2400, 0.0255 * hsfo * (rate - 0.002))]
    if q <= quarter("2020-Q1"):  # it ends three months into the mix of April 2020
        contracts.append((900, 0.0265 * hsfo * (rate - 0.002)))
    if q >= quarter("2019-Q2"):  # it began after 15 December 2017
        contracts.append((700, 0.145 * brent * rate))
    gas = sum(size * price for size, price in contracts) / sum(size for size, _ in contracts)
    lng = 0.14 * brent * rate + 1.6 + 0.3 + 0.1 + 0.05 + 0.02

    year = q // 4
    core = {2017: 100.125, 2018: 101.625, 2019: 103.125}  # April's, the mean of a straight line
    projected = core[year - 1] * {2018: 1.015, 2019: 1.02, 2020: 1.01}[year]
    overhead = projected / core[2017 if year < 2020 else 2019]
    heat_rate = 7100 * 1055.05585262 / 1e6
    rest = 30 * (1.02 if year == 2019 else 1) + 20 * overhead + (year >= 2019) * heat_rate * 0.25
    return round(rest + heat_rate * gas, 2), round(rest + heat_rate * lng, 2)
