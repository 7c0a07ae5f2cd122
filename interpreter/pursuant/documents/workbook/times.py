"""Time in a spreadsheet: a count of days, in which a month or a quarter is its first day.

An instant is what its zone's clock shows, so the calendar functions need no zone.
"""

from pursuant.documents.workbook.formula_text import NoFormula, Text, fill
from pursuant.values.timeline import Grain
from pursuant.values.types import Time, Type, zone_of

_MONTHS_BETWEEN = "(YEAR(#1)-YEAR(#2))*12+MONTH(#1)-MONTH(#2)"
# A float cannot hold a time of day exactly, so each result is rounded to whole seconds.
_SHIFTED = {
    Grain.INSTANT: "(ROUND((#1)*86400+(#2),0)/86400)",
    Grain.DAY: "((#1)+(#2))",
    Grain.MONTH: "EDATE(#1,#2)",
    Grain.QUARTER: "EDATE(#1,3*(#2))",
}
_ELAPSED = {
    Grain.INSTANT: "ROUND(((#1)-(#2))*86400,0)",
    Grain.DAY: "((#1)-(#2))",
    Grain.MONTH: f"({_MONTHS_BETWEEN})",
    Grain.QUARTER: f"(({_MONTHS_BETWEEN})/3)",
}
_FIRST_AND_LAST_DAYS = {
    Grain.DAY: ("(#1)", "(#1)"),
    Grain.MONTH: ("(#1)", "EOMONTH(#1,0)"),
    Grain.QUARTER: ("(#1)", "EOMONTH(#1,2)"),
    None: ("DATE(#1,1,1)", "DATE(#1,12,31)"),
}


def require_steady_clock(type: Type) -> None:
    """Where a clock changes, its times do not tell which instant is later, or by how much."""
    if (zone := zone_of(type)) and zone.changes:
        raise NoFormula(f"a spreadsheet does not know when the clocks of {zone.name} change")


def shift(type: Type, time: Text, count: Text) -> Text:
    require_steady_clock(type)
    assert isinstance(type, Time)
    return fill(_SHIFTED[type.grain], time, count)


def subtract(type: Type, later: Text, earlier: Text) -> Text:
    require_steady_clock(type)
    assert isinstance(type, Time)
    return fill(_ELAPSED[type.grain], later, earlier)


def to_seconds(instant: Text) -> Text:
    return fill("ROUND((#1)*86400,0)", instant)


def period_form(function: str, period: Type) -> str | None:
    """For the functions that take a year, or whose form depends on the kind of period."""
    grain = period.grain if isinstance(period, Time) else None
    if function == "financial_year":
        step = 3 if grain is Grain.QUARTER else 1
        return f"IF(AND(#2>=1,#2<=12,MOD((#2)-1,{step})=0),YEAR(#1)-IF(MONTH(#1)<(#2),1,0),NA())"
    if function == "date_of":
        # DATE would carry 30 February into March.
        date = "DATE(#1,#2,#3)"
        return f"IF(AND(MONTH({date})=(#2),DAY({date})=(#3)),{date},NA())"
    if function not in ("first_day", "start_of", "last_day", "days"):
        return None
    first, last = _FIRST_AND_LAST_DAYS[grain]
    return {"last_day": last, "days": f"({last}-{first}+1)"}.get(function, first)
