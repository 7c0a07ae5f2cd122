"""A known table, in random layouts, units and zones, reads back or is refused with its cause.

`SEEDS=1000-2000 pytest tests/data/test_generated_files.py` tries other files.
"""

import csv
import gzip
import io
import os
import random
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

import pursuant
from pursuant import RuleError

FIRST, LAST = map(int, os.environ.get("SEEDS", "0-150").split("-"))
DAYS = {
    "Europe/London": ["2023-10-28", "2024-03-30", "2024-06-14"],
    "America/Chicago": ["2024-11-02", "2024-03-09", "2024-01-20"],
    "Pacific/Auckland": ["2024-04-06", "2024-09-28"],
    "Australia/Lord_Howe": ["2024-04-06", "2024-10-05"],
    "Australia/Brisbane": ["2024-04-16"],
}
UNITS = {
    "MWh": {"MWh": 1, "kWh": 1e-3, "GWh": 1e3, "'000 MWh": 1e3, "Gigawatt hours": 1e3},
    "AUD": {"AUD": 1, "$'000": 1e3, "$m": 1e6, "A$ million": 1e6},
    "EUR/MWh": {"€/MWh": 1, "EUR per kWh": 1e3, "ct/kWh": 10},
}
WRONG_UNITS = {"MWh": "MW", "AUD": "GBP", "EUR/MWh": "GBP/MWh"}
PLANTS = ["Alpha", "Beta", "Gamma"]


