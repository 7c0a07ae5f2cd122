"""The options with which a record was sealed, as a case's overrides."""

from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import READ_LINK
from pursuant.program.program import Overrides
from pursuant.values.timeline import parse_time


def overrides_of(record: Record) -> Overrides:
    given = record.manifest["overrides"]
    day = None if given["date"] is None else parse_time(given["date"])
    # A paper names a source by the last part of its path.
    reads = {name: f"{READ_LINK}{name}/{source}" for name, source in record.reads.items()}
    settings = tuple(given["set"])
    return Overrides(settings, reads, day[1] if day else None, given["samples"], given["seed"])
