"""Dropping what is not data: blank rows, a row of units, repeated headers, banners and footers.

Each drop gets a note, except for blank rows. A row that could be data is kept.
"""

import re
import string

import numpy as np

from pursuant.data.columns import Column, RowGroup
from pursuant.data.keys import looks_like_member
from pursuant.data.layout.banners import fill_outline, without_banners
from pursuant.data.messages import data_note, rows_are
from pursuant.data.numbers import is_sum_or_mean
from pursuant.data.tables import UNIT_ROW_LABELS
from pursuant.diagnostics import Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import (
    heading_key,
    is_missing,
    is_total,
    quoted,
    tidy,
    written_number,
)
from pursuant.values.types import Label, Quantity

_MOST_ROWS = 200
_REMARK = re.compile(
    r"(?i)[#*†©(\[]|```|-{3}|(?:foot)?notes?\b|end of\b|copyright\b|.*:(?: |$)"
    r"|(?:all )?(?:figures|values|amounts|times) (?:are|in) "
)
_CREDIT = re.compile(r"(?:data )?(?:sources?|(?:foot)?notes?) ?:|©|# ", re.I)
_SUMMARY = re.compile(r"(?:average|avg|mean|median|m(?:in|ax)(?:imum)?|count|total)\b", re.I)
_MAY_BE_TOTAL = re.compile(r"\b(?:(?:sub)?totals?|sum|all|overall|average|mean)\b", re.I)


def trim(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    group = _without_blanks_and_headers(group, plan, notes)
    notes.extend(group.notes)
    if plan.key_columns:
        group = _without_footer(_without_subheader(group, plan, notes), plan, notes)
        group = fill_outline(without_banners(group, plan, notes), plan, notes)
    return group


def _without_blanks_and_headers(
    group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]
) -> RowGroup:
    """One key column shows which rows may be blank or a header, so the rest need not be scanned."""
    others = [column for column in group.columns.values() if column.wanted.headings]
    if not plan.keys:
        return group.where(~_rows_match(others, np.arange(len(group)), False))
    if not others or (plan.across and not plan.key_columns):
        return group
    first = others[0] if not plan.key_columns else group.columns[plan.key_columns[0]]
    texts, codes = first.distinct
    keep = np.ones(len(group), bool)
    for is_heading in (False, True):
        expected = heading_key(first.heading) if is_heading else ""
        if is_heading and (not expected or plan.across):
            continue
        hits = _texts_matching(texts, expected)
        if hits.any():
            suspects = np.flatnonzero(hits[codes])
            dropped = suspects[_rows_match(others, suspects, is_heading)]
            keep[dropped] = False
            if is_heading and len(dropped):
                message = f"{rows_are(len(dropped))} skipped as a repeat of the header"
                notes.append(data_note(message, group.place(dropped[0])))
    return group.where(keep)


def _texts_matching(texts: list[str], key: str) -> Array:
    # There may be a million labels, and the last character rules out nearly all.
    others = frozenset(string.ascii_letters + string.digits) - {key[-1:], key[-1:].upper()}
    mask = np.zeros(len(texts), bool)
    suspects = [code for code, text in enumerate(texts) if text[-1:] not in others]
    mask[[code for code in suspects if heading_key(texts[code]) == key]] = True
    return mask


def _rows_match(columns: list[Column], positions: Array, heading: bool) -> Array:
    """A mask of the rows in which every cell is its heading (if `heading`) or is empty."""
    agree = np.ones(len(positions), bool)
    for column in columns:
        texts, codes = column.take(positions).distinct
        expected = heading_key(column.heading) if heading else ""
        agree &= _texts_matching(texts, expected)[codes]
    return agree


def _row_keys(plan: ReadPlan) -> list[Key]:
    return [key for key in plan.keys if key.columns[0].headings]


def _number_columns(group: RowGroup, plan: ReadPlan) -> list[Column]:
    wanted = (fill.column for fill in plan.fills if isinstance(fill.type, Quantity))
    return [group.columns[column] for column in wanted if column in group.columns]


def _has_value(group: RowGroup, plan: ReadPlan, position: int) -> bool:
    """Whether the row holds what could be a value of one of the inputs."""
    for fill in (fill for fill in plan.fills if fill.column in group.columns):
        text = group.columns[fill.column].text(position)
        if written_number(text) if isinstance(fill.type, Quantity) else _is_word(text):
            return True
    return False


