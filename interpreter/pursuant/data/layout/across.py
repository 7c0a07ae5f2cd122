"""Finding the row of a wide table that has an index's members across it."""

import re
from collections.abc import Sequence

from pursuant.data.columns import Sheet
from pursuant.data.keys import looks_like_member
from pursuant.data.layout.headings import headings_above, match_headings, no_header
from pursuant.data.messages import data_fault
from pursuant.data.tables import Record, Table, filled
from pursuant.data.times.spellings import written_part
from pursuant.program.column_units import split_heading
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.parse_cells import heading_key, is_total, tidy, written_number
from pursuant.values.parse_times import written_time
from pursuant.values.types import Label, Time, is_instant

_PART_OF_YEAR = re.compile(r"(?i)q ?[1-4]|[1-4] ?q|[a-z]{3,9}\.?")
_NOTE_MARK = re.compile(
    r"(?i)(?<=[0-9]) ?(?:\*+|[(\[](?:[per]|provisional|revised|estimated?|note [0-9]+)[)\]])\s*$"
)


def without_note_mark(heading: str) -> str:
    """A year or a date, without a mark such as the one in "2023 [provisional]"."""
    return _NOTE_MARK.sub("", heading)


def find_members_row(table: Table, end: int, name_at: int, key: Key, plan: ReadPlan) -> int:
    """The first row with about as many members as any. Later rows of values can look alike."""
    wanted, sheet = plan.headed, table.sheet
    rows = {
        position: [_spelt(table, position, at, key) for at in filled(cells) if at != name_at]
        for position, (_, cells) in enumerate(table.head[:end])
        if not wanted or len(match_headings(table, position, wanted)) == len(wanted)
    }
    if wanted and not rows:
        raise no_header([table], wanted)
    counts = {at: sum(_may_be_heading(key, text) for text in texts) for at, texts in rows.items()}
    most = max(counts.values(), default=0)
    for position, count in counts.items():
        members = [text for text in rows[position] if _is_member(key, text)]
        if count * 2 > most and members and _are_in_order(key, members):
            return position
        is_years = all(re.fullmatch(r"[12][0-9]{3}", tidy(text)) for text in rows[position])
        if count * 2 > most > 2 and not is_years:
            break
    message = f"no row of {sheet.file} has members of {key.index} across it"
    help = "they should head the columns, above the rows that are named; or take out `across`"
    raise data_fault(message, key.span, help, sheet.place(None))


def member_headings(
    table: Table, position: int, name_at: int, taken: set[int], key: Key
) -> dict[int, str]:
    """The members' columns, by offset. Any heading with a digit counts, so a typo is an error."""
    header = table.head[position][1]
    texts = {at: _spelt(table, position, at, key) for at in filled(header) if at not in taken}
    # Columns left of the names hold codes and descriptions, unless the names come last.
    start = name_at if any(at > name_at for at in texts) else -1
    return {at: text for at, text in texts.items() if _heads_a_member(key, text, at > start)}


def _spelt(table: Table, position: int, offset: int, key: Key) -> str:
    """A member as its heading gives it: "Q1" under "2024" is 2024 Q1, and "North (MW)" is North."""
    text = table.head[position][1][offset]
    if not isinstance(key.type, Label):
        text = without_note_mark(text)
    if isinstance(key.type, Time):
        if len(key.columns) > 1 or not _PART_OF_YEAR.fullmatch(tidy(text)):
            return text
        joined = (f"{above.text} {tidy(text)}" for above in headings_above(table, position, offset))
        return next((each for each in joined if _is_member(key, each)), text)
    name = split_heading(text)[0] if key.members and text.endswith((")", "]")) else text
    return name if _is_listed(key, name) and not _is_listed(key, text) else text


def _is_member(key: Key, text: str) -> bool:
    """If a time also runs down the table, its headings are only parts of a day or of a year."""
    if len(key.columns) == 1:
        return looks_like_member(key, text)
    if is_instant(key.type):
        return written_part(text) is not None
    return (
        bool(tidy(text)) and written_time(f"2001 {'1 ' * (len(key.columns) - 2)}{text}") is not None
    )


def _may_be_heading(key: Key, cell: str) -> bool:
    if isinstance(key.type, Label):
        return looks_like_member(key, cell)
    return len(cell) < 40 and (any(map(str.isdigit, cell)) or _is_member(key, cell))


def _are_in_order(key: Key, members: Sequence[str]) -> bool:
    """Only their order distinguishes a header of numbers from a row of values."""
    numbers = [float(n.with_point or 0) for n in map(written_number, members) if n]
    is_sorted = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    return is_sorted or not key.from_data or isinstance(key.type, Label)


def _heads_a_member(key: Key, text: str, is_among_values: bool) -> bool:
    if isinstance(key.type, Label):
        return _is_listed(key, text) or (is_among_values and not is_total(text))
    return _is_member(key, text) or (is_among_values and any(map(str.isdigit, text)))


def _is_listed(key: Key, text: str) -> bool:
    return key.members is not None and key.members.find(text) is not None


def refuse_other_headers(
    sheet: Sheet, between: Sequence[Record], header: Sequence[str], offsets: list[int], key: Key
) -> None:
    """Refuse a second table on the sheet, whose rows would be read under the first's header."""
    for row, cells in between:
        others = [(at, cells[at]) for at in offsets[:3] if at < len(cells)]
        members = [(at, text) for at, text in others if _is_surely_member(key, text)]
        differs = any(heading_key(text) != heading_key(header[at]) for at, text in members)
        if differs and len(members) == len(offsets[:3]):
            message = f"{sheet.file} has more than one header with members of {key.index}"
            help = "leave a blank row between the tables"
            raise data_fault(message, key.span, help, sheet.place(row))


def _is_surely_member(key: Key, text: str) -> bool:
    if isinstance(key.type, Label):
        return _is_listed(key, text)
    return len(key.columns) == 1 and _is_member(key, text) and written_number(text) is None
