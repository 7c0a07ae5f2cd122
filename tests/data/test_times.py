import pytest

from pursuant import RuleError
from pursuant.data.times import stamps

MIDNIGHT = {"2021-06-17 23:00": 1, "2021-06-17 23:30": 2, "2021-06-18 00:00": 3}
END = 'stamps: "end"'


@pytest.mark.parametrize(
    ("keys", "option"),
    [
        (["2021-06-17T23:00:00", "2021-06-17T23:30:00", "2021-06-18T00:00:00"], ""),
        (["17/6/2021 23:00", "17/6/2021 23:30", "18/6/2021"], ""),
        (["6/17/21 11:00 PM", "6/17/21 11:30 PM", "6/18/21 12:00 AM"], ""),
        (["44364.9583333", "44364.97917", "44364.99999999"], ""),
        (["2021-06-17 22:59:59.997", "2021-06-17 23:30:00.004", "2021-06-17 23:59:59.999"], ""),
        (["2021-06-17 23:00+08:00", "2021-06-17 23:30+08:00", "2021-06-18 00:00+08:00"], ""),
        (["2021-06-17 23:30", "2021-06-17 24:00", "2021-06-18 00:30"], END),
        (["2021-06-17,47", "2021-06-17,48", "2021-06-18,1"], ""),
        (["2021-06-17,47", "2021-06-17,48", "2021-06-18,1"], END),
        (["2021-06-17,31", "2021-06-17,32", "2021-06-17,33"], "day_starts: 8 h"),
        (["2021-06-17,23:00", "2021-06-17,23:30", "2021-06-17,0:00"], "day_starts: 8 h"),
        (["2021-06-17,23:30", "2021-06-17,24:00", "2021-06-18,00:30"], END),
        (["2021-06-17,23:30", "2021-06-18,00:00", "2021-06-18,00:30"], END),
        (["2021-06-17,23:00-23:30", "2021-06-17,23:30 - 00:00", "2021-06-18,00:00-00:30"], ""),
        (["44364,0.958333333", "44364,0.979166667", "44365,0"], ""),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_ways_to_name_an_interval(read, by, keys, option, order):
    header, key = ("D,P,V", '"D", "P"') if "," in keys[0] else ("K,V", '"K"')
    rows = [f"{text},{value}" for value, text in enumerate(keys, 1)][::order]
    assert read(by("of 30 min", "MWh", option, key=key), "\n".join([header, *rows])) == MIDNIGHT


@pytest.mark.parametrize(("order", "day"), [("day", "2024-03-07"), ("month", "2024-07-03")])
def test_the_rule_says_which_comes_first(read, by, order, day):
    assert read(by("of days", "MWh", f'dates: "{order} first"'), "K,V\n07/03/2024,1") == {day: 1}


def test_one_date_settles_the_column(read, by):
    content = "K,V\n03/12/2024,1\n03/13/2024,2\n"
    assert read(by("of days"), content) == {"2024-03-12": 1, "2024-03-13": 2}


def test_each_file_settles_its_own_dates(read, by, write):
    write("K,V\n13/01/2024,1\n", "d1")
    write("K,V\n02/01/2024,2\n", "d2")
    with pytest.raises(RuleError, match="day first or month first"):
        read(by("of days", "MWh", "missing: 0"), read={"data": "d?"})


def test_a_quarter_may_be_dated_in_its_last_month(read, by):
    content = "Description,V\nUnit,MWh\nCount,2\nK,A23\n2019-12-01,1\nMar-2020,2\n"
    assert read(by("of quarters"), content) == {"2019-Q4": 1, "2020-Q1": 2}


def test_days_that_start_at_eight(read, by):
    content = "K,V\n2020-01-01 08:00,1\n2020-01-02 08:00,2\n"
    assert read(by("of 24 h"), content) == {"2020-01-01 08:00": 1, "2020-01-02 08:00": 2}


def test_others_does_not_skip_a_time_off_the_grid(read, by):
    index = "= 2020-01-01 00:00 to 2020-01-01 00:30 every 30 min"
    content = "K,V\n2020-01-01 00:00,1\n2020-01-01 00:05,9\n2020-01-01 00:30,2\n"
    with pytest.raises(RuleError, match="d:3:1"):
        read(by(index, "MWh", 'others: "skip"'), content)


def test_only_by_date_and_by_number(read, by):
    content = "K,D,Run,V\na,13/1/2020,1.0,1\na,13/1/2020,2,2\na,14/1/2020,1,3\n"
    assert read(by("", "MWh", 'only: "D" = 2020-01-13', 'only: "Run" = 1'), content) == {"a": 1}


@pytest.mark.parametrize("zone", ["", "Z", "+08:00", "-0330"])
@pytest.mark.parametrize("clock", [" 23:30", "T23:30:00", " 23:30:00.000"])
def test_iso_stamps_read_the_same_without_their_fast_path(read, by, monkeypatch, clock, zone):
    rules, content = 'timezone "+10:00"\n' + by("of 30 min"), f"K,V\n2024-02-29{clock}{zone},1\n"
    assert stamps._read_iso_stamps([f"2024-02-29{clock}{zone}"], None)
    fast = read(rules, content)
    monkeypatch.setattr(stamps, "_read_iso_stamps", lambda *_: None)
    assert read(rules, content) == fast
