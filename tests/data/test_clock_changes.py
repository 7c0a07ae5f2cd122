"""Times in files, in a case with a zone. Each file's values are 1, 2, 3… in order of time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import pursuant
from pursuant import RuleError

AUTUMN, SPRING = "2024-11-03", "2024-03-10"


@pytest.fixture
def hours(read, by):
    def hours(content, key='"T"', *lines, zone="America/Chicago", step="1 h"):
        warnings = []
        rules = f'timezone "{zone}"\n' * bool(zone) + by(f"of {step}", "MW", *lines, key=key)
        cells = read(rules, content, warnings=warnings)
        assert list(cells.values()) == list(range(1, len(cells) + 1))
        return next(iter(cells)), warnings

    return hours


def numbered(header, day, labels):
    return header + "".join(f"\n{day}{label},{n}" for n, label in enumerate(labels, 1))


@pytest.mark.parametrize(
    ("heading", "day", "labels"),
    [
        ("Hour", AUTUMN, range(1, 26)),
        ("Hour", SPRING, range(1, 24)),
        ("HourEnding", AUTUMN, [1, 2, "02X", *range(3, 25)]),
        ("HourEnding", SPRING, [1, 2, *range(4, 25)]),
        ("Hour", AUTUMN, [0, 1, 1, 2]),
        ("Hour Ending", AUTUMN, ["01:00", "02:00", "02:00", "03:00"]),
        ("Hour Ending", SPRING, ["01:00", "02:00", "04:00"]),
        # These label the moment of the change by the new clock.
        ("Interval End", AUTUMN, ["01:00", "01:00", "02:00", "03:00"]),
        ("Interval End", SPRING, ["01:00", "03:00", "04:00"]),
        ("Hours", AUTUMN, ["00 - 01", "01 - 02", "01 - 02", "02 - 03"]),
    ],
)
def test_hours_where_the_clocks_change(hours, heading, day, labels):
    content = numbered(f"D,{heading},V", f"{day},", labels)
    assert hours(content, f'"D", "{heading}"') == (f"{day} 00:00", [])


@pytest.mark.parametrize(
    "content",
    [
        "T,V\n@ 02:00,4\n@ 01:00,3\n@ 01:00,2\n@ 00:00,1",
        "T,V,DSTFlag\n@ 01:00,3,Y\n@ 00:00,1,N\n@ 02:00,4,N\n@ 01:00,2,N",
        "T,V,is_dst\n@ 01:00,3,false\n@ 00:00,1,true\n@ 02:00,4,false\n@ 01:00,2,true",
        "T,Time Zone,V\n@ 01:00,CST,3\n@ 00:00,CDT,1\n@ 01:00,CDT,2",
        "T,V\n@ 01:00 CST,3\n@ 00:00 CDT,1\n@ 01:00 CDT,2",
        "T,V\n@T07:00Z,3\n@T00:00-05:00,1\n@T01:00-0500,2",
        "T,V\n@ 00:00 - @ 01:00,1\n@ 01:00 - @ 01:00,2\n@ 01:00 - @ 02:00,3",
        "All times are in UTC\nT,V\n@ 05:00,1\n@ 06:00,2\n@ 07:00,3",
        "Created 2024-11-04 09:00 UTC\nT,V\n@ 00:00,1\n@ 01:00,2",
    ],
)
def test_a_repeated_hour(hours, content):
    assert hours(content.replace("@", AUTUMN)) == (f"{AUTUMN} 00:00", [])


def test_a_repeated_hour_that_nothing_settles(hours):
    rows = (f"{AUTUMN} 0{hour}:00,{n}" for n, hour in enumerate((3, 1, 0, 1, 2)))
    with pytest.raises(RuleError, match="comes twice"):
        hours("\n".join(["T,V", *rows]))


def test_a_time_that_does_not_exist(hours):
    content = f"T,V\n{SPRING} 01:00,1\n{SPRING} 02:00,%s\n{SPRING} 03:00,2"
    assert hours(content % "") == (f"{SPRING} 01:00", [])
    with pytest.raises(RuleError, match="does not exist"):
        hours(content % "9")
    with pytest.raises(RuleError, match="this day has periods 1 to 46"):
        hours(f"D,P,V\n{SPRING},47,1", '"D", "P"', step="30 min")


def test_the_zone_that_a_heading_names(hours):
    def first(heading, *lines, **options):
        start, warnings = hours(
            f"{heading},V\n2024-07-01 12:00,1", f'"{heading}"', *lines, **options
        )
        return start[-5:], len(warnings)

    assert first("Time (UTC)") == ("07:00", 0)
    assert first("GMTIntervalEnd") == ("06:00", 0)
    assert first("Time (CST/CDT)") == ("12:00", 0)
    assert first("Time (CST)") == ("13:00", 1)
    assert first("Time (CST)", 'timezone: "America/Chicago"') == ("12:00", 0)
    assert first("Time (CET/CEST)", 'timezone: "Europe/Paris"') == ("05:00", 0)
    assert first("Time (CET)", zone="Europe/Oslo") == ("12:00", 1)
    assert first("Time (+08:00)") == ("23:00", 0)
    assert first("Time (UTC)", zone=None) == ("12:00", 1)
    for heading, *lines in (
        ("Time (EST/EDT)",),
        ("time_ept",),
        ("Time (UTC)", 'timezone: "+10:00"'),
    ):
        with pytest.raises(RuleError, match="the heading"):
            first(heading, *lines)


def test_ends_that_the_file_states_or_only_suggests(hours):
    content = "D,{},V\n2024-01-01,23:00,1\n2024-01-01,24:00,2"
    assert hours(content.format("period_ending"), '"D", "period_ending"')[0][-5:] == "22:00"
    start, warnings = hours(content.format("Time"), '"D", "Time"')
    assert (start[-5:], len(warnings)) == ("23:00", 1)
    assert hours(content.format("Time"), '"D", "Time"', 'stamps: "start"')[1] == []
    with pytest.raises(RuleError, match="marks the end"):
        hours(content.format("HE"), '"D", "HE"', 'stamps: "start"')


def test_rows_between_the_times_of_the_index(hours):
    content = "T,V\n2024-01-01 00:00,1\n2024-01-01 00:07,9\n2024-01-01 01:00,2"
    assert hours(content, '"T"', 'off_grid: "skip"') == ("2024-01-01 00:00", [])


def test_hours_are_not_taken_for_half_hours(hours):
    with pytest.raises(RuleError, match="these are hours"):
        hours("D,HE,V\n2024-01-01,1,1\n2024-01-01,2,2", '"D", "HE"', step="30 min")


@pytest.mark.parametrize(
    "zone", ["Europe/London", "America/Chicago", "Pacific/Auckland", "Australia/Lord_Howe"]
)
@pytest.mark.slow
def test_ten_years_of_period_numbers_agree_with_zoneinfo(write, zone):
    start = datetime(2015, 1, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    columns, period = {"D": [], "P": [], "V": []}, 0
    for count in range(3653 * 48):
        day = (start + timedelta(minutes=30 * count)).astimezone(ZoneInfo(zone)).date()
        period = period + 1 if columns["D"] and columns["D"][-1] == day else 1
        for cells, cell in zip(columns.values(), (day, period, count), strict=True):
            cells.append(cell)
    path = write(f"""
