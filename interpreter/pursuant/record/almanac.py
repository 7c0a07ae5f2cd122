"""Where a record's holidays and clock changes are not those of the installed libraries."""

import datetime
from collections.abc import Iterator

from pursuant.diagnostics import Diagnostic, listing
from pursuant.files.almanac import Almanac
from pursuant.files.sealed.archive import Record

_HELP = (
    "the record's own are used, and its fingerprint does not cover them\n"
    "libraries do revise them, so check against the official notice"
)


def almanac_warnings(record: Record) -> Iterator[Diagnostic]:
    for difference in _differences(record):
        yield Diagnostic(f"{record.name} has {difference}", help=_HELP, severity="warning")


def _differences(record: Record) -> Iterator[str]:
    stored, installed = record.almanac.to_json(), Almanac()
    for zone in stored["zones"]:
        own, theirs = record.almanac.clock_changes(zone), installed.clock_changes(zone)
        if own and own != theirs:
            times = [at for at, _ in {*own.changes} ^ {*(theirs.changes if theirs else ())}]
            years = sorted({1970 + at // 31_556_952 for at in times})
            when = f", in {listing(map(str, years))}" if years else ""
            yield f"other clock changes for {zone} than the installed library{when}"
    for place, by_year in stored["holidays"].items():
        sealed = {day for found in by_year.values() for day in found["days"]}
        calendars = (installed.holidays(place, int(year)) for year in by_year)
        known = {datetime.date.isoformat(d) for found in calendars if found for d in found.days}
        for days, kind in ((sealed - known, "a holiday"), (known - sealed, "no holiday")):
            if days:
                yield f"{kind} in {place} on {listing(sorted(days))}, unlike the installed library"
