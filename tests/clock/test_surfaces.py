"""Each way in and out of a case follows its zone."""

import csv
import json
from contextlib import closing
from datetime import UTC, datetime

import pyarrow.parquet
import pytest

import pursuant
from documents import spreadsheets
from figure_values import values_of
from pursuant.check.checker import check_case
from pursuant.check.loader import Library
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.files.almanac import NotedAlmanac
from pursuant.files.disk import Files
from pursuant.files.recording import Recording
from pursuant.results.request import evaluate_cell
from pursuant.values.members import Labels

LONDON = 'assumption "Illustrative."\ntimezone "Europe/London"\n'
NIGHT = """\
index T = 2023-10-29 00:00 to 2023-10-29 02:00 every 1 h
input start : T = 2023-10-29 01:00+01:00
input load[t in T] : MW
table
  | T                      | load |
  | 2023-10-29 00:00       | 1    |
  | 2023-10-29 01:00+01:00 | 2    |
  | 29 Oct 2023 01:00 UTC  | 4    |
  | 2023-10-29 02:00       | 8    |
later : MW = sum(load[t] for t in T where t > start)
next = start + 1 h
"""
HOURS = ["2023-10-29 00:00", "2023-10-29 01:00+01:00", "2023-10-29 01:00+00:00", "2023-10-29 02:00"]
STAMPS = [f"{HOURS[0]}+01:00", *HOURS[1:3], f"{HOURS[3]}+00:00"]


def test_timezone_is_still_a_name(values):
    assert values('timezone "Hours ahead" = 8\nx = timezone + 1') == {"timezone": 8, "x": 9}
    assert values('timezone "UTC"  # Note\ntimezone = 1') == {"timezone": 1}


def test_a_minus_straight_after_a_time_still_subtracts(values):
    text = "a = 2020-01-01 08:00-1 h\nb = 2020-01-01 08:00+10 min\n"
    text += "c = 2020-01-01 08:00-2020-01-01 07:00"
    wanted = {"a": "2020-01-01 07:00", "b": "2020-01-01 08:10", "c": 1}
    assert values(text) == values(LONDON + text) == wanted


def test_an_offset_is_converted_and_a_duration_is_elapsed(values):
    text = """
        timezone "Australia/Adelaide"
        a = 2024-01-01T00:00Z
        b = 2024-07-01 10:00+10:00
        c = 2024-04-06 12:00 + 1 day
        d = 2024-10-07 00:00 - 2024-10-06 00:00
    """
    wanted = {"a": "2024-01-01 10:30", "b": "2024-07-01 09:30", "c": "2024-04-07 11:00", "d": 23}
    assert values(text) == wanted


def test_a_file_overrides_the_zone_of_those_that_it_uses(write, case):
    write(
        LONDON + "x = 2024-07-01 12:00Z\ny = 2\nexpect x = 2024-07-01 13:00\nexpect y = 2",
        "a.rules",
    )
    write('timezone "Europe/London"', "b.rules")
    same = case('use "a.rules"\nuse "b.rules"')
    assert [verdict.outcome for verdict in same.test()] == ["holds", "holds"]
    moved = case('use "a.rules"\ntimezone "+10:00"')
    assert moved.figure("x").value == "2024-07-01 22:00"
    assert [verdict.outcome for verdict in moved.test()] == ["holds"]


def test_a_dated_rule_changes_at_the_zones_midnight(values):
    text = LONDON + "index T = 2024-06-30 23:00 to 2024-07-01 00:00 every 1 h\n"
    text += "fee\n  from 2024-01-01 = 1\n  from 2024-07-01 = 2\nx[t in T] = fee at t"
    assert list(values(text, "x").values()) == [1, 2]


def test_a_recurrence_steps_through_the_repeated_hour(values):
    text = "so_far[t in T] : MW = load[t] + (if t > first(T) then so_far[t - 1 h] else 0)"
    found = values(LONDON + NIGHT + text, "so_far")
    assert found == {f"so_far[{hour}]": n for hour, n in zip(HOURS, (1, 3, 7, 15), strict=True)}


