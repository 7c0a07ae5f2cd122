"""Writes functions.md from the code. Run it after changing a function or a unit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pursuant.files.disk import bundled
from pursuant.functions import BUILTINS
from pursuant.functions.entry import Builtin, Group

PAGE = Path(__file__).with_name("functions.md")

OPENING = """\
<!-- Written by generate_reference.py. Edit the code that it reads, not this page. -->

# Functions and units

[Built-in functions](#built-in-functions) are always there, and
[the standard library](#the-standard-library) is brought in with `use`. [Units](#units) are last.
Each example is a tested `expect`, true to the digits shown.
"""

HEADINGS: dict[Group, str] = {
    "arithmetic": "Arithmetic",
    "calendar": "The calendar",
    "aggregate": "Over an index",
    "statistic": "Statistics of an uncertain value",
    "distribution": "Distributions",
    "other": "Others",
}

_FUNCTION = re.compile(r"((?:^# .*\n)+)^function (\w+\([^)]*\))(?s:.*?)^expect (.*)", re.M)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) + "\n"


def _code(text: str) -> str:
    return f"`{' '.join(text.split())}`"


def _statements(entry: Builtin) -> list[str]:
    return [_code(line.removeprefix("expect ")) for line in entry.example.splitlines()]


def _builtins() -> Iterator[str]:
    yield "## Built-in functions\n"
    for group in dict.fromkeys(entry.group for entry in BUILTINS):
        entries = [entry for entry in BUILTINS if entry.group == group]
        yield f"### {HEADINGS[group]}\n"
        shared = [s for s in _statements(entries[0]) if all(s in _statements(e) for e in entries)]
        if shared:
            yield f"In these examples, {' and '.join(shared)}.\n"
        rows = (
            (_code(e.usage), e.help, "<br>".join(s for s in _statements(e) if s not in shared))
            for e in entries
        )
        yield _table(("Function", "Meaning", "Example"), rows)


def _library() -> Iterator[str]:
    yield "## The standard library\n"
    for path in sorted(bundled("stdlib").glob("*.rules")):
        text = path.read_text(encoding="utf-8")
        found = _FUNCTION.findall(text)
        if len(found) != text.count("\nfunction "):
            raise ValueError(f"each function of {path.name} needs a comment above and an expect")
        yield f"### `use {path.stem}`\n"
        if prose := re.findall(r"^> (.*\n)", text, re.M):
            yield "".join(prose)
        rows = (
            (_code(usage), " ".join(re.findall(r"# (.*)", comment)), _code(example))
            for comment, usage, example in found
        )
        yield _table(("Function", "Meaning", "Example"), rows)


def _units() -> Iterator[str]:
    yield "## Units\n"
    yield "[The language](language.md#units) says how these combine, and how to add your own.\n"
    text = (bundled("stdlib") / "units.txt").read_text(encoding="utf-8")
    rows = []
    for title, block in re.findall(r"^# (.*)\n((?:\w+ = .*\n)+)", text, re.M):
        # A kind's first unit has no size, and pint writes 3 months as 3 * month.
        block = re.sub(r" = \[.*", "", block).replace(" ** ", "^")
        rows.append((title, ", ".join(map(_code, re.sub(r"(\d) \* ", r"\1 ", block).splitlines()))))
    yield _table(("Kind", "Units"), rows)


def reference() -> str:
    return "\n".join([OPENING, *_builtins(), *_library(), *_units()])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
