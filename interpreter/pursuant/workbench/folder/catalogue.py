"""Finds the cases and records in a folder, and the bundled rulebooks.

Checking every file would take seconds. So this parses only a file's `use` lines and settings.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from attrs import evolve, frozen

from pursuant import limits
from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import RuleError, Source
from pursuant.files.disk import bundled, decode, is_bundled, is_record, sort_paths
from pursuant.files.sealed.layout import MANIFEST
from pursuant.program.traverse import reachable
from pursuant.syntax import nodes
from pursuant.syntax.parser import parse_file
from pursuant.workbench.folder.confined import Confined
from pursuant.workbench.folder.origin import drafted_from
from pursuant.workbench.folder.readme import read_readme

_MAX_FOLDERS = 500
_OUTLINE = re.compile(r'^(?:use|title|date|report(?= *["“]))\b.*(?:\n[ \t]+\S.*)*', re.M)
_BARE_INPUT = re.compile(r"^input [^=~\n]*$(?!\n[ \t])", re.M)
_GIVING = re.compile(r"^(?:set|table|read)\b", re.M)


@frozen
class Listed:
    path: Path
    title: str
    description: str = ""


@frozen
class Rulebook:
    name: str
    """As `pursuant new --from` takes it."""
    market: str
    title: str
    cases: list[Listed]
    """The usual one to start from is first."""


@frozen
class _Outline:
    uses: list[Path]
    title: str | None
    settings: frozenset[str]
    only_asks: bool
    """It declares an input that has no default, and gives no values."""
    drafted_from: Path | None


def files_under(files: Confined, top: Path) -> Iterator[Path]:
    """The files that are not hidden. Links to other places are passed over."""
    for folder, folders, names in islice(os.walk(top), _MAX_FOLDERS):
        shown = (name for name in folders if not name.startswith("."))
        folders[:] = sorted(n for n in shown if is_bundled(top) or not is_bundled(Path(folder, n)))
        paths = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        yield from (path for path in paths if not path.is_symlink() and files.allows(path))


def find_cases(files: Confined, top: Path) -> list[Listed]:
    """The rule files that are meant to be run, and not only to be used by another."""
    outlines: dict[Path, _Outline] = {}

    def outline(path: Path) -> _Outline:
        if path not in outlines:
            outlines[path] = _read_outline(files, path)
        return outlines[path]

    paths = [path for path in files_under(files, top) if path.suffix == ".rules"]
    used = {each for path in paths for each in outline(path).uses}
    # A case is still one after a draft has been made from it.
    used -= {outline(path).drafted_from for path in paths}
    found = []
    for path in paths:
        own, reach = outline(path), reachable([path], lambda each: outline(each).uses)
        has_paper = any("report" in outline(each).settings for each in reach - {path})
        is_dated = bool(own.settings & {"title", "date"}) and "report" not in own.settings
        if (has_paper and is_dated) or (path not in used and not own.only_asks):
            found.append(Listed(path, _title(path, outlines) or path.stem))
    return sorted(found, key=_latest_first)


def files_of_other_cases(files: Confined, case: Path) -> set[Path]:
    """The folder's other cases and what they use, apart from what they reach through this case."""
    others = [each.path for each in find_cases(files, files.root) if each.path != case]
    return set(reachable(others, lambda path: _read_outline(files, path).uses, without={case}))


def _latest_first(case: Listed) -> tuple[object, ...]:
    """Within a folder. A variant's title is usually that of its case with more words after it."""
    year = max(map(int, re.findall(r"(?:19|20)\d\d", case.title + case.path.name)), default=0)
    return case.path.parent.parts, -year, case.title, case.path.name


def find_records(files: Confined) -> list[Path]:
    """The zip files that have a record's manifest."""
    return [path for path in files_under(files, files.root) if is_record(path) and _is_sealed(path)]


def bundled_rulebooks(files: Confined) -> list[Rulebook]:
    root, rulebooks = bundled("rules"), []
    for folder in sort_paths(root.glob("*/*/")):
        outlines = [_read_outline(files, path) for path in sort_paths(folder.glob("*.rules"))]
        titles = (each.title for each in outlines if "report" in each.settings)
        found = {case.path: case for case in find_cases(files, folder)}
        described = read_readme(files, folder).cases.items()
        cases = [evolve(found[path], description=words) for path, words in described]
        name, market = folder.relative_to(root).as_posix(), read_readme(files, folder.parent)
        rulebooks.append(Rulebook(name, market.heading, next(filter(None, titles), name), cases))
    return rulebooks


def _is_sealed(path: Path) -> bool:
    with suppress(OSError, BadZipFile), ZipFile(path) as archive:
        return MANIFEST in archive.namelist()
    return False


def _title(path: Path, outlines: dict[Path, _Outline]) -> str | None:
    """Its own, or else that of the nearest file that it uses."""
    pending = [path]
    for each in pending:
        if title := outlines[each].title:
            return title
        pending += (used for used in outlines[each].uses if used not in pending)
    return None


def _read_outline(files: Confined, path: Path) -> _Outline:
    text, uses, title, settings = "", [], None, set()
    with suppress(RuleError):
        text = decode(files.read(path, limits.RULE_FILE_BYTES))
    lines = "\n".join(_OUTLINE.findall(text))
    for statement in parse_file(Source(path.name, lines, path)).statements:
        if isinstance(statement, nodes.Use) and not statement.alias:
            with suppress(RuleError):
                uses.append(Loader(Library(files)).find(statement.target, path.parent))
        elif isinstance(statement, nodes.Setting):
            settings.add(statement.name)
            if statement.name == "title" and isinstance(statement.value, nodes.Text):
                title = statement.value.text
    only_asks = bool(_BARE_INPUT.search(text)) and not _GIVING.search(text)
    return _Outline(uses, title, frozenset(settings), only_asks, drafted_from(path, text))