def test_the_command_line_names_and_prints_the_repeated_hour(write, cli):
    write(LONDON + NIGHT)
    assert HOURS[2] in cli("run", "case.rules", "next").stdout
    settings = "--set", f"start={HOURS[1]}", "--set", f"load[{HOURS[2]}]=40 MW"
    printed = cli("run", "case.rules", "later", "next", f"load[{HOURS[1]}]", *settings, "--json")
    figures = json.loads(printed.stdout)["figures"]
    found = {name: figure["value"] for name, figure in figures.items()}
    assert found == {"later": 48, "next": HOURS[2], f"load[{HOURS[1]}]": 2}
    explained = cli("explain", "case.rules", "later").stdout
    assert HOURS[2] in explained and HOURS[3] in explained


def test_fmt_keeps_the_statement_and_the_offsets(write, cli):
    path = write("timezone   “Europe/London”\nx=2023-10-29T01:30+01:00-1 h\ny=2023-10-29T01:30Z\n")
    cli("fmt", path)
    wanted = 'timezone "Europe/London"\nx = 2023-10-29 01:30+01:00 - 1 h\ny = 2023-10-29 01:30Z\n'
    assert path.read_text("utf-8") == wanted


def test_an_export_gives_each_instant_with_its_offset(case, tmp_path):
    loaded = case(LONDON + NIGHT + "after[t in T] = if t > start then t else none")
    for ending in "csv", "xlsx", "parquet":
        loaded.export(f"out.{ending}", "after")
    wanted = [["T", "after"], *([stamp, stamp * (n > 1)] for n, stamp in enumerate(STAMPS))]
    assert list(csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines())) == wanted
    assert spreadsheets.sheets("out.xlsx")["T"] == wanted
    column = pyarrow.parquet.read_table("out.parquet")["T"]
    assert column.type.tz == "Europe/London"
    first = datetime(2023, 10, 28, 23, tzinfo=UTC).timestamp()
    assert [t.timestamp() for t in column.to_pylist()] == [first + 3600 * n for n in range(4)]


def test_a_sweep_varies_and_prints_instants(write, cli):
    write(LONDON + NIGHT + "after[t in T] = max(t, start)")
    vary = "--vary", f"start={HOURS[1]}, {HOURS[2]}"
    lines = cli("sweep", "case.rules", "after", *vary).stdout.splitlines()
    assert [line.count(HOURS[2]) for line in lines[1:9]] == [0, 0, 2, 0, 2, 2, 3, 1]
    printed = cli("sweep", "case.rules", "after", *vary, "--json").stdout
    assert f'"after[{HOURS[2]}]"' in printed and STAMPS[3] not in printed


def test_a_case_in_another_zone_is_read_at_the_same_moment(write, values):
    other = 'timezone "Europe/Paris"\nindex T = 2023-10-29 00:00 to 2023-10-29 04:00 every 1 h\n'
    write(other + "hour[t in T] = time_of_day(t)\nend = last(T)", "paris.rules")
    text = LONDON + NIGHT + 'use "paris.rules" as paris\nthere[t in T] = paris.hour[t]\n'
    text += "end = paris.end\nclock = time_of_day(paris.end)\none = paris.hour[2023-10-29 02:00]"
    found = values(text, "there", "end", "clock", "one", "paris.end")
    assert list(found.values()) == [1, 2, 2, 3, "2023-10-29 03:00", 3, 3, "2023-10-29 04:00"]


@pytest.mark.parametrize("zones", [(LONDON, ""), ("", LONDON)])
def test_only_numbers_and_days_pass_to_a_case_with_no_zone(write, values, zones):
    index = "index T = 2024-07-01 00:00 to 2024-07-01 01:00 every 1 h\n"
    write(zones[0] + index + "x[t in T] = 1\non = day(last(T))", "other.rules")
    text = zones[1] + index + 'use "other.rules" as other\n'
    assert values(text + "on = other.on") == {"on": "2024-07-01"}
    with pytest.raises(pursuant.RuleError, match="a time cannot pass"):
        values(text + "y[t in T] = other.x[t]")


