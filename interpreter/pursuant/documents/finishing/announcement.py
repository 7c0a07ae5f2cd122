"""Announcing a case's amendments and overrides under the title, whatever its template prints."""

import re

from pursuant.documents.departures import overrides_of, sampling_overrides_of
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.formats.body import parse_blocks
from pursuant.documents.paper import Paper, citations_behind

_DEPARTS = (
    "**This document departs from the case as filed.** These changes were made when it was issued:"
)


def announce_departures(paper: Paper, markdown: str) -> str:
    announcement = _amendments(paper) + _overrides(paper, markdown)
    if not announcement:
        return markdown
    lines, at = markdown.split("\n"), _lines_of_heading(paper, markdown)
    return "\n".join([*lines[:at], announcement, *lines[at:]])


def _amendments(paper: Paper) -> Markdown:
    draft = paper.draft
    by_clauses: dict[str, tuple[Markdown, list[str]]] = {}
    for each in paper.amended:
        clauses = paper.cite(*citations_behind(each.definition, each.provisions))
        by_clauses.setdefault(paper.plain(clauses), (clauses, []))[1].append(draft.text(each.title))
    listed = "; ".join(f"{'; '.join(titles)} ({cited})" for cited, titles in by_clauses.values())
    lead = f"**This case amends the {'formulas' if paper.amended[1:] else 'formula'}**"
    return draft.paragraph(f"{lead} for {listed}.", "notice") if listed else Markdown()


def _overrides(paper: Paper, markdown: str) -> Markdown:
    """Those that the template has not listed itself, before its first section."""
    draft, program = paper.draft, paper.program
    overrides = [*overrides_of(program), *sampling_overrides_of(program)]
    opening = paper.plain(re.split(r"^## ", markdown, maxsplit=1, flags=re.M)[0])
    items = "\n".join(f"- {draft.text(each)}" for each in overrides if each not in opening)
    return joined(map(draft.paragraph, (_DEPARTS, items))) if items else Markdown()


def _lines_of_heading(paper: Paper, markdown: str) -> int:
    """How many lines the title and its subtitles take, if the paper starts with them."""
    lines, end = markdown.split("\n"), 0
    for block in parse_blocks(markdown, paper.draft):
        if block.map and not block.level:
            piece = paper.draft.opening_piece(lines[block.map[0]])
            if block.tag != "h1" and not (piece and piece.style == "subtitle"):
                break
            end = block.map[1]
    return end
