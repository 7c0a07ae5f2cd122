"""Lets a user's own name stand, where a bundled rulebook has since gained the same name.

A case that ran once must keep running, so the rulebook's name gives way. A name that the rulebook
has always had does not: to define that again is a mistake for `set` or `amend`, and stays an error.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from pursuant.diagnostics import Mark, warning
from pursuant.files.disk import bundled
from pursuant.program.mentions import declared_by, mentions_in
from pursuant.program.program import Program
from pursuant.program.symbols import RuleFile
from pursuant.syntax import nodes

_RENAMED = {"symbol": "symbol", "type": "symbol", "function": "function"}
"""The kinds of mention that are renamed, and the namespace of each."""
_CLASHING = {**_RENAMED, "case": "symbol"}
_Key = tuple[str, str]


def rename_shadowed(program: Program, rules: Path) -> None:
    """Rename, throughout the files under `rules`, each later name that another file declares."""
    paths = {file: file.source.path for file in program.files if not file.is_library}
    theirs = {file: path for file, path in paths.items() if path and path.is_relative_to(rules)}
    own = dict(_declared((file for file in paths if file not in theirs), _CLASHING))
    renamed: dict[_Key, str] = {}
    for file, path in theirs.items() if own else ():
        name = path.relative_to(rules).as_posix()
        for key, word in _declared([file], _RENAMED):
            if key in own and (name, word.text) not in _first_names():
                renamed[key] = new = f"{word.text}_of_rulebook"
                message = f"the rulebook also has a {word.text}, which is called {new} in this case"
                help = "rename yours; to change the rulebook's, use `set` or `amend` instead"
                marks = Mark(own[key].span, "yours"), Mark(word.span, "the rulebook's")
                program.slips.append(warning(message, own[key].span, help, *marks))
    for file in theirs if renamed else ():
        statements = tuple(_rename(each, renamed) for each in file.tree.statements)
        file.tree = attrs.evolve(file.tree, statements=statements)
    program.shadowed = {name: new for (_, name), new in renamed.items()}


def _declared(
    files: Iterable[RuleFile], spaces: Mapping[str, str]
) -> Iterator[tuple[_Key, nodes.Word]]:
    for statement in (each for file in files for each in file.tree.statements):
        for space, word in declared_by(statement):
            if space in spaces:
                yield (spaces[space], word.text), word


@cache
def _first_names() -> set[tuple[str, str]]:
    """Each name of the first release, with the file that declared it."""
    names, file = set[tuple[str, str]](), ""
    for line in (bundled("rules") / "first_release.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith(" "):
            names.update((file, name) for name in line.split())
        else:
            file = line
    return names


def _rename(statement: nodes.Statement, renamed: Mapping[_Key, str]) -> nodes.Statement:
    """The text is left as it is, since a record seals it and errors quote it."""
    changes = {
        each.span.start: (each.name, new)
        for each in mentions_in(statement)
        if not (each.cases or each.is_doubtful)
        and (new := renamed.get((_RENAMED.get(each.space, ""), each.name)))
    }

    def rewrite(part: Any) -> Any:
        if isinstance(part, nodes.Word) and part.span.start in changes:
            # A table's heading has a unit after the name.
            return nodes.Word(part.span, part.text.replace(*changes[part.span.start], 1))
        if isinstance(part, tuple):
            return tuple(map(rewrite, part))
        if isinstance(part, nodes.Node):
            inner = {
                each.name: rewrite(getattr(part, each.name)) for each in attrs.fields(type(part))
            }
            return attrs.evolve(part, **inner)
        return part

    return rewrite(statement) if changes else statement