DAY_OF_CHANGE = """\
assumption "Illustrative."
index T = 2023-10-29 00:00 to 2023-10-29 23:00 every 1 h
input price : AUD/h = 2 AUD/h
hours : h = sum(1 h for t in T)
cost : AUD = price * hours
"""


@pytest.mark.parametrize("old", ["", 'timezone "UTC"'])
def test_a_diff_gives_the_change_of_zone_a_step(write, old):
    write(DAY_OF_CHANGE, "rules.rules")
    before = write(f'use "rules.rules"\n{old}', "old.rules")
    after = write(f'use "rules.rules"\n{LONDON}set price = 3 AUD/h', "new.rules")
    steps = pursuant.diff(pursuant.load(before), pursuant.load(after), "cost").steps
    assert [(step.name, step.change) for step in steps] == [("T", 2), ("price", 25)]
    assert "→ Europe/London" in steps[0].detail


def test_a_diff_says_a_change_of_zone_once(case):
    text = "start = 2024-07-01 12:00Z\nhour = time_of_day(start)"
    [step] = pursuant.diff(case(LONDON + text), case(f'timezone "UTC"\n{text}'), "hour").steps
    assert (step.change, step.detail) == (-1, "times are on another clock (Europe/London → UTC)")


def test_a_diff_names_a_cell_of_the_repeated_hour(case):
    old = case(LONDON + NIGHT)
    new = case(LONDON + NIGHT, set={f"load[{HOURS[2]}]": "5 MW"})
    [step] = pursuant.diff(old, new, "later").steps
    assert (step.change, step.detail) == (1, f"{HOURS[2]}: 4 MW → 5 MW")


def test_the_cache_tells_zones_apart_and_never_skips_a_holiday(write):
    text = 'hour = time_of_day(2024-07-01 12:00Z)\noff = is_holiday(2024-12-25, "SG")'
    with closing(Memo(Labels())) as memo:
        for zone, hour in ("Europe/London", 13), ("Europe/Paris", 14), ("Europe/Paris", 14):
            files = Recording(Files())
            program = check_case(write(f'timezone "{zone}"\n{text}'), None, Library(files))
            run = reusing_run(memo, program, files)
            assert [evaluate_cell(run, n).figure.value for n in ("hour", "off")] == [hour, True]
            noted = files.almanac.to_json()
            assert (list(noted["zones"]), list(noted["holidays"]["SG"])) == ([zone], ["2024"])


def test_stored_answers_replace_those_of_the_libraries(write):
    files = Files()
    files.almanac = NotedAlmanac.from_json(
        {
            "zones": {"Europe/London": {"first_offset": 0, "changes": [[0, 7200]]}},
            "holidays": {"SG": {"2024": {"days": ["2024-07-01"], "estimated": []}}},
        }
    )
    text = 'hour = time_of_day(2024-07-01 12:00Z)\noff = is_holiday(2024-07-01, "SG")'
    with closing(Memo(Labels())) as memo:
        run = reusing_run(memo, check_case(write(LONDON + text), None, Library(files)), files)
        assert [evaluate_cell(run, name).figure.value for name in ("hour", "off")] == [14, True]


def warnings_of(loaded):
    values_of(loaded)
    return [warning.message for warning in loaded.warnings]


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        ('any(is_holiday(d, "SG") for d in D)', 1),
        ('any(is_holiday(d, "SG") for d in D where d < 2049-01-20)', 0),
        ('any(is_holiday(d, "AU-WA") for d in D)', 0),
    ],
)
def test_an_estimated_holiday_warns_only_where_it_is_used(case, formula, count):
    text = f'assumption "Illustrative."\nindex D = 2049-01-01 to 2049-02-10\nx = {formula}'
    assert ["estimates" in message for message in warnings_of(case(text))] == [True] * count


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("day", "place", "count"),
    [("2090-06-06", "IN", 1), ("2090-01-26", "IN", 0), ("2024-06-06", "IN", 0),
     ("2090-06-06", "GB", 0)],
)  # fmt: skip
def test_a_year_with_only_some_of_its_holidays_warns(case, day, place, count):
    found = warnings_of(case(f'assumption "Illustrative."\nx = is_holiday({day}, "{place}")'))
    assert sum("only some of the holidays" in message for message in found) == count


