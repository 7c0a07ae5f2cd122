"""What a file says about its times: which end of an interval they mark."""

import re

from pursuant.data.columns import Column
from pursuant.data.messages import data_fault, data_warning
from pursuant.diagnostics import DataLocation, Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import Edge, ReadPlan
from pursuant.values.parse_cells import plain

_WORD_BREAK = re.compile(r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_SPAN = r"(?:hour|hr|interval|period|time)"
_IN_HEADING = {
    Edge.END: re.compile(
        rf"\bHE\b|(?i:\b(?:\w*{_SPAN})?end(?:ing|ed|s|date|(?:date)?time)?\b)"
        r"|\bH\.E\.|(?i:\b(?:to|until|finish)\W*(?:\(.*\))?$)"
    ),
    Edge.START: re.compile(rf"\bHB\b|(?i:\b(?:\w*{_SPAN})?(?:start|begin|commenc)\w*|\bfrom\b)"),
}
# In a title, "period ending 30 June" is about the report.
_NO_DATE = r"\b(?!\W*(?:on |at )?(?:[0-9]|[a-z]+\.? [0-9]))"
_IN_TITLE = {
    Edge.END: re.compile(
        rf"(?i)\b(?:{_SPAN}[ -]end(?:ing)?|ends? of (?:the |each )?{_SPAN}s?){_NO_DATE}"
    ),
    Edge.START: re.compile(rf"(?i)\b{_SPAN}[ -](?:beginning|starting|commencing){_NO_DATE}"),
}
OWN = (Bearing.HEADING, Bearing.UNIT, Bearing.SHARED)


def words_of(text: str) -> str:
    """A heading with spaces between its words, however it joins them."""
    return _WORD_BREAK.sub(" ", plain(text[:400]))


def edge_said(column: Column) -> tuple[Edge, Remark] | None:
    """Which end of an interval the file says that a column's times mark."""
    for remark in column.remarks:
        patterns = _IN_HEADING if remark.bearing is Bearing.HEADING else _IN_TITLE
        text = words_of(remark.text)
        edges = [edge for edge, pattern in patterns.items() if pattern.search(text)]
        if len(edges) == 1:
            return edges[0], remark
    return None


def settle_edge(column: Column, plan: ReadPlan, notes: list[Diagnostic]) -> tuple[Edge, str] | None:
    """Which end of an interval a column's times mark, and who says so. None if nobody does."""
    said = edge_said(column)
    if plan.stamps and not (said and said[0] is not plan.stamps and said[1].bearing in OWN):
        return plan.stamps, f'stamps: "{plan.stamps.value}"'
    if said is None:
        return None
    edge, remark = said
    claim = f"{remark.source} says that a time marks the {edge.value} of its interval"
    place = remark.place or column.sheet.place(None)
    if plan.stamps:
        message = f'{claim}, but the rule says stamps: "{plan.stamps.value}"'
        raise data_fault(message, column.wanted.span, "take out the `stamps` line", place)
    if remark.bearing is not Bearing.ELSEWHERE:
        return edge, remark.source
    if edge is Edge.END:
        notes.append(doubt_of_ends(f"{claim}, but each is read as a start", place))
    return Edge.START, ""


def doubt_of_ends(message: str, place: DataLocation) -> Diagnostic:
    help = 'if the times mark ends, add the line stamps: "end"; if not, add stamps: "start"'
    return data_warning(message, help, place)