assumption "Illustrative"
timezone "{zone}"
input index T of 30 min
input x[t in T] : number
read data from "d"
  T = "D", "P"
  x = "V"
""")
    table = pursuant.load(path, read={"data": columns}).table("x")
    assert table["x"].to_pylist() == columns["V"]
    assert table["T"].cast("int64")[0].as_py() == start.timestamp()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_an_export_reads_back(write, read, by, suffix):
    zone = 'timezone "Europe/London"\n'
    path = write(f"""{zone}assumption "Illustrative"
index K = 2023-10-29 00:00 to 2023-10-29 03:00 every 30 min
V[k in K] : number = (k - first(K)) / 30 min
""")
    pursuant.load(path).export(out := path.with_name(f"out.{suffix}"), "V")
    assert list(read(zone + by("of 30 min", "number"), out.read_bytes()).values()) == [*range(9)]


def test_an_hour_25_that_may_be_the_repeated_one(hours):
    with pytest.raises(RuleError, match="hour 25 follows hour 2"):
        hours(numbered("D,Hour,V", f"{AUTUMN},", [1, 2, 25, *range(3, 25)]), '"D", "Hour"')


def test_a_midnight_that_ends_the_day_it_is_dated(hours):
    content = "D,T,V\n2024-01-01,22:00,1\n2024-01-01,23:00,2\n2024-01-01,00:00,3"
    assert hours(content, '"D", "T"', 'stamps: "end"') == ("2024-01-01 21:00", [])
    with pytest.raises(RuleError, match="stamps"):
        hours(content, '"D", "T"')


def test_a_column_for_the_repeated_hour_is_empty_on_other_days(read):
    rules = """
timezone "Europe/Berlin"
index T = 2024-10-26 01:00 to 2024-10-26 03:00 every 1 h
input x[t in T] : MW
read data from "d"
  T = "Day"
  across: T
  x = ""
"""
    content = "Day,Hour 2,Hour 3A,Hour 3B,Hour 4\n2024-10-26,1,2,,3\n2024-10-27,4,5,6,7\n"
    assert list(read(rules, content).values()) == [1, 2, 3]
