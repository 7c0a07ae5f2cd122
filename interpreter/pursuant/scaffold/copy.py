"""Copies the starter or a bundled rulebook into a new folder, and never overwrites a file."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import Source, did_you_mean, fault, listing, wrong_call
from pursuant.documents.templates import find_template
from pursuant.files.disk import bundled, is_record, sort_paths
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.cell_names import quote_text

Contents = Mapping[Path, bytes]
"""The files to write, by their paths within the new folder."""


def starter() -> Contents:
    folder = Path(__file__).with_name("starter")
    return {Path(path.name): path.read_bytes() for path in _files_under(folder)}


def bundled_rulebook(name: str) -> Path:
    root = bundled("rules")
    folders = {path.relative_to(root).as_posix(): path for path in sort_paths(root.glob("*/*/"))}
    written = name.replace("\\", "/").strip("/")
    if written in folders:
        return folders[written]
    holder = next((each for each in folders if written.startswith(f"{each}/")), None)
    guess = f"a copy takes the whole rulebook: {holder}" if holder else None
    if Path(name).exists() and not is_record(Path(name)):
        guess = guess or f"to start a case of your own rulebook, write --case {name}"
    help = guess or did_you_mean(written, folders) or f"there are {listing(folders)}"
    raise wrong_call(f"there is no bundled rulebook called {name}", help)


def copy_of(rulebook: Path) -> Contents:
    """A rulebook's files, its template, and what it uses of other rulebooks, with paths updated."""
    library = Library()

    def copied(path: Path) -> Path:
        if path.is_relative_to(rulebook):
            return path.relative_to(rulebook)
        if path.is_relative_to(bundled("rules")):
            return Path(*path.relative_to(bundled("rules")).parts[1:])
        return Path(path.name)

    contents: dict[Path, bytes] = {}
    pending = _files_under(rulebook)
    while pending:
        path = pending.pop()
        if copied(path) in contents:
            continue
        if path.suffix != ".rules":
            contents[copied(path)] = path.read_bytes()
            continue
        tree = library.tree(path)
        text = tree.source.text
        for written, target, files in reversed(list(_links(tree, path.parent, library))):
            pending += files
            relative = Path(os.path.relpath(copied(target), copied(path).parent)).as_posix()
            text = text[: written.span.start] + quote_text(relative) + text[written.span.end :]
        contents[copied(path)] = format_source(Source(tree.source.name, text, path)).encode()
    return {path: contents[path] for path in sort_paths(contents)}


def _links(
    tree: nodes.File, folder: Path, library: Library
) -> Iterator[tuple[nodes.Text, Path, list[Path]]]:
    """For each path or pattern in a file: its node, its full path, and the files that it names."""
    files = library.files
    for statement in tree.statements:
        match statement:
            case nodes.Use(target=nodes.Text() as written):
                used = Loader(library).find(written, folder)
                yield written, used, [used]
            case nodes.Read(path=written):
                yield written, files.locate(written.text, folder), files.match(written.text, folder)
            case nodes.Setting(name="report", value=nodes.Text() as written):
                template = find_template(written.text, folder, files, written.span)
                yield written, template, [template]


def _files_under(folder: Path) -> list[Path]:
    return sort_paths(path for path in folder.rglob("[!.]*") if path.is_file())


def create(folder: Path, contents: Contents) -> None:
    """Write all of the files, or none of them if one cannot be written."""
    paths = {folder / name: content for name, content in contents.items()}
    if taken := [path.as_posix() for path in paths if os.path.lexists(path)]:
        verb = "exists" if len(taken) == 1 else "exist"
        message = f"{listing(taken, most=3)} already {verb}, so nothing was written"
        raise wrong_call(message, "choose another name")
    made: list[Path] = []
    try:
        for path, content in paths.items():
            for parent in reversed(path.parents):
                if not parent.is_dir():
                    parent.mkdir()
                    made.append(parent)
            with path.open("xb") as file:
                made.append(path)
                file.write(content)
    except OSError as error:
        for each in reversed(made):
            with suppress(OSError):
                each.rmdir() if each.is_dir() else each.unlink()
        is_file = isinstance(error, FileExistsError)
        reason = "a file of that name exists" if is_file else (error.strerror or "").lower()
        raise fault(f"cannot make {error.filename or folder}: {reason}", None) from None
