"""Instants, days and clock times agree with `zoneinfo`, used directly."""

import json
import pickle
import subprocess
import sys
from collections import Counter
from datetime import UTC, date, datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import pursuant
from pursuant.files.almanac import Almanac, NotedAlmanac
from pursuant.values.timeline import Grain, format_time
from pursuant.values.zones import find_zone

HALF_HOUR = 1800


def library_zone(name):
    with files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as file:
        return ZoneInfo.from_file(file)


def written(time):
    is_repeated = time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset()
    return (time if is_repeated else time.replace(tzinfo=None)).isoformat(" ", "minutes")


@pytest.mark.parametrize(
    ("name", "years", "lengths"),
    [
        ("Europe/London", 10, {46, 48, 50}),
        ("America/Chicago", 10, {46, 48, 50}),
        ("Pacific/Auckland", 10, {46, 48, 50}),
        ("Australia/Lord_Howe", 10, {47, 48, 49}),
        ("America/Sao_Paulo", 2, {46, 48, 50}),  # Its changes were at midnight.
        ("Pacific/Chatham", 1, {46, 48, 50}),  # It is 12:45 ahead.
    ],
)
def test_every_half_hour_agrees_with_zoneinfo(case, name, years, lengths):
    zone, end = library_zone(name), 2015 + years
    loaded = case(f"""
        timezone "{name}"
        index T = 2015-01-01 00:00 to {end - 1}-12-31 23:30 every 30 min
        index D = 2015-01-01 to {end - 1}-12-31
        on[t in T] = day(t)
        clock[t in T] : min = time_of_day(t)
        parts[t in T] = year(t) * 1000 + month_of_year(t) * 10 + weekday(t)
        period[t in T] = count(s in T where day(s) == day(t) and s <= t)
        periods[d in D] = count(t in T where day(t) == d)
    """)
    first, after = (int(datetime(year, 1, 1, tzinfo=zone).timestamp()) for year in (2015, end))
    instants = range(first, after, HALF_HOUR)
    times = [datetime.fromtimestamp(instant, zone) for instant in instants]
    days, counts, numbers = [time.date() for time in times], Counter(), []
    for day in days:
        counts[day] += 1
        numbers.append(counts[day])
    table = loaded.table("on", "clock", "parts", "period")
    assert table["T"].cast("int64").to_pylist() == list(instants)
    assert table["on"].to_pylist() == days
    assert table["clock"].to_pylist() == [t.hour * 60 + t.minute for t in times]
    assert table["parts"].to_pylist() == [
        t.year * 1000 + t.month * 10 + t.isoweekday() for t in times
    ]
    assert table["period"].to_pylist() == numbers
    assert loaded.table("periods")["periods"].to_pylist() == list(counts.values())
    assert set(counts.values()) == lengths
    members = loaded._run.members("T")
    for position in (at for at, day in enumerate(days) if counts[day] != 48):
        assert members.text(position) == written(times[position])
        assert members.find(members.text(position)) == position


@pytest.mark.parametrize("name", ["Europe/Dublin", "Africa/Casablanca", "Pacific/Apia"])
def test_any_year_agrees_with_zoneinfo_both_ways(name):
    zone, library = find_zone(name), library_zone(name)
    random = np.random.default_rng(0)
    near_changes = [at + step for at, _ in zone.changes for step in (-3601, -1, 0, 3599, 3600)]
    instants = np.array([*random.integers(-(10**10), 2 * 10**11, 2000), *near_changes])
    times = [datetime.fromtimestamp(instant, library) for instant in instants.tolist()]
    assert zone.offsets(instants).tolist() == [t.utcoffset().total_seconds() for t in times]
    earlier, later, skipped = zone.from_clock(zone.to_clock(instants))
    assert earlier.tolist() == [t.replace(fold=0).timestamp() for t in times]
    assert later.tolist() == [t.replace(fold=1).timestamp() for t in times]
    assert not skipped.any()
    assert [zone.offset_at(at)[1] for at in instants.tolist()] == (earlier != later).tolist()


