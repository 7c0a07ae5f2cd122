import calendar
import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pursuant import RuleError

FORMULAS = """
    t = {time:%Y-%m-%d %H:%M}
    on = day(t)
    in_month = month(t)
    in_quarter = quarter(t)
    numbers = year(t) * 1000 + month_of_year(t) * 10 + quarter_of_year(t)
    day_number = weekday(t)
    clock : min = time_of_day(t)
    month_length = days(month(t))
    year_length = days(year(t))
    month_end = last_day(month(t))
    quarter_start = first_day(quarter(t))
    trading_day = day(t - 8 h)
    since : min = t - 2000-01-01 00:00
    later = day(t) + 45
"""


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2150, 1, 1)))
def test_the_calendar_agrees_with_datetime(values, time):
    time = time.replace(second=0, microsecond=0)
    quarter = (time.month + 2) // 3
    length = calendar.monthrange(time.year, time.month)[1]
    assert values(FORMULAS.format(time=time)) == {
        "t": f"{time:%Y-%m-%d %H:%M}",
        "on": str(time.date()),
        "in_month": f"{time:%Y-%m}",
        "in_quarter": f"{time.year}-Q{quarter}",
        "numbers": time.year * 1000 + time.month * 10 + quarter,
        "day_number": time.isoweekday(),
        "clock": time.hour * 60 + time.minute,
        "month_length": length,
        "year_length": 365 + calendar.isleap(time.year),
        "month_end": str(time.date().replace(day=length)),
        "quarter_start": str(datetime.date(time.year, quarter * 3 - 2, 1)),
        "trading_day": str((time - datetime.timedelta(hours=8)).date()),
        "since": (time - datetime.datetime(2000, 1, 1)) // datetime.timedelta(minutes=1),
        "later": str(time.date() + datetime.timedelta(45)),
    }


def test_a_region_has_holidays_of_its_own(values):
    # Western Australia Day is the first Monday in June.
    text = 'wa = is_holiday(2021-06-07, "AU-WA")\nnsw = is_holiday(2021-06-07, "AU-NSW")'
    assert values(text) == {"wa": True, "nsw": False}


def test_a_time_is_compared_with_a_day_where_that_has_one_meaning(values):
    text = """
        index Interval = 2018-12-31 22:00 to 2019-01-01 01:30 every 30 min
        on_or_after = count(t in Interval where t >= 2019-01-01)
        before = count(t in Interval where 2019-Q1 > t)
    """
    assert values(text) == {"on_or_after": 4, "before": 4}


def test_five_minute_periods_are_numbered_from_the_start_of_a_trading_day(values):
    text = """
        index Interval = 2019-01-01 08:00 to 2019-01-01 23:55 every 5 min
        clock[t in Interval] = time_of_day(t)
        period[t in Interval] = floor((clock[t] - 8 h) / 5 min) + 1
    """
    assert list(values(text, "period").values()) == list(range(1, 193))


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dates(datetime.date(1950, 1, 1), datetime.date(2150, 1, 1)), st.integers(-60, 60))
def test_a_day_moves_by_months_or_stops(case, day, count):
    loaded = case(f"""
        d = date_of({day.year}, {day.month}, {day.day})
        moved = d + {count} * 1 month
        starts = financial_year(d, starts: 4) * 100 + day_of_month(d)
    """)
    assert loaded.figure("starts").value == (day.year - (day.month < 4)) * 100 + day.day
    years, month = divmod(day.month - 1 + count, 12)
    if day.day <= calendar.monthrange(day.year + years, month + 1)[1]:
        assert loaded.figure("moved").value == str(day.replace(day.year + years, month + 1))
    else:
        with pytest.raises(RuleError, match=f"has no day {day.day}"):
            loaded.figure("moved")


def test_years_and_quarters_move_each_kind_of_period(values):
    assert values("""
        a = 2024-02-29 + 4 year
        b = 1 quarter + 2024-01-15
        c = 2024-03 - 1 year
        d = 2024-Q1 + 6 month
        e = financial_year(2024-Q2, starts: 7)
        function due(d) = d + 2 month + 14
        f = due(2024-01-01)
        guarded = if a < b then 2023-01-31 + 1 month else last_day(month(2023-01-31) + 1 month)
    """) == {
        "a": "2028-02-29", "b": "2024-04-15", "c": "2023-03", "d": "2024-Q3", "e": 2023,
        "f": "2024-03-15", "guarded": "2023-02-28",
    }  # fmt: skip


def test_a_day_starts_on_the_clock_of_its_zone(values):
    # Brazil's clocks went from 00:00 to 01:00 on this day.
    assert values("""
        timezone "America/Sao_Paulo"
        skipped = start_of(2018-11-04)
        length : h = start_of(2018-12) - start_of(2018-11)
    """) == {"skipped": "2018-11-04 01:00", "length": 30 * 24 - 1}
