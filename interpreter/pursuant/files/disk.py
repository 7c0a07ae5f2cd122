"""The file system: reading, decoding, bundled folders and safe writes."""

import codecs
import glob
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Literal, TypeVar, get_args

from pursuant import limits
from pursuant.diagnostics import Span, did_you_mean, display_path, fault, listing, wrong_call
from pursuant.files.almanac import Almanac

BundledFolder = Literal["rules", "stdlib", "reports"]
Stamp = tuple[object, ...]
"""A value that changes whenever a file does. It is empty if the file does not exist."""
_AnyPath = TypeVar("_AnyPath", bound=PurePath)
_REPLACE_PAUSES = 0.01, 0.03, 0.1, 0.3
"""In seconds."""


def bundled(folder: BundledFolder) -> Path:
    """The folder that ships with Pursuant, in a checkout or installed."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1]
    in_checkout = package.parent.name == "interpreter" and (checkout / "pyproject.toml").is_file()
    return (checkout if in_checkout else package / "bundled") / folder


def is_bundled(path: Path) -> bool:
    return any(path.is_relative_to(bundled(folder)) for folder in get_args(BundledFolder))


def sort_paths(paths: Iterable[_AnyPath]) -> list[_AnyPath]:
    """Sort paths the same way on every system, since their order enters a case's fingerprint.

    Never sort `Path` objects directly: on Windows they compare without regard to case.
    """
    return sorted(paths, key=lambda path: path.parts)


class Files:
    """Reads rules, data and templates from the disk. Subclasses read them from elsewhere."""

    almanac = Almanac()
    """The source of zones and holidays, which come from outside a case as its files do."""

    @property
    def unsealed(self) -> "Files":
        """The files outside any record: what is installed, and what the user names."""
        return self

    @property
    def unrecorded(self) -> "Files":
        """The same files, for a read that must not count as one of a case's inputs."""
        return self

    def bundled(self, folder: BundledFolder) -> Path:
        return bundled(folder)

    def locate(self, written: str, folder: Path) -> Path:
        """Resolve a path, as written in a file in `folder`, to an absolute one."""
        return Path(os.path.realpath(folder / written.replace("\\", "/").replace("\0", "")))

    def match(self, pattern: str, folder: Path) -> list[Path]:
        """The existing files that a path or glob pattern written in `folder` names, sorted."""
        plain = self.locate(pattern, folder)
        if self.exists(plain):
            return [plain]
        found = glob.glob(pattern.replace("\\", "/").replace("\0", ""), root_dir=folder)
        return sort_paths(filter(self.exists, (self.locate(name, folder) for name in found)))

    def exists(self, path: Path) -> bool:
        return os.path.isfile(path)

    def stamp(self, path: Path) -> Stamp:
        try:
            status = path.stat()
        except (OSError, ValueError):
            return ()
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino

    def name(self, path: Path) -> str:
        """How messages and traces refer to a file."""
        root = self.bundled("rules").parent
        if path.is_relative_to(root) and not Path.cwd().is_relative_to(root):
            return path.relative_to(root).as_posix()
        return display_path(path)

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        try:
            size = path.stat().st_size
            if size > limit:
                what = f"bytes in {self.name(path)}"
                raise limits.exceeded(what, size, limit, wanted_at, "split it into several files")
            return path.read_bytes()
        except OSError as error:
            reason = (error.strerror or "it cannot be opened").lower()
            raise fault(f"cannot read {self.name(path)}: {reason}", wanted_at) from None

    def as_read(self, path: Path) -> bytes:
        """The bytes that the figures come from."""
        return self.read(path, limits.DATA_FILE_BYTES)


def is_record(path: PurePath) -> bool:
    return path.suffix.lower() == ".zip"


def decode(content: bytes) -> str:
    """Decode text, with "\\n" line endings.

    Encodings are tried in a fixed order, because detection libraries misread short files.
    """
    return _decode_bytes(content).replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytes(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros):
            return content.decode(encoding, "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    """Fall back to Windows-1252 for this line only, so that the UTF-8 of the others survives."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write atomically: yield a temporary path, which replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.stem[:80]}.{os.urandom(4).hex()}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with suppress(OSError):
            os.chmod(scratch, target.stat().st_mode)
        _replace(scratch, target)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        help = "if it is open in another program, close it" if target.is_file() else None
        raise fault(f"cannot write {path}: {reason}", None, help) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment to a reader or a scanner."""
    for pause in _REPLACE_PAUSES:
        with suppress(PermissionError):
            os.replace(scratch, target)
            return
        time.sleep(pause)
    os.replace(scratch, target)


def find_case(name: str | os.PathLike[str]) -> Path:
    """A rule file or record by its path, or a bundled case by its name, such as wem/x/y."""
    written = os.fspath(name)
    for folder in (Path(), bundled("rules")):
        for candidate in (folder / written, folder / f"{written}.rules"):
            if os.path.isfile(candidate):
                return candidate.resolve()
    if is_record(PurePath(written)) and not os.path.isdir(written):
        raise wrong_call(f"there is no record called {written}")
    root = bundled("rules")
    for folder in (Path(written), root / written):
        if os.path.isdir(folder):
            stems = (path.stem for path in sort_paths(folder.glob("*.rules")))
            inside = listing(stems, "or", most=20)
            help = f"name a file in it: {inside}" if inside else None
            raise wrong_call(f"{written} is a folder, not a rule file", help)
    names = [path.relative_to(root).with_suffix("").as_posix() for path in root.rglob("*.rules")]
    names += glob.glob(os.path.join(glob.escape(os.path.dirname(written)), "*.rules"))
    message = f"there is no rule file or bundled case called {written}"
    raise wrong_call(message, did_you_mean(written, names))


def find_rule_files(name: str | os.PathLike[str]) -> list[Path]:
    """One rule file, or all those under a folder."""
    for folder in (Path(name), bundled("rules") / name):
        if os.path.isdir(folder):
            files = (path.relative_to(folder) for path in folder.rglob("*.rules") if path.is_file())
            shown = (path for path in files if not any(p.startswith(".") for p in path.parts))
            found = sort_paths((folder / path).resolve() for path in shown)
            if not found:
                raise wrong_call(f"there are no .rules files in {os.fspath(name)}")
            return found
    return [find_case(name)]
