"""Reading zip and gzip files in place. What they unpack to counts towards the size limit."""

import gzip
import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase

from pursuant import limits
from pursuant.data.columns import Sheet
from pursuant.data.messages import data_fault
from pursuant.diagnostics import Span, did_you_mean, listing

_DEEPEST = 3
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_BEST_RATIO = 1032
"""The most that deflate can compress."""
_PIECE_BYTES = 1 << 24
_WORKBOOK_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".zip", ".gz")


def unpack(
    content: bytes, name: str, inside: str | None, span: Span | None
) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file in an archive, or else of the file itself."""
    return _Unpacker(name, span).files(content, name, inside, 0)


class _Unpacker:
    def __init__(self, name: str, span: Span | None) -> None:
        self._name, self._span = name, span
        self._unpacked = 0
        """Bytes so far, in all the archives within the archive."""

    def files(
        self, content: bytes, name: str, inside: str | None, depth: int
    ) -> Iterator[tuple[str, bytes]]:
        if content.startswith(b"\x1f\x8b"):
            self._require_shallow(name, depth)
            yield from self.files(self._gunzip(content, name), name, inside, depth + 1)
        elif archive := self._open_zip(content, name):
            self._require_shallow(name, depth)
            members = self._choose(archive, name, inside)
            # A member is never read past the size that it declares.
            self._count(sum(member.file_size for member in members))
            for member in members:
                with self._reporting_damage(name), archive.open(member) as stream:
                    unpacked = stream.read(member.file_size)
                yield from self.files(unpacked, f"{name}/{member.filename}", None, depth + 1)
        else:
            yield name, content

    def _open_zip(self, content: bytes, name: str) -> zipfile.ZipFile | None:
        """None for any other file, and for a workbook, which is a zip too."""
        if not content.startswith((b"PK\3\4", b"PK\5\6")):
            return None
        if not name.lower().endswith(".zip") and not zipfile.is_zipfile(io.BytesIO(content)):
            return None
        with self._reporting_damage(name):
            archive = zipfile.ZipFile(io.BytesIO(content))
        return None if set(_WORKBOOK_PARTS) & set(archive.namelist()) else archive

    def _choose(
        self, archive: zipfile.ZipFile, name: str, inside: str | None
    ) -> list[zipfile.ZipInfo]:
        members = {
            member.filename: member
            for member in sorted(archive.infolist(), key=lambda member: member.filename)
            if not member.is_dir()
            and not posixpath.basename(member.filename).startswith((".", "~$"))
            and not member.filename.startswith("__MACOSX/")
        }
        if inside is None:
            # Beside its tables, an archive may hold a readme or a licence.
            chosen = [each for each in members if each.lower().endswith(_TABLES)] or list(members)
        elif inside in members:
            chosen = [inside]
        else:
            chosen = [each for each in members if fnmatchcase(each.lower(), inside.lower())]
        if not chosen:
            message = f"{name} has no file" + (f" that matches {inside}" if inside else " in it")
            help = did_you_mean(inside or "", members) or f"it has {listing(members) or 'nothing'}"
            raise data_fault(message, self._span, help, Sheet(name).place(None))
        # The other methods cannot be stopped at a given size.
        if any(members[each].compress_type not in _METHODS for each in chosen):
            message = f"{name} is compressed by a method that cannot be read in place"
            raise data_fault(message, self._span, "unpack it", Sheet(name).place(None))
        return [members[each] for each in chosen]

    def _gunzip(self, content: bytes, name: str) -> bytes:
        # Its last bytes give its size, unless it is cut off, in several parts, or over 4 GB. So
        # believe them only to refuse it at once, and otherwise measure it before keeping any.
        declared = int.from_bytes(content[-4:], "little")
        if limits.DATA_FILE_BYTES < declared <= len(content) * _BEST_RATIO:
            self._count(declared)
        with self._reporting_damage(name), gzip.open(io.BytesIO(content)) as stream:
            while piece := stream.read(_PIECE_BYTES):
                self._count(len(piece))
            stream.seek(0)
            return stream.read()

    def _count(self, size: int) -> None:
        self._unpacked += size
        if self._unpacked > limits.DATA_FILE_BYTES:
            what, help = f"bytes in {self._name}, unpacked", "split it into several files"
            raise limits.exceeded(what, None, limits.DATA_FILE_BYTES, self._span, help)

    def _require_shallow(self, name: str, depth: int) -> None:
        if depth >= _DEEPEST:
            message = f"{name} is an archive inside {_DEEPEST} others"
            raise data_fault(message, self._span, "unpack it", Sheet(self._name).place(None))

    @contextmanager
    def _reporting_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except (
            zipfile.BadZipFile,
            zlib.error,
            OSError,
            EOFError,
            RuntimeError,
            ValueError,
        ) as error:
            is_locked = "password" in str(error)
            reason = "it has a password" if is_locked else "it is damaged or cut off"
            help = "unpack it, and name the file inside" if is_locked else "fetch it again"
            place = Sheet(name).place(None)
            raise data_fault(
                f"{name} cannot be unpacked: {reason}", self._span, help, place
            ) from None
