"""Columns that describe the other cells of their rows: a unit, a scale, a currency or a zone."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from attrs import frozen

from pursuant.data.coded import distinct_pairs
from pursuant.data.columns import Column, RowGroup
from pursuant.data.messages import data_warning
from pursuant.data.tables import Found, cell_at
from pursuant.data.times.spellings import zone_offset
from pursuant.diagnostics import Diagnostic
from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import Fill, ReadPlan, Wanted
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import heading_key, is_missing, quoted, tidy
from pursuant.values.unit_phrases import find_units
from pursuant.values.unit_registry import currency_of
from pursuant.values.unit_words import family


class Role(Enum):
    """What a column says about the other cells of its row."""

    UNIT = auto()
    SCALE = auto()
    CURRENCY = auto()
    ZONE = auto()
    FLAG = auto()


_ROLES = {
    Role.UNIT: re.compile(r"(.*?)(?:units?|uom|units?(?:of)?measure(?:ment)?)"),
    Role.SCALE: re.compile(
        r"()(?:scale|scalarfactor|magnitude|multiplier|unitmult(?:iplier)?|powercode)"
    ),
    Role.CURRENCY: re.compile(r"(.*?)(?:currency|ccy)(?:code)?"),
    Role.ZONE: re.compile(r"()(?:timezone|tz|(?:utc|gmt)offset)"),
    Role.FLAG: re.compile(r"()(?:(?:is)?dst(?:flag)?|(?:repeated|duplicate)hour(?:flag)?|fold)"),
}
_HINTS_AT_UNITS = re.compile(r"unit|uom|measure|einheit|^um$|^curr?$|^$")
_POWERS_OF_TEN = {"2": "hundreds", "3": "thousands", "6": "millions", "9": "billions"}
_VALUE_HEADINGS = ("value", "values", "val", "amount", "quantity", "obsvalue", "reading")


@frozen
class Companion:
    """A column that the `read` does not ask for, but which describes one that it does."""

    role: Role
    offset: int
    wanted: Wanted
    subject: str
    """The start of a heading such as "Price unit", squeezed. Empty if it names no column."""
    at_most: Bearing | None = None
    """For one that is known by its cells, since its heading does not say what it describes."""


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading_key(heading[:200]))


def find_companions(
    cells: Sequence[str], sample: Sequence[Sequence[str]], found: Found, plan: ReadPlan
) -> list[Companion]:
    """By the headings in `cells`, or else by the `sample` of rows under them."""
    asked = [*plan.key_columns, *(fill.column for fill in plan.fills)]
    taken = {found[wanted][0] for wanted in asked if wanted in found}
    subjects = {"", *(_squeezed(split_heading(cell)[0]) for cell in cells)}
    unit = next((fill.unit for fill in plan.fills if fill.unit), None)
    companions = []
    for offset, cell in ((at, cell) for at, cell in enumerate(cells) if at not in taken):
        wanted, heading = Wanted((cell,), plan.span), _squeezed(cell)
        matches = ((role, pattern.fullmatch(heading)) for role, pattern in _ROLES.items())
        named = [(role, match[1]) for role, match in matches if match and match[1] in subjects]
        texts = {tidy(text) for row in sample if not is_missing(text := cell_at(row, offset))}
        if named:
            companions.append(Companion(named[0][0], offset, wanted, named[0][1]))
        elif heading in ("zone", "offset") and texts and all(map(_is_zone, texts)):
            companions.append(Companion(Role.ZONE, offset, wanted, ""))
        elif unit and (role := _role_of_cells(texts, unit)):
            bearing = Bearing.NEARBY if _HINTS_AT_UNITS.search(heading) else Bearing.ELSEWHERE
            companions.append(Companion(role, offset, wanted, "", bearing))
    return companions


def _is_zone(text: str) -> bool:
    """A column headed Zone usually names a market's regions, and one of those may be WEST."""
    return (
        zone_offset(text) is not None
        and re.search(r":|^[A-Z]{1,2}[DST][TC]$(?<!WEST)", text) is not None
    )


def _role_of_cells(texts: set[str], unit: ColumnUnit) -> Role | None:
    """Whether every cell is a currency, or every cell a unit, with no other words."""
    units = []
    for text in texts:
        is_short = 1 < len(text) < 20 and not re.search(r"[0-9]|^[A-Z]{2}$(?<!MW)(?<!GJ)", text)
        said = unit.read(text) if is_short else None
        if said is None or {family(named) for named, _ in said.factors} <= {"", "time"}:
            return None
        units.append(said)
    if not units:
        return None
    return Role.CURRENCY if all(str(each) == currency_of(each) for each in units) else Role.UNIT


def lists_units(column: Column, unit: ColumnUnit) -> bool:
    """Whether a column is headed as one of units, and has nothing else in it."""
    texts = {tidy(text) for text in column.distinct[0][:500] if not is_missing(text)}
    is_headed = _ROLES[Role.UNIT].fullmatch(_squeezed(column.heading)) is not None
    return is_headed and all(len(t) > 1 and not t.isdecimal() and unit.read(t) for t in texts)


def with_companions(found: Found, companions: Sequence[Companion]) -> Found:
    return found | {each.wanted: (each.offset, each.wanted.headings[0]) for each in companions}


