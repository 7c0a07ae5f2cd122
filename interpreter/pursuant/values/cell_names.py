"""Cells as the command line and JSON write them: limit[gas], LVQ[Tuas, 2019-07-01 00:00]."""

import re
from collections.abc import Sequence

_MEMBER = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,]*))(,|\Z)')


def quote_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def join_members(members: Sequence[str]) -> str:
    """A label is quoted only where it could not be read back otherwise."""
    several = len(members) > 1
    return ", ".join(
        quote_text(text) if text.startswith('"') or (several and "," in text) else text
        for text in members
    )


def cell_name(name: str, members: Sequence[str]) -> str:
    return f"{name}[{join_members(members)}]" if members else name


def split_members(text: str, count: int | None = None) -> list[str]:
    """The reverse of `join_members`. With a `count` of 1, a comma is part of the label."""
    members, position = [], 0
    while match := _MEMBER.match(text, position):
        members.append(match[2].strip() if match[1] is None else match[1].replace('""', '"'))
        position = match.end()
        if not match[3]:
            break
    return [text.strip()] if count == 1 and len(members) > 1 else members


def split_cell(text: str) -> tuple[str, str | None]:
    """Split "limit[gas]" into the name and the text between the brackets, if there is any."""
    name, bracket, rest = text.strip().partition("[")
    return (name.strip(), rest[:-1]) if bracket and rest.endswith("]") else (text.strip(), None)


def normalise_target(text: str) -> str:
    """Normalise a cell's name, so that two changes to the same cell can be recognised."""
    name, inside = split_cell(text)
    return name if inside is None else cell_name(name, split_members(inside))
