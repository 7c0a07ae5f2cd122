"""Rows and columns that are totals of others, and would be counted twice.

One that is named as a total, and adds up, is skipped. One that only adds up, or is only named so,
draws a warning. A label that the rules themselves name or list is always a member.
"""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from attrs import frozen

from pursuant.data.columns import Column, RowGroup
from pursuant.data.evidence.times import words_of
from pursuant.data.messages import data_note, data_warning
from pursuant.diagnostics import DataLocation, Diagnostic, listing
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.members import folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import DecimalMark, is_total, quoted, tidy, written_number
from pursuant.values.types import Label, Quantity

_HINTS = ("total", "sum", "all", "result", "gesamt")
_ENDS_IN_TOTAL = re.compile(
    r"(?i).*\b(?:(?:sub ?-? ?)?totals?|result|sum|summe|gesamt)\W*(?:\(.*\))?|all"
)
_STARTS_WITH_TOTAL = re.compile(r"(?i)\W*(?:(?:grand |sub ?-? ?)?totals?|sum|all|overall)\b.*")
_STATISTIC = re.compile(
    r"(?i)average|avg|mean|median|m(?:in|ax)(?:imum)?|count|st(?:d|andard) ?dev\w*"
)
_SAMPLED_ROWS = 8
_MOST_LABELS = 500


