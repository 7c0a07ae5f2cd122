import calendar
import datetime

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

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
