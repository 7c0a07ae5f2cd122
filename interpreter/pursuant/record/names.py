"""The names of a case's files in its record, which are the same on any machine."""

import os
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path, PurePath

from attrs import frozen

from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, sort_paths
from pursuant.files.recording import Recording
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import READ_LINK
from pursuant.files.sealed.view import join_in_record
from pursuant.program.program import Program, programs_of, records_of
from pursuant.program.read_plan import ReadPlan
from pursuant.program.symbols import Index

_BUNDLED = ("rules", "stdlib")
_NOT_THE_CASES = ("read/", "reports/", "template/")


@frozen
class Names:
    """The rule and data files behind a case, and where each goes in its record."""

    case: str
    paths: dict[str, Path]
    """Each file, by its name in the record."""
    links: dict[tuple[str, str], list[str]]
    """The files that a `read` or `use` leads to, by its folder and the path that is written.
    A `use` is listed only if that path would not find its file inside the record."""
    given: list[ReadPlan]
    """The reads that `--read` redirects."""


def name_files(run: Run) -> Names:
    """Go by the program, so it does not matter what has been evaluated."""
    program = run.program
    given = [plan for plan in _live_reads(program) if plan.name in program.overrides.reads]
    names = _from_record(program.record, given) if program.record else _from_disk(run, given)
    for plan in given:
        folder = f"read/{plan.name}"
        found = [] if plan.table is not None else plan.paths(run.files)
        if len({path.name for path in found}) == len(found):
            own = {f"{folder}/{path.name}": path for path in found}
        else:
            own = {f"{folder}/{n}/{path.name}": path for n, path in enumerate(found, 1)}
        names.paths.update(own)
        listed = list(own) if plan.table is None else [table_name(plan)]
        names.links["", READ_LINK + plan.name] = listed
    return names


def table_name(plan: ReadPlan) -> str:
    return f"read/{plan.name}/table.parquet"


def _from_record(record: Record, given: list[ReadPlan]) -> Names:
    manifest = record.manifest
    kept = (name for name in manifest["files"] if not name.startswith(_NOT_THE_CASES))
    links = {(k["folder"], k["path"]): k["files"] for k in manifest["links"] if k["folder"]}
    return Names(manifest["case"], {name: record.path_of(name) for name in kept}, links, given)


def _from_disk(run: Run, given: list[ReadPlan]) -> Names:
    files, program = run.files, run.program
    assert isinstance(files, Recording) and program.root.source.path
    # A record that the case uses goes in whole.
    programs = [each for each in programs_of(program) if each.record is None]
    plans = [plan for each in programs for plan in _live_reads(each) if plan not in given]
    rules = {file.source.path for each in programs for file in each.files if file.source.path}
    homes = {path.parent for path in rules} | {files.bundled("rules"), files.bundled("stdlib")}
    rules.update(record.path for record in records_of(program))
    uses = {k: [path] for k, path in files.located.items() if path in rules and k[0] in homes}
    reads = {(plan.folder, plan.pattern): plan.paths(files) for plan in plans}
    folders = _name_folders(program.root.source.path.parent, uses | reads, files)

    def name(path: Path) -> str:
        return f"{folders[path.parent]}/{path.name}"

    paths = {name(path): path for path in sort_paths(rules.union(*reads.values()))}
    paths["stdlib/units.txt"] = files.bundled("stdlib") / "units.txt"
    links = {
        (folders[folder], written): [name(path) for path in found]
        for (folder, written), found in (uses | reads).items()
        if (folder, written) in reads or name(found[0]) != join_in_record(folders[folder], written)
    }
    return Names(name(program.root.source.path), paths, links, given)


def portable_names(run: Run) -> dict[str, str]:
    """How a document refers to each file, by the name that messages give it.

    A document then reads the same from any folder, and when it is made from the case's record.
    """
    names, found = name_files(run), dict[str, str]()
    for name, path in names.paths.items():
        relative = posixpath.relpath("/" + name, "/" + posixpath.dirname(names.case))
        if name.partition("/")[0] in _BUNDLED:
            portable = name
        elif name.startswith("case/") and not relative.startswith("../../"):
            portable = relative
        else:
            portable = path.name
        found.setdefault(run.files.name(path), portable)
    return found


def _live_reads(program: Program) -> list[ReadPlan]:
    """The reads in force. One that another statement wholly replaces is never opened."""
    symbols = program.symbols.values()
    live = {provision.read for symbol in symbols for provision in symbol.provisions}
    live.update(plan for symbol in symbols if isinstance(symbol, Index) for plan in symbol.keyed_by)
    return [plan for plan in program.reads if plan in live]


def _name_folders(
    home: Path, links: Mapping[tuple[Path, str], list[Path]], files: Files
) -> dict[Path, str]:
    """Name the folders in the record. Those reached by relative paths keep their layout.

    One reached by an absolute path or a symbolic link is only numbered, since its place on this
    machine is no part of the case.
    """
    top = files.bundled("rules").parent
    reached = [home, *(path.parent for found in links.values() for path in found)]
    names = {
        folder: folder.relative_to(top).as_posix()
        for folder in (*reached, *(top / each for each in _BUNDLED))
        if any(folder.is_relative_to(top / each) for each in _BUNDLED)
    }
    near = {home} - names.keys()
    while fresh := {
        path.parent
        for (folder, written), found in links.items()
        for path in found
        if folder in near and _is_plain_relative(folder, written, path)
    }.difference(near, names):
        near |= fresh
    if near:
        shared = os.path.commonpath(list(near))
        for folder in near:
            names[folder] = PurePath("case", folder.relative_to(shared)).as_posix()
    others = dict.fromkeys(folder for folder in reached if folder not in names)
    return names | {folder: f"elsewhere/{number}" for number, folder in enumerate(others, 1)}


def _is_plain_relative(folder: Path, written: str, path: Path) -> bool:
    """Whether `written` is relative, and leads to `path` through no symbolic link."""
    text = written.replace("\\", "/")
    before_pattern = os.path.normpath(folder / re.sub(r"[^/]*[*?\[].*", "", text))
    return not PurePath(text).anchor and path.is_relative_to(before_pattern)
