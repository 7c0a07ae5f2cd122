"""Opening a record, which may be damaged or may be no record at all. Nothing is unpacked."""

import io
import json
import posixpath
import zlib
from collections import Counter
from functools import cached_property
from lzma import LZMAError
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from attrs import field, frozen

from pursuant import limits
from pursuant.diagnostics import RuleError, Span, fault, listing, shell_quote
from pursuant.files.almanac import Almanac, NotedAlmanac
from pursuant.files.disk import Files
from pursuant.files.sealed.layout import (
    ALMANAC,
    FORMAT,
    MANIFEST,
    READ_LINK,
    SHAPES,
    fingerprint_of,
    sha256,
)

_MOST_BYTES = 4 * limits.DATA_FILE_BYTES
_UNREADABLE = (BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError)
_ASK_AGAIN = "ask for the record again, just as it was sealed"


@frozen(eq=False, repr=False, slots=False)
class Record:
    """A record that has been opened, with whatever is wrong with its entries."""

    path: Path
    name: str
    """How messages refer to it."""
    packed: bytes
    """The zip file."""
    manifest: dict[str, Any]
    contents: dict[str, bytes]
    """Only what the manifest lists."""
    faults: dict[str, str] = field(factory=dict)
    """What is wrong with an entry, by its name."""
    _parsed: dict[str, Any] = field(init=False, factory=dict)

    @property
    def format(self) -> int:
        return int(self.manifest["format"])

    def parse(self, name: str) -> Any:
        """One of the format's JSON files. None if it is absent, or malformed, which is noted."""
        if name not in self._parsed and name in self.contents:
            found = _load_json(self.contents[name])
            self._parsed[name] = found if SHAPES[name](found) else None
            if self._parsed[name] is None:
                self.faults.setdefault(name, f"is not laid out as format {self.format} has it")
        return self._parsed.get(name)

    @cached_property
    def almanac(self) -> NotedAlmanac:
        """A changed case may need other years than were sealed, so the libraries stand behind."""
        stored = self.parse(ALMANAC)
        return NotedAlmanac.from_json(stored, Almanac()) if stored else NotedAlmanac(Almanac())

    def path_of(self, name: str) -> Path:
        """Where an entry stands, as if the record were a folder. No name leads out of that."""
        path = self.path / name
        if self.path in path.parents and ".." not in path.parts:
            return path
        return self.path / "misnamed" / name.encode(errors="replace").hex() / "file"

    @property
    def reads(self) -> dict[str, str]:
        """For each `read` that `--read` redirected, what the paper calls its source."""
        given = self.manifest["overrides"]["read"]
        if isinstance(given, dict):
            return given
        linked = {link["path"]: link["files"] for link in self.manifest["links"]}
        return {n: listing(map(posixpath.basename, linked.get(READ_LINK + n, []))) for n in given}

    def refusal(self, reason: str, wanted_at: Span | None = None) -> RuleError:
        help = f"`pursuant verify {shell_quote(self.name)}` lists all that differs"
        return fault(f"{self.name} does not verify: {reason}", wanted_at, help)

    def require_intact(self, wanted_at: Span | None = None) -> None:
        for name in filter(SHAPES.__contains__, self.contents):
            self.parse(name)
        if self.faults:
            raise self.refusal(" ".join(min(self.faults.items())), wanted_at)


def _load_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def open_record(path: Path, files: Files, wanted_at: Span | None = None) -> Record:
    """Raises RuleError only if it is no record. What has changed in one is in its `faults`."""
    name, packed = files.name(path), files.read(path, _MOST_BYTES, wanted_at)
    try:
        with ZipFile(io.BytesIO(packed)) as archive:
            record = Record(path, name, packed, _read_manifest(archive, name, wanted_at), {})
            _read_entries(archive, record)
    except _UNREADABLE:
        raise fault(f"{name} is damaged, or is not a zip archive", wanted_at, _ASK_AGAIN) from None
    if fingerprint_of(record.manifest) != record.manifest["fingerprint"]:
        record.faults[MANIFEST] = "has changed: it does not give the fingerprint that it states"
    return record


def _read_manifest(archive: ZipFile, name: str, at: Span | None) -> dict[str, Any]:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > _MOST_BYTES:
        raise limits.exceeded(f"bytes in {name}", size, _MOST_BYTES, at, _ASK_AGAIN)
    if MANIFEST not in archive.namelist():
        raise fault(f"{name} is not a record: it has no {MANIFEST}", at, _ASK_AGAIN)
    manifest: dict[str, Any] = _load_json(archive.read(MANIFEST))
    format = manifest.get("format") if isinstance(manifest, dict) else None
    if type(format) is int and format > FORMAT:
        message = f"{name} is a record of format {format}, and this version reads up to {FORMAT}"
        raise fault(message, at, "install a later version of Pursuant")
    if not SHAPES[MANIFEST](manifest):
        raise fault(f"{MANIFEST} in {name} is not laid out as a record's is", at, _ASK_AGAIN)
    return manifest


def _read_entries(archive: ZipFile, record: Record) -> None:
    manifest, faults = record.manifest, record.faults
    # The fingerprint covers `files`, so no other hash may take the place of one there.
    hashes = manifest["results"] | manifest.get("style", {}) | manifest["files"]
    # A zip program adds entries for folders, which hold nothing.
    held = Counter(entry.filename for entry in archive.infolist() if not entry.is_dir())
    faults |= {name: "is missing from the record" for name in hashes if name not in held}
    for name, times in held.items():
        if times > 1:
            faults[name] = "is in the record more than once"
        if name in hashes:
            try:
                record.contents[name] = archive.read(name)
            except _UNREADABLE:
                faults[name] = "is damaged"
                continue
            if sha256(record.contents[name]) != hashes[name]:
                faults[name] = "has changed since it was sealed"
        elif name != MANIFEST:
            faults[name] = "was not there when the record was sealed"