def without_totals(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    columns = [(key, group.columns[wanted]) for key in plan.keys for wanted in key.columns]
    named = [
        (key, column, codes) for key, column in columns if (codes := _named_totals(key, column))
    ]
    masks = [np.isin(column.distinct[1], codes) for _, column, codes in named]
    keep = np.ones(len(group), bool)
    for key, column, codes in named:
        skipped = {}
        for code in codes:
            rows, text = np.flatnonzero(column.distinct[1] == code), tidy(column.distinct[0][code])
            if _is_surely_total(text, rows, column, _Sums(group, plan, key, masks), notes):
                keep[rows] = False
                skipped[text] = int(rows[0])
        if skipped:
            skipped |= _statistics_below(column, max(skipped.values()), key)
            keep[list(skipped.values())] = False
            verb = "is skipped, as a total" if len(skipped) == 1 else "are skipped, as totals"
            message = f"{listing(map(quoted, skipped), most=5)} {verb}"
            notes.append(data_note(message, column.place(min(skipped.values()))))
    group = group.where(keep)
    for key in plan.keys:
        notes.extend(_indented_totals(key, group, plan))
    return group


def _named_totals(key: Key, column: Column) -> list[int]:
    """The distinct texts of a key's column that are named like totals, and are not members."""
    # There may be a million texts, and one look at them all nearly always finds nothing.
    whole = " ".join(column.distinct[0]).lower()
    if not any(hint in whole for hint in _HINTS):
        return []
    codes = [
        code
        for code, text in enumerate(column.distinct[0])
        if any(hint in text.lower() for hint in _HINTS)
        and (_ends_in_total(text) or _STARTS_WITH_TOTAL.fullmatch(text.replace("_", " ")))
        and not _is_known(key, tidy(text))
    ]
    return codes[:_MOST_LABELS]


def _ends_in_total(text: str) -> bool:
    return _ENDS_IN_TOTAL.fullmatch(words_of(text)) is not None


def _is_surely_total(
    text: str, rows: Array, column: Column, sums: "_Sums", notes: list[Diagnostic]
) -> bool:
    """Whether to skip the rows with this label. Warns if that is not certain either way."""
    key, place, is_clear = sums.key, column.place(int(rows[0])), _ends_in_total(text)
    if not isinstance(key.type, Label):
        return True
    adds_up = sums.hold(rows, fewest=1 if is_clear else 2)
    if not key.from_data or is_total(text):
        return adds_up
    if adds_up and not is_clear and len(rows) == 1:
        # One sum may be chance, and a firm may be called Total Gas.
        notes.append(_doubt(f"{quoted(text)} is skipped, as the sum of other rows", key, place))
    elif not adds_up and ("total" in text.casefold() if is_clear else sums.hold(rows, 2, 0.05)):
        message = f"{quoted(text)} is named like a total, but is counted as a member"
        notes.append(_doubt(message, key, place))
    return adds_up


def _statistics_below(column: Column, row: int, key: Key) -> dict[str, int]:
    """Rows such as Average and Max, straight under a total."""
    below = ((tidy(column.text(at)), at) for at in range(row + 1, len(column)))
    return dict(takewhile(lambda e: _STATISTIC.fullmatch(e[0]) and not _is_known(key, e[0]), below))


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
    totals: list[Array]
    """For each key column that names any totals, a mask of them."""

    def hold(self, rows: Array, fewest: int, tolerance: float = 1e-9) -> bool:
        """Whether a sample of these rows, in some input's column, are sums of so many others."""
        sample = rows[np.unique(np.linspace(0, len(rows) - 1, _SAMPLED_ROWS).astype(int))].tolist()
        for fill in self.plan.fills:
            if isinstance(fill.type, Quantity) and fill.column in self.group.columns:
                values = self.group.columns[fill.column]
                results = [self._adds_up(values, row, fewest, tolerance) for row in sample]
                if True in results and False not in results:
                    return True
        return False

    def _adds_up(self, values: Column, row: int, fewest: int, tolerance: float) -> bool | None:
        """None if the row is zero or empty, which proves nothing."""
        peers = _peers(self.group, self.plan, self.key, row)
        at = int(np.searchsorted(peers, row))
        # The corner of a table with totals both ways is the sum of the totals in its line.
        masks = [mask[peers] for mask in self.totals if not mask[peers].all()]
        is_total = np.any(masks, axis=0) if masks else np.arange(len(peers)) == at
        for numbers, rounding in _numbers(values.take(peers), at):
            if not numbers[at]:
                return None
            # It may total any run of the rows next to it, or else all the rows.
            above = np.cumsum(_run(numbers[:at][::-1], is_total[:at][::-1]))
            below = np.cumsum(_run(numbers[at + 1 :], is_total[at + 1 :]))
            sums = np.concatenate([above, below, [numbers[~is_total].sum()]])
            counts = np.r_[1 : len(above) + 1, 1 : len(below) + 1, (~is_total).sum()]
            slack = rounding * np.minimum(counts + 1, 3 * np.sqrt(counts)) * (counts > 1)
            is_near = np.abs(sums - numbers[at]) <= slack + abs(numbers[at]) * tolerance
            if (is_near & (counts >= fewest)).any():
                return True
        return False


def _run(numbers: Array, is_total: Array) -> Array:
    """The numbers up to the first total."""
    return numbers[: np.argmax(np.append(is_total, True))]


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
    if not indents.any():
        return
    parents = np.flatnonzero(np.diff(indents[codes]) > 0)
    is_parent = np.isin(codes, codes[parents])
    for row in parents[:_SAMPLED_ROWS].tolist():
        text, sums = tidy(column.text(row)), _Sums(group, plan, key, [is_parent])
        if not _is_known(key, text) and sums.hold(np.array([row]), fewest=1):
            message = f"{quoted(text)} is the sum of the rows indented under it, and is counted too"
            yield _doubt(message, key, column.place(row))
            return


def find_unnamed_total(cells: Array, axis: int) -> int | None:
    """The position along an axis of the member that is always the sum of the others."""
    table = np.moveaxis(cells, axis, 0)
    if len(table) < 3 or not table.size:
        return None
    if table[0].size == 1:
        return _find_lone_total(table.ravel())
    # A few cells rule out nearly every table, without a pass over the whole.
    picks = np.unique(np.linspace(0, table[0].size - 1, 32).astype(int))
    places = np.unravel_index(picks, table.shape[1:])
    sample = np.moveaxis(table, 0, -1)[places].T
    is_always = _are_sums(sample, sample.sum(axis=0)).all(axis=1)
    is_sum = np.count_nonzero(sample, axis=0) >= 3
    if is_always.sum() != 1 or len(np.unique(sample[is_always][0][is_sum])) < 2:
        return None
    position = int(is_always.argmax())
    return position if _are_sums(table[position], table.sum(axis=0)).mean() > 0.99 else None


def _find_lone_total(numbers: Array) -> int | None:
    """With one sum to go by, it must be exact, first or last, and not a round number."""
    for position in (len(numbers) - 1, 0) if np.count_nonzero(numbers) > 3 else ():
        total = float(numbers[position])
        digits = f"{abs(total):.9e}".partition("e")[0].replace(".", "").rstrip("0")
        if len(digits) > 1 and abs(numbers.sum() - 2 * total) <= abs(total) * 1e-9:
            return position
    return None


def _are_sums(cells: Array, totals: Array) -> Array:
    """Whether each cell is half of a total that includes it, to within a publisher's rounding."""
    return np.asarray(np.abs(totals - 2 * cells) <= 2e-3 * np.abs(cells))


def doubt_of_total(label: str, key: Key, place: DataLocation) -> Diagnostic:
    message = f"{quoted(label)} is the sum of the other members of {key.index}"
    return _doubt(f"{message}, and is counted as one more", key, place)
