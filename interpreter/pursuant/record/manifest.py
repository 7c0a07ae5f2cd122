"""A record's manifest: the rules, data, options and templates behind a case's paper."""

import io
import json
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from attrs import field, frozen

from pursuant.evaluate.run import Run
from pursuant.files.disk import decode
from pursuant.files.sealed.layout import FORMAT, UNITS, fingerprint_of, sha256
from pursuant.program.program import programs_of, records_of
from pursuant.program.read_plan import ReadPlan
from pursuant.record.names import name_files, table_name
from pursuant.values.timeline import day_text
from pursuant.values.unit_registry import unit_rows


@frozen
class PaperFiles:
    """The template that a record holds, with all that it includes and shows."""

    template: str | None = None
    contents: Mapping[str, bytes] = field(factory=dict)
    """By their names in the record."""
    is_chosen: bool = False
    """The template was given in place of the case's own."""


@frozen
class RecordInputs:
    """The manifest, and the content of each file that it lists."""

    manifest: dict[str, Any]
    contents: dict[str, bytes]
    paths: list[Path]
    """Where the rule and data files are on this machine."""


def fingerprint(run: Run, paper: PaperFiles) -> str:
    """That of the record which covers this case and template."""
    program = run.program
    if program.record and program.is_as_sealed and not paper.is_chosen:
        return str(program.record.manifest["fingerprint"])
    return fingerprint_of(collect_inputs(run, paper).manifest)


def source_name(plan: ReadPlan) -> str:
    """The source that `--read` gave, without its folder. A paper prints this."""
    if plan.table is not None:
        return "a table in memory"
    within = f"/{plan.inside}" if plan.inside else ""
    return PurePath(plan.pattern[: len(plan.pattern) - len(within)]).name + within


def collect_inputs(run: Run, paper: PaperFiles) -> RecordInputs:
    program, names = run.program, name_files(run)
    # Rules go in as they were parsed, so the line endings and encoding of a copy do not matter.
    sources = (file.source for each in programs_of(program) for file in each.files)
    known = {source.path: source.text.encode() for source in sources}
    known |= {record.path: record.packed for record in records_of(program)}
    contents = {
        name: known[path] if path in known else run.files.as_read(path)
        for name, path in names.paths.items()
    }
    contents |= {table_name(p): _as_parquet(p) for p in names.given if p.table is not None}
    contents |= paper.contents
    if program.record is None:
        contents["stdlib/units.txt"] = decode(contents["stdlib/units.txt"]).encode()
        contents[UNITS] = ("[\n" + ",\n".join(map(json.dumps, unit_rows())) + "\n]\n").encode()
    manifest = {
        "format": FORMAT,
        "case": names.case,
        "template": paper.template,
        "date": day_text(program.date),
        "samples": program.samples,
        "seed": program.seed,
        "overrides": {
            "set": sorted(program.command_line_settings),
            "read": dict(sorted((plan.name, source_name(plan)) for plan in names.given)),
            "date": day_text(program.overrides.date),
            "samples": program.overrides.samples,
            "seed": program.overrides.seed,
        },
        "links": [
            {"folder": folder, "path": written, "files": files}
            for (folder, written), files in sorted(names.links.items())
        ],
        "files": {each: sha256(contents[each]) for each in sorted(contents)},
    }
    return RecordInputs(manifest, contents, list(names.paths.values()))


def _as_parquet(plan: ReadPlan) -> bytes:
    import pyarrow.parquet

    from pursuant.data.formats.arrow import open_given

    open_given(plan)  # It refuses what is not a table.
    source = plan.table
    table = pyarrow.table(dict(source) if isinstance(source, Mapping) else source)
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(table.replace_schema_metadata(), buffer)
    return buffer.getvalue()
