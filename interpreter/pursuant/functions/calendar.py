"""Functions of market time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pursuant.diagnostics import listing
from pursuant.functions.entry import Arguments, Builtin, Signature, Unsuitable
from pursuant.values import numbers, timeline
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY, Grain
from pursuant.values.types import (
    BOOLEAN,
    FINANCIAL_YEAR,
    PLAIN,
    Label,
    Quantity,
    Time,
    Type,
    describe,
    is_instant,
    zone_of,
)
from pursuant.values.unit_registry import builtin_units

Rule = Callable[[Sequence[Type]], Signature]
_GIVE_HOLIDAYS = "once they are gazetted, upgrade `holidays` or give them in a `table`"


def _time_within(coarsest: Grain, given: Type) -> Time:
    if not isinstance(given, Time):
        raise Unsuitable(f"needs a date or time, and this is {describe(given)}", 0)
    if coarsest.finer_than(given.grain):
        help = "take first_day(…) or last_day(…) of it" if coarsest is not Grain.INSTANT else None
        raise Unsuitable(f"has no one answer for {describe(given)}", 0, help)
    return given


def _within(coarsest: Grain, result: Type, others: Sequence[Type] = ()) -> Rule:
    return lambda types: Signature((_time_within(coarsest, types[0]), *others), result)


def _period(result: Type) -> Rule:
    def rule(types: Sequence[Type]) -> Signature:
        given = types[0]
        if given == FINANCIAL_YEAR:
            help = "for one that starts in July, its first day is date_of(y, 7, 1)"
            help += ", and its last is date_of(y + 1, 7, 1) - 1"
            raise Unsuitable("does not know in which month a financial year starts", 0, help)
        if isinstance(given, Quantity) and not given.unit.dimension:
            return Signature((PLAIN,), result)
        if isinstance(given, Time) and given.grain is not Grain.INSTANT:
            return Signature((given,), result)
        raise Unsuitable(f"needs a month, quarter or year, and this is {describe(given)}", 0)

    return rule


def _clock_rule(types: Sequence[Type]) -> Signature:
    return Signature((_time_within(Grain.INSTANT, types[0]),), Quantity(builtin_units()["h"]))


def _in(call: Arguments, grain: Grain) -> Array:
    given = call.types[0]
    assert isinstance(given, Time)
    return timeline.coarsen(call.arrays[0], given.grain, grain, given.zone)


def _counted(call: Arguments, integers: Array) -> Array:
    return numbers.floats(integers) if is_instant(call.types[0]) else numbers.exact(integers)


def _time_of_day(call: Arguments) -> Array:
    return timeline.to_clock(call.arrays[0], zone_of(call.types[0])) % SECONDS_A_DAY / 3600


def _period_start(call: Arguments, later: int) -> Array:
    """The first day of the period given, or of the one after it."""
    given = call.types[0]
    if isinstance(given, Time):
        return timeline.first_day(call.arrays[0] + later, given.grain, given.zone)
    return timeline.first_day((_whole(call, 0, "a year", 9999) + later - 1970) * 12, Grain.MONTH)


def _start_of(call: Arguments) -> Array:
    midnight, zone = _period_start(call, 0) * SECONDS_A_DAY, zone_of(call.result)
    return midnight if zone is None else zone.from_clock(midnight)[0]


def _whole(call: Arguments, position: int, what: str, most: int) -> Array:
    integers, broken = numbers.nearest_integers(call.arrays[position])
    is_wrong = broken | (integers < 1) | (integers > most)
    call.refuse(is_wrong, f"{what} must be whole, from 1 to {most}")
    return np.clip(integers, 1, most)


def _day_of_month(call: Arguments) -> Array:
    first = timeline.first_day(_in(call, Grain.MONTH), Grain.MONTH)
    return np.asarray(_in(call, Grain.DAY) - first + 1)


def _day_in(call: Arguments, months: Array, day: Array, example: str) -> Array:
    """That day of each month. It is an error if the month is too short to have it."""
    days = timeline.first_day(months, Grain.MONTH) + day - 1
    is_lacking = days >= timeline.first_day(months + 1, Grain.MONTH)
    if is_lacking.any() and (asked := is_lacking & call.active()).any():
        month, number = (int(np.broadcast_to(a, asked.shape)[asked][0]) for a in (months, day))
        message = f"{timeline.format_time(Grain.MONTH, month)} has no day {number}"
        call.refuse(is_lacking, message, f"for the end of the month, write {example}")
    return days


def _date_of(call: Arguments) -> Array:
    months = (_whole(call, 0, "a year", 9999) - 1970) * 12 + _whole(call, 1, "a month", 12) - 1
    day = _whole(call, 2, "a day", 31)
    return _day_in(call, months, day, "last_day(month(date_of(y, m, 1)))")


def _add_months(call: Arguments) -> Array:
    count, broken = numbers.nearest_integers(call.arrays[1])
    call.refuse(broken, "this is not a whole number of months")
    first, last = timeline.code_range(Grain.MONTH)
    months = _in(call, Grain.MONTH) + count
    call.refuse((months < first) | (months > last), "this falls outside the years 1 to 9999")
    example = "last_day(month(d) + 1 month), with your own day and amount"
    return _day_in(call, np.clip(months, first, last), _day_of_month(call), example)


def _financial_year(call: Arguments) -> Array:
    months_before = _whole(call, 1, "the month in which a year starts", 12) - 1
    if call.types[0] == Time(Grain.QUARTER):
        help = "take first_day(…) or last_day(…) of the quarter"
        call.refuse(months_before % 3 != 0, "this financial year starts within a quarter", help)
        months = call.arrays[0] * 3
    else:
        months = _in(call, Grain.MONTH)
    return _counted(call, (months - months_before) // 12 + 1970)


def _is_holiday(call: Arguments) -> Array:
    days, places = np.broadcast_arrays(_in(call, Grain.DAY), call.arrays[1])
    years = timeline.coarsen(days, Grain.DAY, Grain.QUARTER) // 4 + 1970
    result = np.zeros(days.shape, dtype=bool)
    for code in np.unique(call.arrays[1]):
        place, estimated, partial_years = call.label_texts[code], list[int](), list[int]()
        for year in np.unique(years):
            cells = (places == code) & (years == year)
            if known := call.almanac.holidays(place, int(year)):
                result[cells] = np.isin(days[cells], list(map(timeline.day_code, known.days)))
                estimated += map(timeline.day_code, known.estimated)
                # A day that is listed is a holiday, whatever others are left out.
                if known.is_partial and (cells & ~result & call.active()).any():
                    partial_years.append(int(year))
            else:
                message = (
                    f'there is no calendar of holidays for "{place}" in {year} '
                    '(a place is a country\'s code, as "SG", or has a region too, as "AU-WA")'
                )
                call.refuse(cells, message)
        if partial_years:
            when = listing(map(str, partial_years))
            message = f'only some of the holidays in "{place}" are known for {when}'
            call.warn(message, _GIVE_HOLIDAYS)
        if estimated:
            days_asked, is_asked = np.broadcast_arrays(days, (places == code) & call.active())
            _warn_of_estimates(call, place, np.array(estimated), np.unique(days_asked[is_asked]))
    return result


def _warn_of_estimates(call: Arguments, place: str, estimated: Array, asked: Array) -> None:
    """An estimate may be a day out, so the answers for the days beside it rest on it too."""
    used = estimated[np.isin(estimated, asked[:, None] + np.array([-1, 0, 1]))]
    if len(used):
        dates = listing(timeline.format_time(Grain.DAY, day) for day in used.tolist())
        message = f'this rests on holidays in "{place}" whose dates are only estimates: {dates}'
        call.warn(message, _GIVE_HOLIDAYS)


_calendar = partial(Builtin, group="calendar")

ADD_MONTHS = _calendar(
    usage="add_months(d, n)", help="What `d + n month` is checked into. Rules cannot call it.",
    example="", arity=(2, 2), compute=_add_months,
    spreadsheet="IF(AND(MOD(ROUND(#2,9),1)=0,DAY(EDATE(#1,ROUND(#2,0)))=DAY(#1)),"
    "EDATE(#1,ROUND(#2,0)),NA())",
)  # fmt: skip

CALENDAR = (
    _calendar(
        usage="day(t)", help="The day in which a time falls.",
        example="expect day(2017-08-01 07:30 - 8 h) = 2017-07-31",
        rule=_within(Grain.DAY, Time(Grain.DAY)), compute=lambda call: _in(call, Grain.DAY),
        spreadsheet="INT(#1)",
    ),
    _calendar(
        usage="month(t)", help="The month in which a time or day falls.",
        example="expect month(2017-07-31) = 2017-07", rule=_within(Grain.MONTH, Time(Grain.MONTH)),
        compute=lambda call: _in(call, Grain.MONTH), spreadsheet="DATE(YEAR(#1),MONTH(#1),1)",
    ),
    _calendar(
        usage="quarter(t)", help="The calendar quarter in which a time falls.",
        example="expect quarter(2019-08) = 2019-Q3",
        rule=_within(Grain.QUARTER, Time(Grain.QUARTER)),
        compute=lambda call: _in(call, Grain.QUARTER),
        spreadsheet="DATE(YEAR(#1),MONTH(#1)-MOD(MONTH(#1)-1,3),1)",
    ),
    _calendar(
        usage="year(t)", help="The calendar year, as a plain number.",
        example="expect year(2019-Q3) = 2019", rule=_within(Grain.QUARTER, PLAIN),
        compute=lambda call: _counted(call, _in(call, Grain.QUARTER) // 4 + 1970),
        spreadsheet="YEAR(#1)",
    ),
    _calendar(
        usage="financial_year(t, starts: 7)",
        help="The calendar year in which t's financial year starts. `starts` is its first month.",
        example="expect financial_year(2024-06-30, starts: 7) = 2023", arity=(2, 2),
        last_key="starts", rule=_within(Grain.QUARTER, PLAIN, others=[PLAIN]),
        compute=_financial_year,
    ),
    _calendar(
        usage="day_of_month(t)", help="1 for the first day of a month, up to 31.",
        example="expect day_of_month(2019-08-15) = 15", rule=_within(Grain.DAY, PLAIN),
        compute=lambda call: _counted(call, _day_of_month(call)), spreadsheet="DAY(#1)",
    ),
    _calendar(
        usage="month_of_year(t)", help="1 for January, to 12 for December.",
        example="expect month_of_year(2019-08-15) = 8", rule=_within(Grain.MONTH, PLAIN),
        compute=lambda call: _counted(call, _in(call, Grain.MONTH) % 12 + 1),
        spreadsheet="MONTH(#1)",
    ),
    _calendar(
        usage="quarter_of_year(t)", help="1 for January to March, up to 4.",
        example="expect quarter_of_year(2019-08-15) = 3", rule=_within(Grain.QUARTER, PLAIN),
        compute=lambda call: _counted(call, _in(call, Grain.QUARTER) % 4 + 1),
        spreadsheet="INT((MONTH(#1)+2)/3)",
    ),
    _calendar(
        usage="weekday(t)", help="1 for Monday, to 7 for Sunday.",
        example="expect weekday(2019-05-20) = 1", rule=_within(Grain.DAY, PLAIN),
        compute=lambda call: _counted(call, (_in(call, Grain.DAY) + 3) % 7 + 1),
        spreadsheet="WEEKDAY(#1,2)",
    ),
    _calendar(
        usage="time_of_day(t)", help="What the clock shows, as a duration since 00:00.",
        example="expect time_of_day(2019-05-20 08:30) = 8.5 h", rule=_clock_rule,
        compute=_time_of_day,
        spreadsheet="(MOD(ROUND((#1)*86400,0),86400)/3600)",
    ),
    _calendar(
        usage="days(p)", help="How many days a month, quarter or year has.",
        example="expect days(2024-02) = 29", rule=_period(PLAIN),
        compute=lambda call: numbers.exact(_period_start(call, 1) - _period_start(call, 0)),
    ),
    _calendar(
        usage="first_day(p)", help="The first day of a month, quarter or year.",
        example="expect first_day(2019-Q3) = 2019-07-01", rule=_period(Time(Grain.DAY)),
        compute=lambda call: _period_start(call, 0),
    ),
    _calendar(
        usage="last_day(p)", help="The last day of a month, quarter or year.",
        example="expect last_day(2020) = 2020-12-31", rule=_period(Time(Grain.DAY)),
        compute=lambda call: _period_start(call, 1) - 1,
    ),
    _calendar(
        usage="start_of(p)", help="The first instant of a day, month, quarter or year.",
        example="expect start_of(2019-Q3) = 2019-07-01 00:00",
        rule=_period(Time(Grain.INSTANT, None)), compute=_start_of,
    ),
    _calendar(
        usage="date_of(year, month, day)", help="The day with these three numbers.",
        example="expect date_of(2024, 2, 29) = 2024-02-29", arity=(3, 3),
        rule=lambda _: Signature((PLAIN,) * 3, Time(Grain.DAY)), compute=_date_of,
    ),
    _calendar(
        usage='is_holiday(d, "SG")',
        help='Whether a day is a public holiday, or is observed as one, in a country ("SG") or a '
        'region ("AU-WA").',
        example='expect is_holiday(2019-05-20, "SG") = true', arity=(2, 2),
        rule=_within(Grain.DAY, BOOLEAN, others=[Label()]), compute=_is_holiday,
    ),
)  # fmt: skip
