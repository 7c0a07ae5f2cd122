"""Opening a record, which may be damaged or may be no record at all. Nothing is unpacked."""

import json
import re
import zlib
from collections import Counter
from collections.abc import Callable
from lzma import LZMAError
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from attrs import frozen

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, fault, wrong_call
from pursuant.record.manifest import FORMAT, UNITS
from pursuant.record.seal import FIGURES, MANIFEST, TABLES, VERSIONS

_MOST_BYTES = 4 * limits.DATA_FILE_BYTES
_UNREADABLE = (BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError)
_ASK_AGAIN = "ask for the record again, as `pursuant seal` wrote it"

Shape = Callable[[Any], bool]
"""Tests whether a JSON value is laid out as the format requires."""


def _list_of(item: Shape) -> Shape:
    return lambda found: isinstance(found, list) and all(map(item, found))


def _dict_of(value: Shape) -> Shape:
    return lambda found: isinstance(found, dict) and all(map(value, found.values()))


def _object(**shapes: Shape) -> Shape:
    return lambda found: (
        isinstance(found, dict)
        and found.keys() == shapes.keys()
        and all(shape(found[key]) for key, shape in shapes.items())
    )


def _optional(shape: Shape) -> Shape:
    return lambda found: found is None or shape(found)


def _integer(least: int, most: int) -> Shape:
    return lambda found: type(found) is int and least <= found <= most


def _is_text(found: object) -> bool:
    return isinstance(found, str)


def _is_table(found: Any) -> bool:
    match found:
        case {"unit": str(), "indexes": indexes, "values": list()}:
            return _TEXTS(indexes)
    return False


def _is_unit(found: Any) -> bool:
    match found:
        case [str(), str(size), list(kinds)]:
            return bool(re.fullmatch(r"[1-9][0-9]{0,99}(/[1-9][0-9]{0,99})?", size)) and all(
                isinstance(kind, list) and len(kind) == 2 and _is_text(kind[0]) and _POWER(kind[1])
                for kind in kinds
            )
    return False


def _is_unit_list(found: Any) -> bool:
    """The language itself refers to some units, so every record must define them."""
    needed = {"s", "min", "h", "day", "month", "quarter", "year", "W", "Wh"}
    return _list_of(_is_unit)(found) and needed <= {row[0] for row in found}


_TEXTS = _list_of(_is_text)
_POWER = _integer(-limits.UNIT_POWER, limits.UNIT_POWER)
_SAMPLES, _SEED = _integer(2, limits.SAMPLES), _integer(0, limits.SEED)
_SHAPES: dict[str, Shape] = {
    MANIFEST: _object(
        format=_integer(FORMAT, FORMAT),
        case=_is_text,
        date=_optional(_is_text),
        samples=_SAMPLES,
        seed=_SEED,
        overrides=_object(
            set=_TEXTS,
            read=_TEXTS,
            date=_optional(_is_text),
            samples=_optional(_SAMPLES),
            seed=_optional(_SEED),
        ),
        links=_list_of(_object(folder=_is_text, path=_is_text, files=_TEXTS)),
        files=_dict_of(_is_text),
        results=_object(**dict.fromkeys((FIGURES, TABLES, VERSIONS), _is_text)),
        fingerprint=_is_text,
    ),
    UNITS: _is_unit_list,
    FIGURES: _dict_of(lambda figure: isinstance(figure, dict)),
    TABLES: _object(indexes=_dict_of(_TEXTS), tables=_dict_of(_is_table)),
    VERSIONS: _dict_of(_is_text),
}


@frozen
class Archive:
    manifest: dict[str, Any]
    contents: dict[str, bytes]
    """Only what the manifest lists."""
    faults: dict[str, str]
    """What is wrong with an entry, by its name."""

    def parse(self, name: str) -> Any:
        """Parse one of the format's JSON files. If it is malformed, note that and return None."""
        found = _load_json(self.contents.get(name, b""))
        if _SHAPES[name](found):
            return found
        self.faults.setdefault(name, f"is not laid out as format {FORMAT} has it")
        return None


def _load_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def open_record(path: Path) -> Archive:
    if not path.is_file():
        raise wrong_call(f"there is no record called {path}")
    try:
        with ZipFile(path) as archive:
            return _read_entries(archive, _read_manifest(archive, path))
    except PermissionError:
        raise fault(f"cannot read {path}: permission denied", None) from None
    except _UNREADABLE:
        raise fault(f"{path} is damaged, or is not a zip archive", None, _ASK_AGAIN) from None


def _read_manifest(archive: ZipFile, path: Path) -> dict[str, Any]:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > _MOST_BYTES:
        raise limits.exceeded(f"bytes in {path}", size, _MOST_BYTES, None, _ASK_AGAIN)
    if MANIFEST not in archive.namelist():
        raise fault(f"{path} is not a record: it has no {MANIFEST}", None, _ASK_AGAIN)
    manifest: dict[str, Any] = _load_json(archive.read(MANIFEST))
    format = manifest.get("format") if isinstance(manifest, dict) else None
    if type(format) is int and format > FORMAT:
        message = f"{path} is a record of format {format}, and this version reads up to {FORMAT}"
        raise RuleError(Diagnostic(message, help="install a later version of Pursuant"))
    if not _SHAPES[MANIFEST](manifest):
        raise fault(f"{MANIFEST} in {path} is not laid out as a record's is", None, _ASK_AGAIN)
    return manifest


def _read_entries(archive: ZipFile, manifest: dict[str, Any]) -> Archive:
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
    return Archive(manifest, contents, faults)
