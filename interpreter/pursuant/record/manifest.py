"""A record's manifest: the rules, data and options behind a case, named alike on any machine."""

import hashlib
import io
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from attrs import frozen

from pursuant.evaluate.run import Run
from pursuant.files.disk import sort_paths
from pursuant.files.memory import join_in_record
from pursuant.files.recording import Recording
from pursuant.program.program import Index, Program, programs_of
from pursuant.program.read_plan import ReadPlan
from pursuant.values.timeline import Grain, format_time
from pursuant.values.unit_registry import unit_rows

FORMAT = 1
UNITS = "stdlib/units.json"
FINGERPRINTED = ("format", "case", "date", "samples", "seed", "overrides", "links", "files")
"""The keys of the manifest that the fingerprint covers. Results and versions are left out, so
that a case has one fingerprint on every machine."""

_BUNDLED = ("rules", "stdlib")


@frozen
class RecordInputs:
    """The manifest, and the content of each file that it lists."""

    manifest: dict[str, Any]
    contents: dict[str, bytes]
    paths: list[Path]
    """Where the files are on this machine."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint_of(manifest: Mapping[str, Any]) -> str:
    covered = {key: manifest[key] for key in FINGERPRINTED}
    return sha256(json.dumps(covered, sort_keys=True, separators=(",", ":")).encode())


def fingerprint(run: Run) -> str:
    return fingerprint_of(collect_inputs(run).manifest)


def read_link(name: str) -> str:
    """What a record writes in place of the path that `--read` gave."""
    return f"--read {name}"


def day_text(day: int | None) -> str | None:
    return None if day is None else format_time(Grain.DAY, day)


def collect_inputs(run: Run) -> RecordInputs:
    """Collect the inputs from the program, so it does not matter what has been evaluated.

    The manifest's `links` say which files each `read` or `use` leads to, wherever the path that is
    written would not find them inside the record.
    """
    files, program = run.files, run.program
    assert isinstance(files, Recording) and program.root.source.path
    programs = programs_of(program)
    plans = [plan for each in programs for plan in _live_reads(each)]
    given = [p for p in plans if p in program.reads and p.name in program.overrides.reads]
    rules = {file.source.path for each in programs for file in each.files if file.source.path}
    homes = {path.parent for path in rules} | {files.bundled("rules"), files.bundled("stdlib")}
    uses = {k: [path] for k, path in files.located.items() if path in rules and k[0] in homes}
    reads = {(p.folder, p.pattern): _matches(p, files) for p in plans if p not in given}
    folders = _name_folders(program.root.source.path.parent, uses | reads, files)

    def name(path: Path) -> str:
        return f"{folders[path.parent]}/{path.name}"

    paths = sort_paths(rules.union(*reads.values()))
    contents = {name(path): files.as_read(path) for path in paths}
    links = {
        (folders[folder], written): [name(path) for path in found]
        for (folder, written), found in (uses | reads).items()
        if (folder, written) in reads or name(found[0]) != join_in_record(folders[folder], written)
    }
    for plan in given:
        found = [] if plan.table is not None else _matches(plan, files)
        own = _override_contents(plan, found, files)
        links["", read_link(plan.name)] = list(own)
        contents |= own
        paths += found
    contents["stdlib/units.txt"] = files.as_read(files.bundled("stdlib") / "units.txt")
    contents[UNITS] = ("[\n" + ",\n".join(map(json.dumps, unit_rows())) + "\n]\n").encode()
    manifest = {
        "format": FORMAT,
        "case": name(program.root.source.path),
        "date": day_text(program.date),
        "samples": program.samples,
        "seed": program.seed,
        "overrides": {
            "set": sorted(program.command_line_settings),
            "read": sorted(plan.name for plan in given),
            "date": day_text(program.overrides.date),
            "samples": program.overrides.samples,
            "seed": program.overrides.seed,
        },
        "links": [
            {"folder": folder, "path": written, "files": names}
            for (folder, written), names in sorted(links.items())
        ],
        "files": {each: sha256(contents[each]) for each in sorted(contents)},
    }
    return RecordInputs(manifest, contents, paths)


def _live_reads(program: Program) -> list[ReadPlan]:
    """The reads in force. One that another statement wholly replaces is never opened."""
    symbols = program.symbols.values()
    live = {provision.read for symbol in symbols for provision in symbol.provisions}
    live.update(plan for symbol in symbols if isinstance(symbol, Index) for plan in symbol.keyed_by)
    return [plan for plan in program.reads if plan in live]


def _matches(plan: ReadPlan, files: Recording) -> list[Path]:
    found = dict.fromkeys(files.match(plan.pattern, plan.folder))
    return [path for path in found if not path.name.startswith("~$")]


def _override_contents(plan: ReadPlan, paths: list[Path], files: Recording) -> dict[str, bytes]:
    folder = f"read/{plan.name}"
    if plan.table is not None:
        return {f"{folder}/table.parquet": _as_parquet(plan)}
    if len({path.name for path in paths}) == len(paths):
        return {f"{folder}/{path.name}": files.as_read(path) for path in paths}
    return {f"{folder}/{n}/{path.name}": files.as_read(path) for n, path in enumerate(paths, 1)}


def _as_parquet(plan: ReadPlan) -> bytes:
    import pyarrow.parquet

    from pursuant.data.arrow import read_table

    read_table(plan)  # It refuses what is not a table.
    source = plan.table
    table = pyarrow.table(dict(source) if isinstance(source, Mapping) else source)
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(table.replace_schema_metadata(), buffer)
    return buffer.getvalue()


def _name_folders(
    home: Path, links: Mapping[tuple[Path, str], list[Path]], files: Recording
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