def bearings_on(
    companions: Sequence[Companion], cells: Sequence[str], offset: int, amounts: set[int]
) -> dict[Companion, Bearing]:
    """Which companions are about a column of numbers, and how surely."""
    name = _squeezed(split_heading(cell_at(cells, offset))[0])
    about = {each: Bearing.UNIT for each in companions if each.subject and each.subject == name}
    values = {at for at, cell in enumerate(cells) if _squeezed(cell) in _VALUE_HEADINGS}
    for role in {Role.UNIT, Role.SCALE, Role.CURRENCY} - {each.role for each in about}:
        general = [each for each in companions if each.role is role and not each.subject]
        general = [each for each in general if not each.at_most] or general
        # As in Capacity, Unit, Cost, Unit, each may be for the column on its left.
        follow_amounts = len(general) > 1 and all(each.offset - 1 in amounts for each in general)
        for each in (
            [e for e in general if e.offset == offset + 1] if follow_amounts else general[:1]
        ):
            is_between = each.offset - 1 in amounts and each.offset < offset
            if each.at_most:
                about[each] = each.at_most
            elif follow_amounts or offset in values or amounts <= {offset}:
                about[each] = Bearing.UNIT
            else:
                about[each] = Bearing.ELSEWHERE if is_between else Bearing.NEARBY
    return about


def add_unit_columns(
    group: RowGroup, fill: Fill, about: dict[Companion, Bearing], notes: list[Diagnostic],
    is_sure: bool = False,
) -> None:  # fmt: skip
    """Note, on each of an input's cells, what its row says of its unit, scale and currency."""
    if fill.unit is None:
        return
    values = group.columns[fill.column]
    roles = {each.role: (group.columns[each.wanted], bearing) for each, bearing in about.items()}
    if fill.unit_column:
        roles[Role.UNIT] = group.columns[fill.unit_column], Bearing.UNIT
    elif Role.UNIT in roles and not is_sure and not _holds_units(roles[Role.UNIT][0], fill.unit):
        notes.extend(_doubt_of_unit_column(*roles.pop(Role.UNIT), fill.unit))
    for role in (Role.UNIT, Role.SCALE, Role.CURRENCY):
        if role not in roles:
            continue
        column, bearing = roles[role]
        texts, codes = column.distinct
        if role is Role.UNIT and Role.CURRENCY in roles:
            texts, codes = _with_currencies(column, roles[Role.CURRENCY][0], fill.unit)
        elif role is Role.SCALE:
            is_power = _squeezed(column.heading).startswith(("unitmult", "powercode"))
            bearing = Bearing.UNIT if bearing is Bearing.UNIT else Bearing.ELSEWHERE
            texts = [_POWERS_OF_TEN.get(text, text) if is_power else text for text in texts]
            # A Multiplier of 1000 may be a meter's, for the rules to apply.
            texts = [t if _is_scale(t, fill.unit) and not t.isdecimal() else "" for t in texts]
        elif role is Role.CURRENCY:
            bearing = Bearing.CURRENCY if bearing is Bearing.UNIT else Bearing.ELSEWHERE
        number = column.number if isinstance(column.number, int) else None
        source, place = f"the column {quoted(column.heading)}", column.sheet.place(None, number)
        remarks = [
            () if is_missing(t) else (Remark(tidy(t), bearing, source, place),) for t in texts
        ]
        values.add_row_remarks(remarks, codes)


def _with_currencies(
    units: Column, currencies: Column, unit: ColumnUnit
) -> tuple[list[str], Array]:
    """Each row's unit. For an input that is a price, KWH beside EUR means EUR/KWH."""
    (texts, codes), (monies, money_codes) = units.distinct, currencies.distinct
    lefts, rights, pairs = distinct_pairs(codes, money_codes)
    joined = []
    for left, right in zip(lefts.tolist(), rights.tolist(), strict=True):
        text, price = texts[left], f"{tidy(monies[right])}/{tidy(texts[left])}"
        said = None if is_missing(text) or is_missing(monies[right]) else unit.read(price)
        is_price = said is not None and currency_of(said) and said.fits(unit.held)
        joined.append(price if is_price else text)
    return joined, pairs


def _is_scale(text: str, unit: ColumnUnit) -> bool:
    return any(mention.is_scale for mention in find_units(f"({text})", unit.known))


def _holds_units(column: Column, unit: ColumnUnit) -> bool:
    """A column headed Unit may instead name generating units, and one of those may be called W."""
    texts = [tidy(text) for text in column.distinct[0][:500] if not is_missing(text)]
    if not _squeezed(column.heading).endswith(("unit", "units")):
        return True
    found = [[m for m in find_units(text, unit.known) if not m.is_amount] for text in texts]
    if all(mentions and mentions[0].unit.fits(unit.held) for mentions in found):
        return not any(re.fullmatch(r"[^/]*[0-9]|[A-Z]", text) for text in texts)
    clear = [any(len(m.text) > 1 or not m.text.isalpha() for m in mentions) for mentions in found]
    return 2 * sum(clear) >= len(texts)


def _doubt_of_unit_column(column: Column, bearing: Bearing, unit: ColumnUnit) -> list[Diagnostic]:
    """One word all the way down names no generating units, so it may be a unit that we lack."""
    texts = column.distinct[0]
    if unit.written or bearing is not Bearing.UNIT or len(texts) != 1 or len(column) < 2:
        return []
    is_word = re.fullmatch(r"[^0-9]*[a-z_][^0-9]*", texts[0]) and texts[0].casefold() != "each"
    if not unit.held.dimension or not is_word:
        return []
    message = f"the column {quoted(column.heading)} says {quoted(texts[0])}, and {unit.holding}"
    return [data_warning(message, unit.say_with_in, column.place(0))]


def keep_companions(group: RowGroup, companions: Sequence[Companion]) -> None:
    """Take the companions out of the group's columns. Those about times are still needed."""
    for each in companions:
        column = group.columns.pop(each.wanted)
        if each.role is Role.ZONE:
            group.zones = column
        elif each.role is Role.FLAG:
            group.flags = column
