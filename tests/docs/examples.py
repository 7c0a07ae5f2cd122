"""The examples on a page of the manual. docs/architecture.md gives the convention."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_MARK = re.compile(r"<!-- (save|add to|edit|not run|exit): (.+?) -->\s*", re.S)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)


@dataclass
class Example:
    page: Path
    line: int
    language: str
    text: str
    marks: dict[str, str]

    @property
    def at(self):
        return f"{name_of(self.page)}:{self.line}"

    def commands(self):
        """Each command as written, with the output that the page shows for it."""
        if self.language == "console":
            assert self.text.startswith("$ "), "a console block starts with $ and a command"
            return _COMMAND.findall(self.text)
        return [(line, "") for line in re.split(r"(?<!\\)\n", self.text) if line]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def examples_on(page):
    marks = {}
    for token in tokens_of(page):
        if token.type == "html_block" and (mark := _MARK.fullmatch(token.content)):
            marks[mark[1]] = mark[2]
        elif token.type in ("fence", "code_block"):
            if named := re.match(r"# (\S+\.rules)\n", token.content):
                marks["save"] = named[1]
            yield Example(page, token.map[0] + 1, token.info, token.content, marks)
            marks = {}
        else:
            assert not marks, f"{name_of(page)}: {marks} is not directly above an example"


def words_of(command):
    return shlex.split(command.replace("\\\n", " "), comments=True)


def is_shown_by(shown, output):
    """A line of … stands for any lines, and … within a line for any text in it."""
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "…" else ".*".join(map(re.escape, line.split("…"))) + "\n"
        for line in _tidy(shown).splitlines()
    )
    return re.fullmatch(pattern, _tidy(output)) is not None


def _tidy(text):
    return "".join(line.rstrip() + "\n" for line in text.strip("\n").splitlines())


def edited(text, diff):
    """The text with a diff's - lines replaced by its + lines."""
    old, new = (
        "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] in (sign, " "))
        for sign in "-+"
    )
    assert text.count(old) == 1, f"the file has these lines {text.count(old)} times:\n{old}"
    return text.replace(old, new)
