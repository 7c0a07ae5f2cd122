"""The user's cache folder. Each file starts with a checksum, so that damage is never believed."""

import json
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pursuant.diagnostics import RuleError
from pursuant.files.disk import replacing


def cache_path(name: str) -> Path | None:
    """A file in this user's cache, or None if there is nowhere to keep one."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(home or Path.home() / ".cache") / "pursuant"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder / name if os.access(folder, os.W_OK) else None


def cached_json(name: str, source: str, compute: Callable[[str], Any]) -> Any:
    """The result of `compute(source)` as JSON data, from the cache if it is there and undamaged.

    Change `name` whenever `compute` changes what it returns.
    """
    path = cache_path(f"{name}-{zlib.crc32(source.encode()):08x}-{len(source)}.cache")
    content = read_checksummed(path) if path else None
    if content is None:
        content = json.dumps(compute(source)).encode()
        if path:
            with suppress(RuleError):
                write_checksummed(path, content)
    return json.loads(content)


def write_checksummed(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(_checksum(path, content) + b"\n" + content)


def read_checksummed(path: Path) -> bytes | None:
    """What `write_checksummed` wrote, or None if the file is missing or damaged."""
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(path, content) else None


def _checksum(path: Path, content: bytes) -> bytes:
    # It covers the name too, so that one entry cannot be taken for another.
    return b"%08x" % zlib.crc32(content, zlib.crc32(path.name.encode()))
