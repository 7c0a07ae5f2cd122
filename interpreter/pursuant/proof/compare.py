"""Finding where two texts differ, and saying so in words."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from attrs import frozen

from pursuant.proof.text import BODY, OPENING, PaperText, Word, spell, squash
from pursuant.record.verify import Passage

_MOST_PAIRS = 4_000_000
"""Two stretches with more pairs of words than this are reported whole."""
_NEAR = 3
"""Differences with no more words than this between them are one passage."""
_CONTEXT = 12
_FIGURE = re.compile(r"[-−+]?[$€£¥]?\d[\d.,]*")
_FINGERPRINT = re.compile(r"[0-9a-f]{64}")


@frozen
class _Hunk:
    """The positions of some words in the record's text, and of those in their place."""

    record: range
    paper: range


def compare(record: PaperText, paper: PaperText) -> list[Passage]:
    found = [each for each in paper.findings if each not in record.findings]
    for part in record.parts | paper.parts:
        found += _Comparison(part, record.parts.get(part, []), paper.parts.get(part, [])).passages()
    return found


class _Comparison:
    """Compares one part of a document, such as its body or its footnotes."""

    def __init__(self, part: str, record: list[Word], paper: list[Word]) -> None:
        self._part, self._record, self._paper = part, record, paper

    def passages(self) -> list[Passage]:
        sides = self._record, self._paper
        old, new = ([(w.text, w.concealment, w.shift) for w in each] for each in sides)
        if old == new:
            return []
        # A quick pass anchors on the rarer words, and an exact one goes between its anchors.
        whole = _Hunk(range(len(old)), range(len(new)))
        hunks = (fine for rough in _diff(old, new, whole, True) for fine in _diff(old, new, rough))
        real = [self._slide(hunk) for hunk in hunks if not self._is_layout(hunk)]
        return list(map(self._describe, self._merge(real)))

    def _words(self, hunk: _Hunk) -> tuple[list[Word], list[Word]]:
        record, paper = hunk.record, hunk.paper
        return self._record[record.start : record.stop], self._paper[paper.start : paper.stop]

    def _is_layout(self, hunk: _Hunk) -> bool:
        """Whether the same letters are only broken into words in another way."""
        old, new = self._words(hunk)
        if not all(word.is_typeset and not word.concealment for word in (*old, *new)):
            return False
        return _rejoined(old) == _rejoined(new)

    def _is_figure(self, hunk: _Hunk) -> bool:
        return all(_FIGURE.fullmatch(squash(words)) for words in self._words(hunk))

    def _slide(self, hunk: _Hunk) -> _Hunk:
        """An added or dropped stretch can often be placed in several ways. Prefer whole lines."""
        if hunk.record and hunk.paper:
            return hunk
        words, span = (self._record, hunk.record) if hunk.record else (self._paper, hunk.paper)
        for step in (-1, 1):
            start, stop = span.start, span.stop
            while start > 0 and stop < len(words) and words[start].gap != "\n":
                edge = min(0, step)
                if words[start + edge].text != words[stop + edge].text:
                    break
                start, stop = start + step, stop + step
            if words[start].gap == "\n":
                by = start - span.start
                return _Hunk(*(range(r.start + by, r.stop + by) for r in (hunk.record, hunk.paper)))
        return hunk

    def _merge(self, hunks: list[_Hunk]) -> list[_Hunk]:
        merged = hunks[:1]
        for last, hunk in pairwise(hunks):
            is_near = hunk.record.start - last.record.stop <= _NEAR
            if is_near and not (self._is_figure(last) and self._is_figure(hunk)):
                first = merged.pop()
                record = range(first.record.start, hunk.record.stop)
                hunk = _Hunk(record, range(first.paper.start, hunk.paper.stop))
            merged.append(hunk)
        return merged

    def _with_its_figure(self, hunk: _Hunk) -> _Hunk:
        """A sign that is added or dropped is a change to the figure that it stands before."""
        old, new = self._words(hunk)
        # A currency's sign may come between the two.
        for reach in (1, 2) if len(old) + len(new) == 1 else ():
            wider = _Hunk(*(range(r.start, r.stop + reach) for r in (hunk.record, hunk.paper)))
            if self._is_figure(wider):
                return wider
        return hunk

    def _describe(self, hunk: _Hunk) -> Passage:
        old, new = self._words(hunk := self._with_its_figure(hunk))
        near = old or self._record[max(0, hunk.record.start - 1) :] or new
        section = near[0].section if near else OPENING
        concealment = max((word.concealment for word in new), default="")
        if title := _dropped_section(old, new):
            section, what = title, "a section is left out"
            # The headings that follow it may have been numbered again.
            old = [word for word in old if word.section == title or not word.is_heading]
        elif concealment:
            what = f"text is {concealment}" if old else f"text is added, and {concealment}"
        elif squash(old) == squash(new) and (shift := _change_of_shift(old, new)):
            what = f"text is {shift}"
        elif _FINGERPRINT.fullmatch(squash(old)):
            what = "the fingerprint differs"
        elif not old or not new:
            what = "text is left out" if old else "text is added"
        else:
            what = "a figure differs" if self._is_figure(hunk) else "the wording differs"
        section = section if self._part == BODY else self._part
        return Passage(section, what, spell(old), spell(new), self._context(hunk))

    def _context(self, hunk: _Hunk) -> str:
        words, span = self._record, hunk.record
        if len(span) > _CONTEXT:
            return ""
        start, stop = span.start, span.stop
        least, most = max(0, start - _CONTEXT), min(len(words), stop + _CONTEXT // 2)
        # For added text, give the words before it even if they are on another line.
        start -= not span and start > 0
        while start > least and words[start].gap != "\n":
            start -= 1
        while stop < most and words[stop].gap != "\n":
            stop += 1
        return spell(words[start:stop]) if stop - start > len(span) else ""


def _change_of_shift(old: list[Word], new: list[Word]) -> str | None:
    changes = ((a.shift, b.shift) for a, b in zip(old, new, strict=False) if a.shift != b.shift)
    return next((after or f"no longer {before}" for before, after in changes), None)


def _dropped_section(old: list[Word], new: list[Word]) -> str | None:
    """The first heading among the record's words, if the paper has next to nothing for them."""
    if len(old) <= 2 * len(new):
        return None
    with_text = {word.section for word in old if not word.is_heading}
    titles = (word.section for word in old if word.is_heading and word.text.isalpha())
    return next((title for title in titles if title in with_text), None)


def _diff(
    old: Sequence[object], new: Sequence[object], within: _Hunk, is_rough: bool = False
) -> Iterator[_Hunk]:
    record, paper = within.record, within.paper
    if not is_rough and len(record) * len(paper) > _MOST_PAIRS:
        yield within
        return
    sides = old[record.start : record.stop], new[paper.start : paper.stop]
    for kind, a, b, c, d in SequenceMatcher(None, *sides, autojunk=is_rough).get_opcodes():
        if kind != "equal":
            yield _Hunk(
                range(a + record.start, b + record.start), range(c + paper.start, d + paper.start)
            )


def _rejoined(words: list[Word]) -> str:
    """Without spaces, or hyphens at the ends of lines. A space between digits is kept."""
    text = "".join(word.gap + word.text for word in words)
    text = re.sub(r"(?<=[^\W\d])-\n(?=[^\W\d])", "", text)
    return re.sub(r"\n|(?<![\d.,]) | (?![\d.,])", "", text.strip())
