"""Rows and columns that are totals of others, and would be counted twice.

One that is named as a total, and adds up, is skipped. One that only adds up, or is only named so,
draws a warning. A label that the rules themselves name or list is always a member.
"""

import re
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from pursuant.data.columns import Column, RowGroup, data_note, data_warning
from pursuant.data.evidence.times import words_of
from pursuant.diagnostics import DataLocation, Diagnostic, listing
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.members import folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import DecimalMark, is_total, quoted, tidy, written_number
from pursuant.values.types import Label, Quantity

_HINT = re.compile(r"(?i)total|sum|all")
_ENDS_IN_TOTAL = re.compile(r"(?i).*\b(?:sub ?-? ?)?totals?\W*(?:\(.*\))?")
_STARTS_WITH_TOTAL = re.compile(r"(?i)\W*(?:(?:grand |sub ?-? ?)?totals?|sum|all|overall)\b.*")
_SAMPLED_ROWS = 8
_MOST_LABELS = 500
_FEWEST_SUMS = 3


def without_totals(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    values = [
        group.columns[fill.column]
        for fill in plan.fills
        if isinstance(fill.type, Quantity) and fill.column in group.columns
    ]
    named = {key: found for key in plan.keys if (found := _named_totals(key, group))}
    keep = np.ones(len(group), bool)
    is_named = np.zeros(len(group), bool)
    for key, codes in named.items():
        is_named |= np.isin(group.columns[key.columns[0]].distinct[1], codes)
    for key, codes in named.items():
        column, skipped = group.columns[key.columns[0]], []
        for code in codes:
            rows, text = np.flatnonzero(column.distinct[1] == code), tidy(column.distinct[0][code])
            is_clear = _ENDS_IN_TOTAL.fullmatch(words_of(text)) is not None
            sums = _Sums(group, plan, key, is_named, fewest=1 if is_clear else 2)
            if not isinstance(key.type, Label) or any(sums.hold(each, rows) for each in values):
                keep[rows] = False
                skipped.append((text, int(rows[0])))
            elif is_clear and key.from_data and not is_total(text):
                message = f"{quoted(text)} is named like a total, but is counted as a member"
                notes.append(_doubt(message, key, column.place(int(rows[0]))))
        if skipped:
            names = listing((quoted(text) for text, _ in skipped), most=5)
            verb = "is skipped, as a total" if len(skipped) == 1 else "are skipped, as totals"
            notes.append(data_note(f"{names} {verb}", column.place(skipped[0][1])))
    group = group.where(keep)
    for key in plan.keys:
        notes.extend(_indented_totals(key, group, plan))
    return group


def _named_totals(key: Key, group: RowGroup) -> list[int]:
    """The distinct texts of a key's column that are named like totals, and are not members."""
    codes = []
    for code, text in enumerate(group.columns[key.columns[0]].distinct[0]):
        if _HINT.search(text) and not _is_known(key, tidy(text)):
            words = words_of(text)
            if _ENDS_IN_TOTAL.fullmatch(words) or _STARTS_WITH_TOTAL.fullmatch(words):
                codes.append(code)
    return codes[:_MOST_LABELS]


def _is_known(key: Key, text: str) -> bool:
    if not isinstance(key.type, Label):
        return False
    if key.from_data:
        return folded(text) in key.named
    return key.members is None or key.members.find(text) is not None


def _doubt(message: str, key: Key, place: DataLocation) -> Diagnostic:
    help = f'list the members, as set {key.index} = …; to leave a total out, add others: "skip"'
    return data_warning(message, help, place)


@frozen
class _Sums:
    """Tests whether rows are the sums of rows that differ from them only in one key."""

    group: RowGroup
    plan: ReadPlan
    key: Key
    is_total: Array
    fewest: int
    """How many parts a sum must have."""

    def hold(self, values: Column, rows: Array) -> bool:
        """Whether those of a sample of these rows that are not zero or empty all add up."""
        sample = rows[np.unique(np.linspace(0, len(rows) - 1, _SAMPLED_ROWS).astype(int))]
        results = [self._adds_up(values, row) for row in sample.tolist()]
        return True in results and False not in results

    def _adds_up(self, values: Column, row: int) -> bool | None:
        peers = _peers(self.group, self.plan, self.key, row)
        at, is_total = int(np.searchsorted(peers, row)), self.is_total[peers]
        for numbers, rounding in _numbers(values.take(peers), at):
            if not numbers[at]:
                return None
            above, below = (
                side[: np.argmax(np.append(totals, True))]
                for side, totals in (
                    (numbers[:at][::-1], is_total[:at][::-1]),
                    (numbers[at + 1 :], is_total[at + 1 :]),
                )
            )
            sums = [np.cumsum(above), np.cumsum(below), np.cumsum(numbers[~is_total])]
            counts = [np.arange(1, len(each) + 1) for each in sums]
            # Any run of the rows next to it may be what it totals, or else all the rows.
            for total, count in zip(
                [*sums[:2], sums[2][-1:]], [*counts[:2], counts[2][-1:]], strict=True
            ):
                slack = rounding * np.sqrt(count) + abs(numbers[at]) * 1e-9
                if ((np.abs(total - numbers[at]) <= slack) & (count >= self.fewest)).any():
                    return True
        return False


def _peers(group: RowGroup, plan: ReadPlan, key: Key, row: int) -> Array:
    """The rows whose other keys are this row's. A subtotal leaves the finer keys blank."""
    same = np.ones(len(group), bool)
    for wanted in (wanted for other in plan.keys if other is not key for wanted in other.columns):
        texts, codes = group.columns[wanted].distinct
        if tidy(texts[codes[row]]):
            same &= codes == codes[row]
    return np.flatnonzero(same)


def _numbers(column: Column, at: int) -> Iterator[tuple[Array, float]]:
    """The numbers as each decimal mark would give them, and how the one at `at` is rounded."""
    texts, codes = column.distinct
    written = [written_number(text) for text in texts]
    for mark in DecimalMark:
        digits = [(number.digits(mark) if number else "0") for number in written]
        if None not in digits:
            decimals = len((digits[codes[at]] or "").partition(".")[2])
            yield np.array(digits, float)[codes], 10.0**-decimals / 2


def _indented_totals(key: Key, group: RowGroup, plan: ReadPlan) -> Iterator[Diagnostic]:
    """A row with others indented under it, as in a pivot table, is likely to be their total."""
    if not (key.from_data and isinstance(key.type, Label) and key.columns[0].headings):
        return
    column = group.columns[key.columns[0]]
    texts, codes = column.distinct
    indents = np.array([len(text) - len(text.lstrip(" \xa0")) for text in texts], int)
    fills = [f for f in plan.fills if isinstance(f.type, Quantity) and f.column in group.columns]
    if not indents.any() or not fills:
        return
    parents = np.flatnonzero(np.diff(indents[codes]) > 0)
    is_parent = np.isin(codes, codes[parents])
    for row in parents[:_SAMPLED_ROWS].tolist():
        text, sums = tidy(column.text(row)), _Sums(group, plan, key, is_parent, fewest=1)
        if not _is_known(key, text) and sums.hold(group.columns[fills[0].column], np.array([row])):
            message = f"{quoted(text)} is the sum of the rows indented under it, and is counted too"
            yield _doubt(message, key, column.place(row))
            return


def find_unnamed_total(cells: Array, axis: int) -> int | None:
    """The position along an axis of the member that is always the sum of the others."""
    table = np.moveaxis(cells, axis, 0)
    if len(table) < 3 or table[0].size < _FEWEST_SUMS:
        return None
    # A few cells rule out nearly every table, without a pass over the whole.
    picks = np.unique(np.linspace(0, table[0].size - 1, 32).astype(int))
    places = np.unravel_index(picks, table.shape[1:])
    sample = np.moveaxis(table, 0, -1)[places].T
    is_always = _are_sums(sample, sample.sum(axis=0)).all(axis=1)
    is_sum = np.count_nonzero(sample, axis=0) >= 3
    if is_always.sum() != 1 or len(np.unique(sample[is_always][0][is_sum])) < _FEWEST_SUMS:
        return None
    position = int(is_always.argmax())
    return position if _are_sums(table[position], table.sum(axis=0)).mean() > 0.99 else None


def _are_sums(cells: Array, totals: Array) -> Array:
    """Whether each cell is half of a total that includes it, to within a publisher's rounding."""
    return np.asarray(np.abs(totals - 2 * cells) <= 2e-3 * np.abs(cells))


def doubt_of_total(label: str, key: Key, place: DataLocation) -> Diagnostic:
    message = f"{quoted(label)} is always the sum of the other members of {key.index}"
    return _doubt(f"{message}, and is counted as one more", key, place)
