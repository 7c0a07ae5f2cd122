"""An inspection as text for a terminal."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from textwrap import indent, wrap

from pursuant.diagnostics import Diagnostic, counted, listing, printable
from pursuant.inspection.findings import Axis, Decision, FoundTable, Inspection, Series, Skipped
from pursuant.values.parse_cells import quoted

_WIDTH = 100
_WIDEST_HEADING = 40
_MOST_SERIES = 14
_MOST_LINES = 4


def report(inspection: Inspection) -> str:
    blocks = [block for table in inspection.tables for block in _blocks(table)]
    skipped = list(map(_describe_skipped, inspection.skipped))
    blocks.append(_shortened(skipped, 3 * _MOST_LINES, "more"))
    return printable("\n\n".join("\n".join(block) for block in blocks if block))


def _place(file: str, sheet: str | None) -> str:
    return file if sheet is None else f"{file}, sheet {quoted(sheet)}"


def _describe_skipped(skipped: Skipped) -> str:
    part = f", from row {skipped.row}" if skipped.row else ""
    return f"{_place(skipped.file, skipped.sheet)}{part}: {skipped.reason}"


def _blocks(table: FoundTable) -> Iterator[list[str]]:
    place = _place(table.file, table.sheet) + (
        f", table {quoted(table.title)}" if table.title else ""
    )
    under = f" under the headings in row {table.header_row}" if table.header_row else ""
    yield [f"{place}: {counted(table.rows, 'row') if table.rows else 'a table'}{under}"]
    yield _aligned(_series_rows(table.series))
    facts = {
        "Keys": list(map(_describe_key, table.keys)),
        "Gaps": _describe_gaps(table),
        "Repeats": [_describe_repeats(table)] if table.statements else [],
        "Found": table.evidence,
        "Notes": _describe_notes(table.diagnostics),
    }
    yield [line for label, texts in facts.items() for line in _labelled(label, texts)]
    yield from map(_describe_decision, table.decisions)
    problems = [each for each in table.diagnostics if each.severity != "note"]
    yield from ([indent(str(each), "  ")] for each in problems[:_MOST_LINES])
    if len(problems) > _MOST_LINES:
        yield [f"  … and {counted(len(problems) - _MOST_LINES, 'more message')}"]
    if table.statements:
        yield [f"# {_verdict(table)}"]
        yield [table.statements.rstrip("\n")]


def _verdict(table: FoundTable) -> str:
    if table.status == "fails":
        return "These statements stop at the error above, until it is mended."
    paste = "Paste these under a clause or an assumption"
    if not all(decision.is_assumed for decision in table.decisions):
        return f"{paste}, and take the # off one line of each open choice."
    return f"{paste}, and check each choice marked Decide." if table.decisions else f"{paste}."


def _cut(text: str, width: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"


def _series_rows(series: Sequence[Series]) -> list[tuple[str, ...]]:
    """A line for each column. In a table with many, one line covers a run that are alike."""
    rows: list[tuple[str, ...]] = [("Heading", "Holds", "Such as", "Unit")]
    is_crowded = len(series) > _MOST_SERIES
    for (kind, unit, is_unnamed), alike in groupby(series, key=_likeness):
        run = list(alike)
        if len(run) > (2 if is_crowded else len(series)) or is_unnamed:
            ends = (_cut(each.heading, _WIDEST_HEADING // 2 - 4) for each in (run[0], run[-1]))
            heading = "(no heading)" if is_unnamed else " to ".join(ends)
            heading += f" ({len(run)})" * (len(run) > 1)
            rows.append((heading, kind, _cut(run[0].example, 20), unit))
        else:
            rows += [
                (_cut(e.heading, _WIDEST_HEADING), kind, _cut(e.example, 20), unit) for e in run
            ]
    return rows


def _likeness(series: Series) -> tuple[str, str, bool]:
    unit = "not stated" if "number" in series.kind and series.name else ""
    if series.unit:
        is_own_row = (series.unit_source or "").startswith("the unit given for")
        unit = f"{series.unit}, from {'the row of units' if is_own_row else series.unit_source}"
    if series.name is None:
        unit = "(not read)"
    elif series.name[0].isupper():
        unit = "(key)"
    return series.kind, unit, not series.heading


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return [f"  {line}" for line in lines] if len(rows) > 1 else []


def _labelled(label: str, texts: Sequence[str]) -> Iterator[str]:
    for text in texts:
        first, rest = f"  {label:<9}", " " * 13
        yield from wrap(
            text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
        )
        label = ""


def _shortened(lines: list[str], most: int, noun: str) -> list[str]:
    return (
        lines
        if len(lines) <= most
        else [*lines[: most - 1], f"… and {len(lines) - most + 1} {noun}"]
    )


def _describe_key(key: Axis) -> str:
    sources = [quoted(heading) for heading in key.headings] + ["the headings"] * key.is_across
    first, last = _cut(key.first, 30), _cut(key.last, 30)
    span = first if key.count == 1 else f"{first} to {last}"
    if key.step and key.step[0].isdigit():
        count = f"{counted(key.count, 'interval')} of {key.step}"
    else:
        count = counted(key.count, (key.step or "members").removesuffix("s"))
    return f"{key.name}, from {listing(sources)}: {count}, {span}"


def _describe_gaps(table: FoundTable) -> list[str]:
    lines = [
        f"{gap.count:,} of {gap.cells:,} in {listing(gap.inputs, most=3)}"
        + (f", the first at {_cut(gap.first, 60)}" if gap.count < gap.cells else "")
        for gap in table.gaps
    ]
    return _shortened(lines, _MOST_LINES, "more") or ["none"] * (table.status != "fails")


def _describe_repeats(table: FoundTable) -> str:
    if not table.repeats:
        return "none"
    return f"{counted(table.repeats, 'row has', 'rows have')} the same keys as an earlier one"


def _describe_notes(diagnostics: Sequence[Diagnostic]) -> list[str]:
    lines = [
        re.sub(r"^`read \w+`: ", "", each.message) + (f" (row {each.line})" if each.line else "")
        for each in diagnostics
        if each.severity == "note" and "left out by `only`" not in each.message
    ]
    return _shortened(list(dict.fromkeys(lines)), _MOST_LINES, "more")


def _describe_decision(decision: Decision) -> list[str]:
    width = min(44, max(len(choice.line) for choice in decision.choices))
    lines = list(_labelled("Decide", [decision.question]))
    for position, choice in enumerate(decision.choices):
        assumed = " (assumed)" * (decision.is_assumed and position == 0)
        lines.append(f"{'':13}{_cut(choice.line, _WIDTH):<{width}}  {choice.meaning}{assumed}")
    return lines
