"""Opening a record, which may be damaged or may be no record at all. Nothing is unpacked."""

from __future__ import annotations

import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable
from lzma import LZMAError
from pathlib import Path
from typing import Any

from attrs import frozen

from pursuant import limits
from pursuant.diagnostics import CallError, Diagnostic, RuleError, fault
from pursuant.record.manifest import FORMAT, UNITS
from pursuant.record.seal import FIGURES, MANIFEST, TABLES, VERSIONS

_MOST_BYTES = 4 * limits.DATA_FILE_BYTES
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_ASK_AGAIN = "ask for the record again, as `pursuant seal` wrote it"

Shape = Callable[[Any], bool]


def _list_of(item: Shape) -> Shape:
    return lambda found: isinstance(found, list) and all(map(item, found))


def _each(value: Shape) -> Shape:
    return lambda found: isinstance(found, dict) and all(map(value, found.values()))


def _keyed(**shapes: Shape) -> Shape:
    return lambda found: (
        isinstance(found, dict)
        and found.keys() == shapes.keys()
        and all(shape(found[key]) for key, shape in shapes.items())
    )


def _optional(shape: Shape) -> Shape:
    return lambda found: found is None or shape(found)


def _whole(least: int, most: int) -> Shape:
    return lambda found: type(found) is int and least <= found <= most


def _text(found: object) -> bool:
    return isinstance(found, str)


def _table(found: Any) -> bool:
    match found:
        case {"unit": str(), "indexes": indexes, "values": list()}:
            return _TEXTS(indexes)
    return False


def _unit(found: Any) -> bool:
    match found:
        case [str(), str(size), list(kinds)]:
            return bool(re.fullmatch(r"[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?", size)) and all(
                isinstance(kind, list) and len(kind) == 2 and _text(kind[0]) and _POWER(kind[1])
                for kind in kinds
            )
    return False


def _units(found: Any) -> bool:
    """The language itself speaks of these, so no record can do without them."""
    needed = {"s", "min", "h", "day", "month", "quarter", "year", "W", "Wh"}
    return _list_of(_unit)(found) and needed <= {row[0] for row in found}


_TEXTS = _list_of(_text)
_POWER = _whole(-limits.UNIT_POWER, limits.UNIT_POWER)
_SAMPLES, _SEED = _whole(2, limits.SAMPLES), _whole(0, limits.SEED)
_SHAPES: dict[str, Shape] = {
    MANIFEST: _keyed(
        format=_whole(FORMAT, FORMAT),
        case=_text,
        date=_optional(_text),
        samples=_SAMPLES,
        seed=_SEED,
        overrides=_keyed(
            set=_TEXTS,
            read=_TEXTS,
            date=_optional(_text),
            samples=_optional(_SAMPLES),
            seed=_optional(_SEED),
        ),
        links=_list_of(_keyed(folder=_text, path=_text, files=_TEXTS)),
        files=_each(_text),
        results=_keyed(**dict.fromkeys((FIGURES, TABLES, VERSIONS), _text)),
        fingerprint=_text,
    ),
    UNITS: _units,
    FIGURES: _each(lambda figure: isinstance(figure, dict)),
    TABLES: _keyed(
        indexes=_each(_TEXTS),
        tables=_each(_table),
    ),
    VERSIONS: _each(_text),
}


@frozen
class Opened:
    manifest: dict[str, Any]
    contents: dict[str, bytes]
    """Only what the manifest lists."""
    faults: dict[str, str]
    """What is wrong with an entry, by its name."""

    def parsed(self, name: str) -> Any:
        """One of the format's JSON files. None if it cannot be made out."""
        found = _loaded(self.contents.get(name, b""))
        if _SHAPES[name](found):
            return found
        self.faults.setdefault(name, f"is not laid out as format {FORMAT} has it")
        return None


def _loaded(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def open_record(path: Path) -> Opened:
    if not path.is_file():
        raise CallError(Diagnostic(f"there is no record called {path}"))
    try:
        with zipfile.ZipFile(path) as archive:
            return _opened(archive, _manifest(archive, path))
    except PermissionError:
        raise fault(f"cannot read {path}: permission denied", None) from None
    except _UNREADABLE:
        raise fault(f"{path} is damaged, or is not a zip archive", None, _ASK_AGAIN) from None


def _manifest(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > _MOST_BYTES:
        raise limits.exceeded(f"bytes in {path}", size, _MOST_BYTES, None, _ASK_AGAIN)
    if MANIFEST not in archive.namelist():
        raise fault(f"{path} is not a record: it has no {MANIFEST}", None, _ASK_AGAIN)
    manifest: dict[str, Any] = _loaded(archive.read(MANIFEST))
    format = manifest.get("format") if isinstance(manifest, dict) else None
    if type(format) is int and format > FORMAT:
        message = f"{path} is a record of format {format}, and this version reads up to {FORMAT}"
        raise RuleError(Diagnostic(message, help="install a later version of Pursuant"))
    if not _SHAPES[MANIFEST](manifest):
        raise fault(f"{MANIFEST} in {path} is not laid out as a record's is", None, _ASK_AGAIN)
    return manifest


def _opened(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Opened:
    listed = manifest["files"] | manifest["results"]
    # A zip program adds entries for folders, which hold nothing.
    held = Counter(entry.filename for entry in archive.infolist() if not entry.is_dir())
    faults = {name: "is missing from the record" for name in listed if name not in held}
    contents = {}
    for name, times in held.items():
        if times > 1:
            faults[name] = "is in the record more than once"
        if name in listed:
            try:
                contents[name] = archive.read(name)
            except _UNREADABLE:
                faults[name] = "is damaged"
        elif name != MANIFEST:
            faults[name] = "was not there when the record was sealed"
    return Opened(manifest, contents, faults)
