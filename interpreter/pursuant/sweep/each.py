"""`--each`: a scenario for every file that a pattern matches, with several patterns in step."""

import glob
import os
import re
from collections.abc import Mapping
from pathlib import Path

from pursuant.diagnostics import listing, wrong_call
from pursuant.files.sealed.layout import READ_LINK
from pursuant.program.program import Program
from pursuant.sweep.scenario import Change, Scenario

_WILDCARD = re.compile(r"(\*\*/|\*+|\?|\[[^\]/]+\])")


def scenarios_for_files(patterns: Mapping[str, str], program: Program) -> list[Scenario]:
    """Files are paired by what the wildcards stand for, and never by their order."""
    reads = list(dict.fromkeys(plan.name for plan in program.reads))
    for name in patterns:
        if name not in reads:
            help = f"this case reads {listing(reads)}" if reads else "this case reads no files"
            raise wrong_call(f"there is no `read` called {name}", help)
        given = program.overrides.reads.get(name)
        is_sealed = isinstance(given, str) and given.startswith(READ_LINK)
        if given is not None and not is_sealed:
            raise wrong_call(f"{name} is given by both --read and --each", "keep one")
    found = {name: _match_files(pattern) for name, pattern in patterns.items()}
    if len(found) == 1:
        [(name, files)] = found.items()
        return [(Change("read", name, path, path),) for path in files]
    by_key = {name: _by_key(files) for name, files in found.items()}
    keys = {key: path for files in by_key.values() for key, path in files.items()}
    for name, files in by_key.items():
        if unpaired := [path for key, path in keys.items() if key not in files]:
            message = f"nothing in {patterns[name]} goes with {listing(unpaired, 'or', most=3)}"
            raise wrong_call(message, "files go together if the * stands for the same in each")
    return [
        tuple(Change("read", name, files[key], files[key]) for name, files in by_key.items())
        for key in keys
    ]


def _match_files(pattern: str) -> dict[str, str]:
    """Each file, with the part of its name that differs from the others'."""
    written = os.path.expanduser(pattern).replace("\\", "/")
    if os.path.isdir(written):
        inside = (path.relative_to(written) for path in Path(written).rglob("*") if path.is_file())
        # Partitioned data keeps its bookkeeping in files such as _SUCCESS and _metadata.
        files = {
            (Path(written) / path).as_posix(): path.with_suffix("").as_posix()
            for path in inside
            if not any(part.startswith((".", "_")) for part in path.parts)
        }
    elif os.path.isfile(written):
        files = {written: ""}
    else:
        parts = _WILDCARD.split(written)
        shape = "".join("(.*?)" if at % 2 else re.escape(part) for at, part in enumerate(parts))
        paths = (path.replace("\\", "/") for path in glob.glob(written, recursive=True))
        files = {
            path: "".join(match.groups()) if (match := re.fullmatch(shape, path)) else path
            for path in paths
            if os.path.isfile(path)
        }
    # Excel keeps a lock file, ~$name.xlsx, beside each workbook that is open.
    kept = [path for path in files if not Path(path).name.startswith("~$")]
    if not kept:
        raise wrong_call(f"no file matches {pattern}", "the path starts at the current folder")
    return {path: files[path] for path in sorted(kept, key=_natural_order)}


def _natural_order(path: str) -> list[str]:
    """So that part-2 comes before part-10."""
    return [part.zfill(30) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", path))]


def _by_key(files: Mapping[str, str]) -> dict[str, str]:
    by_key: dict[str, str] = {}
    for path, key in files.items():
        if by_key.setdefault(key, path) != path:
            message = f"{by_key[key]} and {path} would go with the same files"
            raise wrong_call(message, "use a pattern that matches only one of them")
    return by_key