def _is_word(text: str) -> bool:
    return not is_missing(text) and text.strip()[0] not in "(["


def _without_subheader(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    """Drop rows under the header that give units, sources or codes, and keep the units."""
    count = 0
    for position in range(0 if plan.across else min(len(group), _MOST_ROWS)):
        if not all(_is_subheader_cell(key, group, position) for key in _row_keys(plan)):
            break
        if not _has_value(group, plan, position):
            count = position + 1
        elif not count:
            break
    if not count:
        return group
    first_key = group.columns[plan.key_columns[0]]
    units = [at for at in range(count) if heading_key(first_key.text(at)) in UNIT_ROW_LABELS] or [0]
    for column in _number_columns(group, plan):
        if not is_missing(text := column.text(units[0])):
            source = f"the unit given for {quoted(column.heading)}"
            remark = Remark(tidy(text), Bearing.UNIT, source, column.place(units[0]))
            column.remarks = (*column.remarks[:1], remark, *column.remarks[1:])
    for column in (group.columns[wanted] for wanted in plan.key_columns):
        for at in (at for at in range(count) if tidy(column.text(at))):
            text = tidy(column.text(at))
            column.remarks += (Remark(text, Bearing.SHARED, quoted(text), column.place(at)),)
    notes.append(data_note(f"{rows_are(count)} taken as part of the header", group.place(0)))
    return group.take(slice(count, None))


def _is_subheader_cell(key: Key, group: RowGroup, position: int) -> bool:
    column = group.columns[key.columns[0]]
    text = tidy(column.text(position))
    if isinstance(key.type, Label):
        is_word = not text or text[0] in "([" or text == "-" or text.casefold() in UNIT_ROW_LABELS
        # A heading that is merged down stands in each of its rows.
        is_word |= heading_key(text) == heading_key(column.heading)
        return is_word and not (key.members and key.members.find(text) is not None)
    return not any(map(str.isdigit, text))


def _without_footer(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    end, lowest = len(group), max(0, len(group) - _MOST_ROWS * (50 if plan.across else 1))
    while end > lowest and _is_footer(group, plan, end - 1):
        end -= 1
    if end == len(group) or (end == 0 and _has_value(group, plan, 0)):
        return group
    count, first = len(set(group.rows[end:])), group.columns[plan.key_columns[0]]
    footnotes = {tidy(first.text(at)): first.place(at) for at in range(end, len(group))}
    for column in group.columns.values():
        for text, place in footnotes.items():
            column.remarks += (Remark(text, Bearing.ELSEWHERE, f"the note {quoted(text)}", place),)
    notes.append(data_note(f"{rows_are(count)} skipped as a footer", group.place(end)))
    return group.take(slice(end))


def _is_footer(group: RowGroup, plan: ReadPlan, position: int) -> bool:
    keys = _row_keys(plan)
    texts = [tidy(group.columns[key.columns[0]].text(position)) for key in keys]
    # Any text could be a label of an index whose members are not listed, so that proves nothing.
    are_members = [
        looks_like_member(key, text)
        for key, text in zip(keys, texts, strict=True)
        if not isinstance(key.type, Label) or key.members is not None
    ]
    if are_members and all(are_members) and len(are_members) == len(keys):
        return False
    is_keyless = bool(are_members) and not any(are_members)
    if any(_CREDIT.match(text) for text in texts) and not any(are_members):
        return True
    if _has_value(group, plan, position):
        if any(is_total(text) or _SUMMARY.match(text) for text in texts) and not all(are_members):
            return True
        is_sum = not any(texts) or any(_MAY_BE_TOTAL.search(text) for text in texts)
        return is_sum and any(is_sum_or_mean(c, position) for c in _number_columns(group, plan))
    if are_members:
        return is_keyless and not any(text and not any(map(str.isalpha, text)) for text in texts)
    if any(column.text(position).strip() for column in _number_columns(group, plan)):
        return not any(texts)
    apart = position > 0 and group.rows[position] - group.rows[position - 1] > 1
    is_prose = texts[0].count(" ") >= (1 if apart else 4) and bool(plan.fills)
    return is_prose or bool(_REMARK.match(texts[0])) or not all(texts)