def test_a_skipped_time_gives_the_instant_of_the_change():
    clocks = np.array(["2024-03-31T00:59", "2024-03-31T01:00", "2024-03-31T01:59"], "M8[s]")
    earlier, later, skipped = find_zone("Europe/London").from_clock(clocks.astype(np.int64))
    change = datetime(2024, 3, 31, 1, tzinfo=UTC).timestamp()
    assert earlier.tolist() == later.tolist() == [change - 60, change, change]
    assert skipped.tolist() == [False, True, True]


def test_a_day_that_has_no_midnight_starts_at_the_change(values):
    text = """
        timezone "America/Santiago"
        index T = 2024-09-07 22:00 to 2024-09-08 03:00 every 1 h
        start = min(t for t in T where t >= 2024-09-08)
        before = count(t in T where t < 2024-09-08)
    """
    assert values(text) == {"start": "2024-09-08 01:00", "before": 2}


@pytest.mark.parametrize("name", ["America/Chicago", "Pacific/Auckland"])
def test_the_calendar_ends_on_the_zones_own_clock(values, name):
    for time, step in ("9999-12-31 23:00", "+"), ("0001-01-01 00:59", "-"):
        text = f'timezone "{name}"\nx = {time} {step} '
        assert values(text + "59 min")["x"][:10] == time[:10]
        with pytest.raises(pursuant.RuleError, match="outside the years"):
            values(text + "60 min")


def test_a_zone_survives_pickling():
    zone = find_zone("Europe/London")
    copy = pickle.loads(pickle.dumps(zone))
    assert (copy, hash(copy), repr(copy)) == (zone, hash(zone), repr(zone))
    assert format_time(Grain.INSTANT, 1719792000, copy) == "2024-07-01 01:00"


def test_a_case_without_a_zone_loads_no_library_of_zones(write):
    write("x = time_of_day(2024-03-31 01:30 + 1 h)")
    script = (
        "import sys, pursuant; case = pursuant.load('case.rules'); case.figures(); case.warnings;"
        "print([name for name in ('zoneinfo', 'tzdata', 'holidays') if name in sys.modules])"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "[]\n"


def test_noted_answers_are_given_again_from_json():
    noted = NotedAlmanac(Almanac())
    zone, holidays = noted.clock_changes("Europe/London"), noted.holidays("SG", 2049)
    assert noted.clock_changes("Europe/Nowhere") is None
    stored = NotedAlmanac.from_json(json.loads(json.dumps(noted.to_json())))
    assert (stored.clock_changes("Europe/London"), stored.holidays("SG", 2049)) == (zone, holidays)
    assert date(2049, 1, 1) in set(holidays.days) - set(holidays.estimated)
    assert (stored.clock_changes("Europe/Paris"), stored.holidays("SG", 2048)) == (None, None)
    assert stored.to_json() == noted.to_json()


def test_stored_answers_that_the_libraries_have_revised_are_listed():
    noted = NotedAlmanac(Almanac())
    noted.clock_changes("Europe/London"), noted.holidays("SG", 2024)
    assert noted.revisions() == []
    stored = noted.to_json()
    stored["zones"]["Europe/London"]["changes"].pop()
    stored["holidays"]["SG"]["2024"]["days"].remove("2024-12-25")
    assert NotedAlmanac.from_json(stored).revisions() == [
        "the clock changes of Europe/London",
        'the holidays of "SG" in 2024 (2024-12-25)',
    ]


@pytest.mark.parametrize(
    "zone",
    [
        None,
        {"first_offset": 0},
        {"first_offset": "0", "changes": []},
        {"first_offset": 0, "changes": [[5]]},
        {"first_offset": 0, "changes": [[5, 0], [4, 3600]]},
        {"first_offset": 0, "changes": [[10**30, 0]]},
        {"first_offset": 86_400, "changes": []},
    ],
)
def test_a_damaged_table_is_refused(zone):
    with pytest.raises(ValueError):
        NotedAlmanac.from_json({"zones": {"Europe/London": zone}, "holidays": {}})
