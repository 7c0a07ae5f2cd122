"""The time key that `inspect` finds, and what it asks when the file does not settle it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import pursuant


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def stamps(first, minutes, count):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * n) for n in range(count)]


def periods(lengths):
    return [(day, n, 100 + n) for day, length in lengths.items() for n in range(1, length + 1)]


def test_a_timestamp_beside_the_periods_shows_when_the_day_starts(inspect):
    times = stamps("2024-01-15 08:00", 30, 48)
    rows = [("2024-01-15", n, time, n) for n, time in enumerate(times, 1)]
    found = inspect(csv("Trading Date,Interval Number,Trading Interval,Load (MW)", rows))
    assert found.table["status"] == "ready"
    values = found.values("load")
    assert values["load[2024-01-15 08:00]"] == 1
    assert values["load[2024-01-16 07:30]"] == 48
    (key,) = found.table["keys"]
    assert (key["step"], key["count"], key["first"]) == ("30 min", 48, "2024-01-15 08:00")


def test_periods_alone_leave_the_start_of_the_day_to_the_user(inspect):
    found = inspect(csv("Date,Period,Load (MW)", periods({"2024-01-15": 48})))
    assert list(found.decisions) == ["day_starts"]
    assert found.values("load")["load[2024-01-15 23:30]"] == 148


def test_a_few_periods_do_not_show_their_length(inspect):
    found = inspect(csv("Date,Period,Load (MW)", periods({"2024-01-15": 3})))
    assert "input index Interval of 1 h" in found.lines("step")


def test_a_day_of_50_periods_suggests_the_zones_that_change_then(inspect):
    rows = periods({"2023-10-28": 48, "2023-10-29": 50, "2023-10-30": 48})
    found = inspect(csv("Date,Period,Load (MW)", rows))
    zones = [f'timezone "Europe/{city}"' for city in ("London", "Paris", "Helsinki")]
    assert found.lines("timezone") == zones
    with pytest.raises(pursuant.RuleError, match="no period 49"):
        found.values("load")
    assert found.values("load", choose=zones[:1])["load[2023-10-29 23:30]"] == 150
    assert found.table["gaps"] == []


def test_a_day_of_46_periods_is_no_gap(inspect):
    found = inspect(csv("Date,Period,Load (MW)", periods({"2023-09-23": 48, "2023-09-24": 46})))
    assert 'timezone "Pacific/Auckland"' in found.statements
    assert found.values("load")["load[2023-09-24 03:00]"] == 105


def test_a_short_day_is_never_read_without_a_zone(inspect):
    found = inspect(csv("Date,Period,Load (MW)", periods({"2023-03-26": 46})))
    assert len(found.lines("timezone")) == 3
    assert found.values("load")["load[2023-03-26 23:30]"] == 146


def test_the_hour_that_comes_twice_shows_the_zone(inspect):
    local = (
        t.replace(tzinfo=UTC).astimezone(ZoneInfo("Europe/Paris"))
        for t in stamps("2023-10-28 12:00", 60, 24)
    )
    rows = [(f"{time:%Y-%m-%d %H:%M}", n) for n, time in enumerate(local)]
    found = inspect(csv("Hour beginning,Price (EUR/MWh)", rows))
    assert (found.table["status"], found.table["repeats"]) == ("ready", 0)
    assert found.values("price")["price[2023-10-29 02:00+01:00]"] == 13


def test_a_flag_for_the_repeated_hour_is_not_a_key(inspect):
    hours = [1, 2, 2, *range(3, 25)]
    rows = [("2023-11-05", f"{hour}:00", n, "NY"[n == 2]) for n, hour in enumerate(hours)]
    found = inspect(csv("DeliveryDate,HourEnding,Load (MW),DSTFlag", rows))
    values = found.values("load", choose=['timezone "America/Chicago"'])
    assert values["load[2023-11-05 01:00-06:00]"] == 2
    assert values["load[2023-11-05 23:00]"] == 24


def test_a_local_hour_beside_utc_shows_the_offset(inspect):
    times = stamps("2025-02-04 08:00", 60, 24)
    rows = [("2025-02-04", n, f"{time:%Y-%m-%dT%H:%M}Z", n) for n, time in enumerate(times, 1)]
    found = inspect(csv("Date,Hour,Start,Load (MW)", rows))
    assert found.lines("timezone") == ['timezone "America/Los_Angeles"', 'timezone "-08:00"']
    assert found.values("load")["load[2025-02-04 00:00]"] == 1


def test_utc_in_a_heading_is_kept_whichever_zone_the_user_picks(inspect):
    found = inspect("Time (UTC),Load (MW)\n2024-07-15 00:00,1\n2024-07-15 01:00,2\n")
    found.statements = found.statements.replace('\ntimezone "UTC"', "\n#")
    values = found.values("load", choose=['timezone "Europe/London"'])
    assert values == {"load[2024-07-15 01:00]": 1, "load[2024-07-15 02:00]": 2}


@pytest.mark.parametrize(
    ("heading", "first", "decisions"),
    [
        ("Interval ending", "00:30", []),
        ("Interval start", "00:00", []),
        ("Time", "00:30", ["stamps"]),
        ("Time", "00:00", ["stamps"]),
    ],
)
def test_start_or_end(inspect, heading, first, decisions):
    rows = [(time, n) for n, time in enumerate(stamps(f"2024-01-15 {first}", 30, 48))]
    found = inspect(csv(f"{heading},Load (MW)", rows))
    assert list(found.decisions) == decisions
    assert found.values("load")["load[2024-01-15 12:00]"] == 24


def test_times_that_run_past_midnight_under_one_date(inspect):
    times = stamps("2024-01-15 06:00", 60, 24)
    found = inspect(
        csv(
            "Gas day,Hour beginning,Flow (GJ)",
            [("2024-01-15", f"{t:%H:%M}", t.hour) for t in times],
        )
    )
    assert found.lines("day_starts")[0] == "day_starts: 6 h"
    assert found.values("flow")["flow[2024-01-16 05:00]"] == 5


def test_ambiguous_dates_do_not_run_until_the_user_chooses(inspect):
    found = inspect("Date,Energy (MWh)\n03/01/2024,1\n03/02/2024,2\n03/03/2024,3\n03/05/2024,5\n")
    with pytest.raises(pursuant.RuleError, match="day first or month first"):
        found.values("energy")
    assert found.lines("dates") == ['dates: "month first"', 'dates: "day first"']
    assert found.values("energy", choose=['dates: "month first"'])["energy[2024-03-05]"] == 5
    assert found.values("energy", choose=['dates: "day first"'])["energy[2024-05-03]"] == 5


def test_ambiguous_dates_that_are_no_key_are_asked_about(inspect):
    found = inspect("Plant,Opened,Size (MW)\nA,01/02/2024,1\nB,03/04/2020,2\n")
    assert found.table["status"] == "decide"
    assert str(found.values("opened", choose=['dates: "month first"'])["opened[B]"]) == "2020-03-04"


def test_stray_times_are_skipped_and_gaps_are_none(inspect):
    rows = [(time, 1) for time in stamps("2024-01-15 00:00", 5, 30) if time.minute != 20]
    found = inspect(csv("Start,Load (MW)", [*rows, ("2024-01-15 00:07:34", 9)]))
    assert found.table["gaps"] == [
        {"inputs": ["load"], "count": 3, "cells": 30, "first": "2024-01-15 00:20"}
    ]
    assert "missing: none" in found.statements
    assert set(found.values("load").values()) == {1, None}


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("year,mth,x (MW)\n2023,12,1\n2024,1,7\n", "2024-01"),
        ("Year,Quarter,x (MW)\n2023,4,1\n2024,1,7\n", "2024-Q1"),
        ("Date,x (MW)\n2023-09-01,1\n2023-12-01,1\n2024-03-01,7\n", "2024-Q1"),
        ("Date,x (MW)\n2023-12-31,1\n2024-01-31,1\n2024-02-29,7\n", "2024-02"),
        ("Date,x (MW)\n20240114,1\n20240115,7\n", "2024-01-15"),
        ("Date,x (MW)\n2024-01-14 00:00,1\n2024-01-15 00:00,7\n", "2024-01-15"),
        ("Year,x (MW)\n2023,1\n2024,7\n", "2024"),
        ("Year,x (MW)\n2009-10,1\n2010-11,7\n2011-12,1\n", "2010-11"),
        ("Year,Month,Day,Hour,x (MW)\n2024,1,15,1,1\n2024,1,15,2,7\n", "2024-01-15 01:00"),
        ("Date,Hour,Interval,x (MW)\n2024-01-15,1,1,1\n2024-01-15,1,4,7\n", "2024-01-15 00:45"),
        (";Hours;x (MW)\n15-01-2019;00 - 01;2,5\n15-01-2019;01 - 02;7,0\n", "2019-01-15 01:00"),
        ("Year,Jan,Feb,Mar\n2023,1,2,3\n2024,4,7,6\n", "2024-02"),
        ("Date,00:00,00:30\n2024-01-15,1,2\n2024-01-16,3,7\n", "2024-01-16 00:30"),
    ],
)
def test_spellings_of_a_time(inspect, text, cell):
    found = inspect(text)
    name = found.table["series"][-1]["name"]
    assert found.values(name)[f"{name}[{cell}]"] == 7


@pytest.mark.parametrize("column", ["Time of peak,17:30,09:00", "Lead time,3,12"])
def test_one_time_a_day_does_not_make_intervals(inspect, column):
    heading, first, second = column.split(",")
    found = inspect(f"Date,{heading},Peak (MW)\n2024-01-15,{first},5\n2024-01-16,{second},6\n")
    assert found.values("peak") == {"peak[2024-01-15]": 5, "peak[2024-01-16]": 6}


def test_dates_that_stand_only_on_banners(inspect):
    days = "15 January 2024,,\n,1,5\n,2,6\n16 January 2024,,\n,1,7\n,2,8\n"
    found = inspect(f"Date,Hour,Load (MW)\n{days}")
    assert found.values("load")["load[2024-01-16 01:00]"] == 8


def test_days_down_and_periods_across(inspect):
    header = ",".join(["Site", "Trading_Date", *(f"TP{n}" for n in range(1, 51))])
    days = {"2023-04-01": [*range(48), "", ""], "2023-04-02": range(50)}
    found = inspect(csv(header, [(site, day, *days[day]) for site in "AB" for day in days]))
    values = found.values("value", choose=['timezone "Pacific/Auckland"'])
    assert values["value[2023-04-02 23:30, B]"] == 49
    assert len(values) == 2 * 98


def test_the_times_of_events_are_not_a_key(inspect):
    rows = "E1,2024-01-15 03:07,5\nE2,2024-02-20 11:52,6\nE3,2024-06-01 09:00,7\n"
    found = inspect(f"Event,Tripped,Lost (MW)\n{rows}")
    assert found.values("lost") == {"lost[E1]": 5, "lost[E2]": 6, "lost[E3]": 7}


def test_a_column_in_a_named_local_zone_suggests_that_zone(inspect):
    rows = [(t + timedelta(hours=4), t, 5) for t in stamps("2023-07-15 00:00", 60, 24)]
    found = inspect(csv("datetime_beginning_utc,datetime_beginning_ept,Load (MW)", rows))
    assert found.lines("timezone")[0] == 'timezone "America/New_York"'


def test_periods_beside_utc_suggest_the_zone_across_a_long_day(inspect):
    days = periods({"2024-10-26": 48, "2024-10-27": 50, "2024-10-28": 48})
    starts = stamps("2024-10-25 23:00", 30, len(days))
    rows = [(f"{start.isoformat()}Z", *row) for start, row in zip(starts, days, strict=True)]
    found = inspect(csv("StartTime,SettlementDate,SettlementPeriod,Load (MW)", rows))
    assert found.values("load")["load[2024-10-28 00:00]"] == 101
