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
    years, broken = numbers.nearest_integers(call.arrays[0])
    call.refuse(broken | (years < 1) | (years > 9999), "a year must be whole, from 1 to 9999")
    return timeline.first_day((np.clip(years, 1, 9999) + later - 1970) * 12, Grain.MONTH)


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
        usage='is_holiday(d, "SG")',
        help='Whether a day is a public holiday, or is observed as one, in a country ("SG") or a '
        'region ("AU-WA").',
        example='expect is_holiday(2019-05-20, "SG") = true', arity=(2, 2),
        rule=_within(Grain.DAY, BOOLEAN, others=[Label()]), compute=_is_holiday,
    ),
)  # fmt: skip
