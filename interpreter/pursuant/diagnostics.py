"""Source positions, the error type, how errors are printed, and helpers for wording them."""

from __future__ import annotations

import os
import re
import shlex
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Literal

from attrs import define, field, frozen

_WIDEST_EXCERPT = 140
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@define(eq=False)
class Citation:
    """The authority for part of a rule file: a clause, or an assumption if `key` is None."""

    key: str | None
    reference: str = ""
    heading: str = ""
    """A clause's heading, or an assumption's reason."""
    prose: str = ""
    span: Span | None = None

    @property
    def is_assumption(self) -> bool:
        return self.key is None

    def __str__(self) -> str:
        return "assumption" if self.key is None else f"{self.key} {self.reference}"


@define(eq=False, slots=False)
class Source:
    """A text with "\\n" line endings. `path` is None for text given on the command line."""

    name: str
    text: str = field(repr=False)
    path: Path | None = None
    citations: list[tuple[int, Citation]] = field(factory=list, repr=False)
    """Each citation with the offset at which it starts, in order."""

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both counted from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1

    def line_text(self, line: int) -> str:
        start = self.line_starts[line - 1]
        end = self.text.find("\n", start)
        return self.text[start : None if end < 0 else end]


@frozen
class Span:
    """A range of a source's text. It knows its clause, so errors and traces can cite it."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    @property
    def citation(self) -> Citation | None:
        citations = self.source.citations
        count = bisect_right(citations, self.start, key=lambda entry: entry[0])
        return citations[count - 1][1] if count else None

    @property
    def at(self) -> str:
        return f"{self.source.name}:{self.line}" if self.source.path else self.source.name

    def contains(self, other: Span) -> bool:
        return other.source is self.source and self.start <= other.start and other.end <= self.end

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)


@frozen
class Mark:
    """A span to underline, with a short label beneath it."""

    span: Span
    label: str = ""


@frozen
class DataLocation:
    """A position outside the rule files: a data file's row and column, or a template's line."""

    file: str
    line: int | None = None
    column: int | None = None
    excerpt: str = ""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


@frozen
class Diagnostic:
    """One error, warning or note.

    `span` points into a rule file, and `places` into data files or templates. If there are
    `marks`, they are underlined instead of `span`.
    """

    message: str
    span: Span | None = None
    help: str | None = None
    marks: tuple[Mark, ...] = ()
    places: tuple[DataLocation, ...] = ()
    severity: Literal["error", "warning", "note"] = "error"

    @property
    def file(self) -> str | None:
        if self.places:
            return self.places[0].file
        return self.span.source.name if self.span else None

    @property
    def line(self) -> int | None:
        if self.places:
            return self.places[0].line
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        if self.places:
            return self.places[0].column
        return self.span.column if self.span else None

    @property
    def clause(self) -> str | None:
        return str(self.span.citation) if self.span and self.span.citation else None

    def to_json(self) -> dict[str, str | int | None]:
        names = ("severity", "message", "file", "line", "column", "clause", "help")
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        lines = [f"{self.severity}: {self.message}"]
        for place in self.places:
            lines.append(f"  {place}")
            if place.excerpt:
                lines.append(f"      | {place.excerpt[:_WIDEST_EXCERPT]}")
        if self.span:
            lines.extend(_excerpts(self.span, self.marks or (Mark(self.span),)))
        if self.help:
            lines.append("  help: " + self.help.replace("\n", "\n        "))
        return printable("\n".join(lines))


class RuleError(Exception):
    """One or more faults in rules, data or a template."""

    is_over_limit = False

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class CallError(RuleError):
    """The call is wrong, not the rules: no such file, figure or option."""


def warning(message: str, span: Span, help: str, *marks: Mark) -> Diagnostic:
    return Diagnostic(message, span, help, marks, severity="warning")


def fault(message: str, span: Span | None, help: str | None = None, *marks: Mark) -> RuleError:
    """An error with one diagnostic, for the caller to raise."""
    return RuleError(Diagnostic(message, span, help, marks))


def wrong_call(message: str, help: str | None = None) -> CallError:
    return CallError(Diagnostic(message, help=help))


def printable(text: str) -> str:
    """Replace control characters, so that text cannot send commands to a terminal."""
    return _CONTROL.sub("\ufffd", text)


def display_path(path: Path) -> str:
    """A path relative to the current folder, or in full if it is far from there."""
    try:
        relative = os.path.relpath(path)
    except (ValueError, OSError):
        return str(path)
    return Path(relative).as_posix() if relative.count("..") < 3 else str(path)


def shell_quote(argument: str) -> str:
    """Quote an argument so that it can be pasted into sh, cmd.exe or PowerShell.

    cmd.exe takes only double quotes, but the other two expand `$` and the like inside them. An
    argument with such a character gets single quotes, so it cannot be pasted into cmd.exe.
    """
    if re.fullmatch(r"[\w./:-]+", argument):
        return argument
    return shlex.quote(argument) if re.search(r'[$`!\\"“”„]', argument) else f'"{argument}"'


def closest(word: str, candidates: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in sorted(candidates)}
    matches = get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.65)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, candidates: Iterable[str], quote: str = "") -> str | None:
    match = closest(word, candidates)
    return None if match is None else f"did you mean {quote}{match}{quote}?"


def listing(words: Iterable[str], last: str = "and", most: int = 8) -> str:
    """Join words as "a, b and c". Those beyond `most` are only counted."""
    items = list(words)
    if len(items) > most:
        return f"{', '.join(items[:most])} {last} {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _excerpts(main: Span, marks: tuple[Mark, ...]) -> Iterator[str]:
    by_line: dict[tuple[Source, int], list[Mark]] = {}
    for mark in marks:
        by_line.setdefault((mark.span.source, mark.span.line), []).append(mark)
    yield _heading(main)
    previous = main
    for (source, line), group in by_line.items():
        span = group[0].span
        if source is not previous.source or span.citation is not previous.citation:
            yield _heading(span)
        previous = span
        yield from _underline(source, line, sorted(group, key=lambda mark: mark.span.start))


def _heading(span: Span) -> str:
    where = f"  {span.at}:{span.column}" if span.source.path else f"  {span.source.name}"
    citation = span.citation
    if citation is None or not span.source.path or not (citation.key or citation.heading):
        return where
    return f"{where}, " + ("under an assumption" if citation.key is None else f"clause {citation}")


def _underline(source: Source, line: int, marks: list[Mark]) -> Iterator[str]:
    text = source.line_text(line).replace("\t", " ")
    skipped = max(0, marks[0].span.column - 40) if len(text) > _WIDEST_EXCERPT else 0
    text = text[skipped : skipped + _WIDEST_EXCERPT].rstrip()
    underline = ""
    label_rows: list[str] = []
    for mark in marks:
        start = min(mark.span.column - 1 - skipped, len(text))
        width = max(1, min(mark.span.end - mark.span.start, len(text) - start))
        underline = (underline.ljust(start) + "-" * width)[: max(len(underline), start + width)]
        if mark.label:
            if not label_rows or len(label_rows[-1]) >= start:
                label_rows.append("")
            label_rows[-1] = label_rows[-1].ljust(start) + mark.label
    yield f"{line:>5} | {text}"
    for row in (underline, *label_rows):
        yield f"      | {row}"


def in_order(faults: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Drop duplicates, and sort the rest by file and line."""
    distinct = {str(problem): problem for problem in faults}.values()
    files = list(dict.fromkeys(problem.file for problem in distinct))
    return sorted(distinct, key=lambda p: (files.index(p.file), p.line or 0, p.column or 0))
