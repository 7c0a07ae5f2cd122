"""Edits to one rule file, gathered against its old text and then made all at once."""

import re
from itertools import takewhile

from attrs import define, field

from pursuant.program.symbols import RuleFile
from pursuant.syntax import nodes
from pursuant.syntax.lexer import normalise
from pursuant.syntax.parser import lexemes_of
from pursuant.values.cell_names import quote_text
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.typed import Value, comments_of

Splice = tuple[int, int, str]
"""The start and end of some old text, and what takes its place."""
NO_CHANGE = -1
"""The number for text that no one change is to blame for."""
_Heading = nodes.Clause | nodes.Assumption
_MARK = re.compile("\0(-?\\d+)\0")


def marked(number: int, text: str) -> str:
    """Tag new text with the number of its change, so that an error in it can be traced back."""
    return f"\0{number}\0{text}"


def unmarked_length(text: str) -> int:
    return len(_MARK.sub("", text))


def confirmation(name: str, reason: str) -> str:
    """The `reading` with which the form confirms an unusual value."""
    return f"{name}: {reason}"


def spliced(text: str, splices: list[Splice], offset: int = 0) -> str:
    """Insertions at one place keep their order. `text` starts at `offset` in its file."""
    parts, at = list[str](), 0
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        assert start - offset >= at, "two edits overlap"
        parts += text[at : start - offset], new
        at = end - offset
    return "".join([*parts, text[at:]])


@define
class NewText:
    text: str
    marks: list[tuple[int, int]]
    """The offset of each `marked` text, with its number."""

    def change_at(self, offset: int) -> int | None:
        """The number of the change that was written here, or else elsewhere on this line."""
        start, end = self.text.rfind("\n", 0, offset), self.text.find("\n", offset)
        marks = [mark for mark in self.marks if start < mark[0] <= end]
        before = [number for at, number in marks if at <= offset]
        return before[-1] if before else marks[0][1] if marks else None


@define
class FileEdits:
    """The edits to a file. What they do not touch keeps its text, its comments and its citation."""

    file: RuleFile
    splices: list[Splice] = field(factory=list)
    _removed: set[int] = field(factory=set)
    """The offsets of statements."""
    _added: dict[Cite, list[str]] = field(factory=dict)
    _earliest: dict[Cite, int] = field(factory=dict)

    @property
    def text(self) -> str:
        return self.file.source.text.removesuffix("\n") + "\n"

    def lines_of(self, node: nodes.Node) -> tuple[int, int]:
        """From the start of a node's first line to the start of the line after its last."""
        text, span = self.text, node.span
        return text.rfind("\n", 0, span.start) + 1, text.index("\n", span.end) + 1

    def insert_after(self, node: nodes.Node, lines: str) -> None:
        end = self.lines_of(node)[1]
        self.splices.append((end, end, f"{lines}\n"))

    def replacing(
        self, statement: nodes.Statement, formula: nodes.Expression, value: Value, text: str
    ) -> list[Splice]:
        """The splices that put `text` for a formula. Comments inside it go above its statement."""
        span, tokens = formula.span, lexemes_of(statement, normalise(self.text))
        signs = (each.node.span for each in tokens if each.kind in ("_EQUALS", "_TILDE"))
        sign = [each for each in signs if each.end <= span.start][-1]
        above, comments = statement.span.start, comments_of(span.text)
        return [
            (above, above, "".join(f"{comment}\n" for comment in comments)),
            (sign.start, sign.end, value.sign),
            (span.start, span.end, text),
            *self._dropping_confirmation(statement),
        ]

    def _dropping_confirmation(self, statement: nodes.Statement) -> list[Splice]:
        """A `reading` that confirmed the old value must not hide a warning about the new one."""
        if not isinstance(statement, nodes.Set) or not (reading := statement.reading):
            return []
        if not reading.text.startswith(confirmation(statement.head.name.text, "")):
            return []
        keyword = self.text.rindex("reading", 0, reading.span.start)
        return [(len(self.text[:keyword].rstrip()), reading.span.end, "")]

    def remove(self, statement: nodes.Node, keep_comments: bool = True) -> None:
        if statement.span.start not in self._removed:
            self._removed.add(statement.span.start)
            start, end = self.lines_of(statement)
            comments = comments_of(self.text[start:end]) if keep_comments else []
            self.splices.append((start, end, "".join(f"{comment}\n" for comment in comments)))

    def add(self, cite: Cite, statement: str, after: int = 0) -> None:
        """Put a statement under a citation, past an offset. If need be, at the file's end."""
        self._earliest[cite] = max(after, self._earliest.get(cite, 0))
        self._added.setdefault(cite, []).append(statement)

    def declare_source(self, cite: Cite) -> None:
        self.add_to_opening(f"source {cite.key} {quote_text(cite.title)}")

    def add_to_opening(self, statement: str) -> None:
        """Put a statement among the settings and `use` lines, before the first clause."""
        opening = takewhile(lambda each: not isinstance(each, _Heading), self.file.tree.statements)
        kinds = nodes.Use | nodes.SourceDocument | nodes.Setting
        ends = [self.lines_of(each)[1] for each in opening if isinstance(each, kinds)]
        at = max(ends, default=0)
        self.splices.append((at, at, f"{statement}\n"))

    def finish(self) -> NewText:
        sections, at_end = self._sections(), []
        for cite, statements in self._added.items():
            same = [each for each in sections if cite.names(each[0].span.citation)]
            if same and same[-1][-1].span.start >= self._earliest[cite]:
                kinds = nodes.Set | nodes.Table | nodes.Read | nodes.Prose | _Heading
                last = [each for each in same[-1] if isinstance(each, kinds)][-1]
                self.insert_after(last, "\n".join(statements))
                sections.remove(same[-1])
            else:
                # A citation that the file has too early is repeated, with its prose.
                old = same[-1] if same else []
                heading = [
                    s.span.text.strip() for s in old if isinstance(s, nodes.Prose | _Heading)
                ]
                heading = heading or [cite.statement]
                at_end.append("\n".join(["\n", *heading, "", *statements, ""]))
        for section in sections:
            self._remove_if_emptied(section)
        self.splices += ((len(self.text), len(self.text), text) for text in at_end)
        pieces = _MARK.split(spliced(self.text, self.splices))
        text, marks = pieces[0], []
        for number, piece in zip(pieces[1::2], pieces[2::2], strict=True):
            marks.append((len(text), int(number)))
            text += piece
        return NewText(text, marks)

    def _sections(self) -> list[list[nodes.Statement]]:
        """Each clause or assumption, followed by the statements under it."""
        sections: list[list[nodes.Statement]] = []
        for statement in self.file.tree.statements:
            if isinstance(statement, _Heading):
                sections.append([])
            if sections:
                sections[-1].append(statement)
        return sections

    def _remove_if_emptied(self, section: list[nodes.Statement]) -> None:
        """A heading with nothing left under it goes too, unless it has prose."""
        heading, *under = section
        start, end = heading.span.start, self.lines_of(section[-1])[1]
        is_written_in = any(start < at <= end and _MARK.search(new) for at, _, new in self.splices)
        if under and not is_written_in and all(s.span.start in self._removed for s in under):
            self.remove(heading)