class Generated:
    """One file, the rules that read it, and the cells that it holds."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.zone = pick.choice(list(DAYS))
        self.minutes = 30 if "Lord_Howe" in self.zone else pick.choice([15, 30, 60])
        self.held = pick.choice(list(UNITS))
        self.unit, self.factor = pick.choice(list(UNITS[self.held].items()))
        self.cause = None
        if pick.random() < 0.08:
            self.unit = WRONG_UNITS[self.held]
            self.cause = self.unit[:3]
        first = datetime.fromisoformat(pick.choice(DAYS[self.zone])).replace(
            tzinfo=ZoneInfo(self.zone)
        )
        start, end = ((first + timedelta(days)).astimezone(UTC) for days in (0, 3))
        self.step = timedelta(minutes=self.minutes)
        self.times = [start + n * self.step for n in range((end - start) // self.step)]
        self.cells = {(t, p): pick.randrange(1, 10**5) / 8 for t in self.times for p in PLANTS}
        self.lines = []
        self.rows = pick.choice([self.long, self.long, self.plants_across, self.periods_across])()

    def clock(self, time):
        return time.astimezone(ZoneInfo(self.zone))

    def period(self, time):
        midnight = self.clock(time).replace(hour=0, minute=0, fold=0).astimezone(UTC)
        return (time - midnight) // self.step + 1

    def time_columns(self):
        """The headings that give a time, and the cells for one. The first few are the key's."""
        date = self.random.choice(["%Y-%m-%d", "%d %b %Y", "%Y%m%d", "%B %d, %Y"])
        stamp = self.random.choice(["%Y-%m-%d %H:%M", "%d-%b-%Y %I:%M %p", "%Y/%m/%d %H:%M:%S"])

        def wall(time, later=0):
            return self.clock(time).replace(tzinfo=None) + later * self.step

        def flag(time):
            return "NY"[self.clock(time).fold]

        ways = [
            (1, ["Time"], lambda t: [self.clock(t).isoformat()]),
            (1, ["Time (UTC)"], lambda t: [t.strftime(stamp)]),
            (1, ["IntervalEndUTC"], lambda t: [(t + self.step).strftime(stamp)]),
            (1, ["Time", "DSTFlag"], lambda t: [wall(t).strftime(stamp), flag(t)]),
            (1, ["Time", "UTC offset"], lambda t: [f"{wall(t):{stamp}}", f"{self.clock(t):%z}"]),
            (2, ["Date", "Period"], lambda t: [wall(t).strftime(date), self.period(t)]),
            (4, ["Y", "M", "D", "SP"], lambda t: [*wall(t).timetuple()[:3], self.period(t)]),
        ]
        in_order = [
            (1, ["Time"], lambda t: [wall(t).strftime(stamp)]),
            (1, ["Interval ending"], lambda t: [wall(t, 1).strftime(stamp)]),
            (1, ["Interval ending"], lambda t: [wall(t + self.step).strftime(stamp)]),
            (1, ["MTU"], lambda t: [f"{wall(t):{stamp}} - {wall(t, 1):{stamp}}"]),
            (2, ["Date", "Time"], lambda t: [wall(t).strftime(date), wall(t).strftime("%H:%M")]),
        ]
        if "Lord_Howe" not in self.zone:

            def hour(t):
                return [
                    wall(t).strftime(date),
                    wall(t).hour + 1,
                    wall(t).minute // self.minutes + 1,
                ]

            ways.append((3, ["Date", "Hour", "Interval", "DSTFlag"], lambda t: [*hour(t), flag(t)]))
        count, headings, cells = way = self.random.choice(ways + in_order)
        self.times = self.times[:: self.random.choice([1, 1, -1])]
        if way in ways and self.random.random() < 0.3:
            self.times = self.random.sample(self.times, len(self.times))
        self.lines.append("T = " + ", ".join(f'"{heading}"' for heading in headings[:count]))
        return headings, cells

    def long(self):
        headings, cells = self.time_columns()
        place = self.random.choice(["heading", "words", "title", "above", "below", "column"])
        name = {"heading": f"Value ({self.unit})", "words": f"Value {self.unit}"}.get(
            place, "Value"
        )
        keys, unit = [*headings, "Plant"], [self.unit] * (place == "column")
        blank = [""] * len(keys)
        top = {"title": [[f"Results ({self.unit})"]], "above": [[*blank, f"Out ({self.unit})"]]}
        rows = [*top.get(place, []), [*keys, name, *["Unit"] * len(unit)]]
        rows += [[*blank, f"({self.unit})"]] * (place == "below")
        has_totals = self.random.random() < 0.3
        for time in self.times:
            amounts = {plant: self.cells[time, plant] for plant in PLANTS}
            amounts |= {"Fleet Total": sum(amounts.values())} if has_totals else {}
            rows += [[*cells(time), plant, amount, *unit] for plant, amount in amounts.items()]
        parent = f'"Out ({self.unit})" > ' * (place == "above")
        self.lines += ['P = "Plant"', f'x = {parent}"{name}"']
        return rows

    def plants_across(self):
        headings, cells = self.time_columns()
        headings = [heading.replace("DSTFlag", "Repeated Hour Flag") for heading in headings]
        total = ["SystemTotal"] * (self.random.random() < 0.4)
        above = [[f"Results, in {self.unit}"]], [[*[""] * len(headings), self.unit]]
        rows = [*self.random.choice(above), [*headings, *PLANTS, *total]]
        for time in self.times:
            amounts = [self.cells[time, plant] for plant in PLANTS]
            rows.append([*cells(time), *amounts, *[sum(amounts)] * len(total)])
        self.lines += ["across: P", 'x = ""']
        return rows

    def periods_across(self):
        count, prefix = 25 * 60 // self.minutes, self.random.choice(["", "TP", "Period "])
        days = {}
        for (time, plant), amount in self.cells.items():
            days.setdefault((plant, f"{self.clock(time):%Y-%m-%d}", self.unit), []).append(amount)
        self.lines += ['P = "Plant"', 'T = "Date"', "across: T", 'x = ""']
        header = ["Plant", "Date", "UOM", *(f"{prefix}{n + 1}" for n in range(count))]
        return [header, *([*key, *row, *[""] * (count - len(row))] for key, row in days.items())]

    def content(self):
        other = [["Station", "Capacity", "Built"], ["Old", 500, 1970], ["New", 20, 2020]]
        rows = self.random.choice(
            [self.rows, [*self.rows, [], ["Retired"], *other], [*other, [], *self.rows]]
        )
        if self.random.random() < 0.25:
            with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
            content = buffer.getvalue()
        else:
            csv.writer(text := io.StringIO(), delimiter=self.random.choice(",\t|")).writerows(rows)
            content = text.getvalue().encode(self.random.choice(["utf-8", "utf-8-sig", "utf-16"]))
        packing = self.random.choice(["", "", "gzip", "zip"])
        if packing == "zip":
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
                archive.writestr("data", content)
            return buffer.getvalue()
        return gzip.compress(content) if packing else content

    def rules(self):
        return f"""
assumption "Illustrative"
timezone "{self.zone}"
input index T of {self.minutes} min
input index P
input x[t in T, p in P] : {self.held}
read data from "d"
  {(chr(10) + "  ").join(self.lines)}
"""


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 40)) for n in range(FIRST, LAST)]
)
def test_a_generated_file(write, seed):
    file = Generated(seed)
    path = write(file.rules())
    path.with_name("d").write_bytes(file.content())
    if file.cause:
        with pytest.raises(RuleError, match=file.cause):
            pursuant.load(path).table("x")
        return
    case = pursuant.load(path)
    table = case.table("x")
    keys = zip(table["T"].cast("int64").to_pylist(), table["P"].to_pylist(), strict=True)
    expected = {(t.timestamp(), p): value * file.factor for (t, p), value in file.cells.items()}
    assert dict(zip(keys, table["x"].to_pylist(), strict=True)) == pytest.approx(
        expected, rel=1e-12
    )
    assert [each.message for each in case.warnings if each.severity == "warning"] == []
