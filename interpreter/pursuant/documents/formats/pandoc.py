"""Running the pandoc that comes with the `documents` extra."""

import os
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from pursuant.diagnostics import Diagnostic, RuleError

EPOCH = 315_532_800
"""1 January 1980, the earliest date in a zip file. Every timestamp in a document is this."""


def require_extra(format: str) -> None:
    needed = {"docx": ["pypandoc"], "pdf": ["pypandoc", "typst"]}.get(format, [])
    if not all(find_spec(module) for module in needed):
        message = f"writing .{format} needs the documents extra, which is not installed"
        help = (
            'install Pursuant again with it, for example: pip install ".[documents]" in its folder'
            "\nor render to .html, and print that from a browser"
        )
        raise RuleError(Diagnostic(message, help=help))


@contextmanager
def scratch_folder(contents: Mapping[str, bytes]) -> Iterator[Path]:
    with TemporaryDirectory(prefix="pursuant-") as name:
        for file, content in contents.items():
            Path(name, file).write_bytes(content)
        yield Path(name)


def pandoc(folder: Path, *arguments: str, html: str = "") -> bytes:
    import pypandoc

    # Prefer the wheel's pandoc to an installed one, so that every machine writes the same bytes.
    own = next(Path(pypandoc.__file__).with_name("files").glob("pandoc*"), None)
    env = {**os.environ, "SOURCE_DATE_EPOCH": str(EPOCH)}
    try:
        call = [own or pypandoc.get_pandoc_path(), f"--data-dir={folder}", *arguments]
        done = subprocess.run(call, input=html.encode(), capture_output=True, cwd=folder, env=env)
    except OSError as error:
        raise RuleError(Diagnostic(f"pandoc cannot be started: {error}")) from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip()
        raise RuleError(Diagnostic(f"pandoc could not convert the document: {reason}"))
    return done.stdout


def convert(folder: Path, html: str, *arguments: str) -> bytes:
    styles = Path(__file__).with_name("styles.lua")
    return pandoc(folder, "--from=html", f"--lua-filter={styles}", *arguments, html=html)