@pytest.mark.parametrize(("end", "count"), [("23:30", 0), ("22:30", 1)])
def test_a_long_day_is_whole_only_with_all_its_periods(case, end, count):
    text = f"index T = 2023-10-29 00:00 to 2023-10-29 {end} every 30 min\n"
    text += "x = sum(1 MWh for t in T where day(t) == 2023-10-29)"
    assert ["partly covers" in m for m in warnings_of(case(LONDON + text))] == [True] * count


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("x[t in T] = day(t - 5 h)", 1),
        ("input start : h = 5 h\nx = count(t in T where weekday(t - start) == 7)", 1),
        ('x[t in T] = day(t - 5 h)\n  reading "Elapsed time is meant."', 0),
        ("x[t in T] = day(t - 30 min)", 0),
        ("x[t in T] = if time_of_day(t) < 5 h then day(t) - 1 else day(t)", 0),
        ("index B = 2024-03-01 00:00 to 2024-11-01 00:00 every 1 day", 1),
        ("index B = 2024-04-01 00:00 to 2024-10-01 00:00 every 1 day", 0),
        ('index B = 2024-03-01 00:00 to 2024-11-01 00:00 every 4 h\n  reading "In UTC."', 0),
    ],
)
def test_elapsed_time_warns_only_where_it_parts_from_the_clock(case, text, count):
    index = "index T = 2024-03-30 00:00 to 2024-04-01 23:30 every 30 min\n"
    assert ["clock" in m for m in warnings_of(case(LONDON + index + text))] == [True] * count


def test_a_paper_names_the_zone_and_prints_its_times(case, write, tmp_path):
    loaded = case(LONDON + NIGHT + "gap = next - 2023-10-29 01:00+01:00")
    loaded.render("general.md")
    paper = (tmp_path / "general.md").read_text("utf-8")
    assert "Europe/London" in paper and all(hour in paper for hour in HOURS)
    template = write('{{ line_chart("load") }}\n\n{{ formula("gap") }}', "paper.md.j2")
    loaded.render("paper.html", template=template)
    assert "01:00+01:00" in (tmp_path / "paper.html").read_text("utf-8")


@pytest.mark.slow
@spreadsheets.needs_libreoffice
def test_a_recalculated_workbook_has_the_same_figures(case, write, tmp_path):
    other = 'timezone "+02:00"\nindex T = 2023-10-29 00:00 to 2023-10-29 04:00 every 1 h\n'
    write(
        other + 'assumption "Illustrative."\nhour[t in T] = time_of_day(t)\nend = last(T)',
        "b.rules",
    )
    text = """
use "b.rules" as b
clock[t in T] = time_of_day(t)
since[t in T] = t - start
daily : MW = sum(load[t] for t in T where day(t) == 2023-10-29)
before[t in T] : MW = if t > first(T) then load[t - 1 h] else 0
at_next : MW = load[next]
there = b.hour[start] + time_of_day(b.end)
"""
    cases = {}
    for name, zone in ("changing", "Europe/London"), ("fixed", "+00:30"):
        rules = (LONDON + NIGHT + text).replace("Europe/London", zone)
        for hour, stamp in zip(HOURS, STAMPS, strict=True):
            rules = rules.replace(f"{hour} ", f"{stamp} ")
        loaded = cases[tmp_path / f"{name}.xlsx"] = case(rules)
        loaded.render(f"{name}.xlsx")
    books = spreadsheets.recalculated(tmp_path, *((path, {}) for path in cases))
    for book, loaded in zip(books, cases.values(), strict=True):
        compared, wrong = spreadsheets.disagreements(book, loaded)
        assert compared > 20 and wrong == []
    kinds = [spreadsheets.listed(book["Figures"]) for book in books]
    assert [(k["daily"]["Kind"], k["next"]["Kind"] == "formula") for k in kinds] == [
        ("formula", False),
        ("formula", True),
    ]
