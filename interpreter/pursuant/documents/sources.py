"""What a paper is made from: its template, the templates that this includes, and its pictures."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import jinja2
from attrs import frozen
from jinja2 import meta, nodes
from jinja2.loaders import split_template_path

from pursuant import limits
from pursuant.diagnostics import RuleError, fault
from pursuant.files.disk import Files, decode
from pursuant.record.manifest import PaperFiles

TEMPLATES = (".j2", ".md")
PICTURES = (".png", ".jpg", ".jpeg")
_PICTURE_HELPERS = ("picture", "logo")


@frozen
class SourceFile:
    name: str
    """Its name in a record."""
    path: Path
    content: bytes


class Sources:
    """Reads a template's files, from its own folder or reports/ and from nowhere else.

    Each file is read once, so the paper is made from the very bytes that its fingerprint covers.
    """

    def __init__(self, main: Path, files: Files, is_chosen: bool = False) -> None:
        self.path, self.files, self._is_chosen = main, files, is_chosen
        self._reports = files.bundled("reports")
        self.found: dict[str, SourceFile] = {}
        self.is_complete = False
        """Set once every file is known. No other can then be read."""
        self.main = self._read(main.name, main.parent, main, limits.RULE_FILE_BYTES)

    def for_record(self) -> PaperFiles:
        # Templates go in as they are read, so the line endings of a copy do not matter.
        contents = {
            name: file.content if name.lower().endswith(PICTURES) else decode(file.content).encode()
            for name, file in self.found.items()
        }
        return PaperFiles(self.main.name, contents, self._is_chosen)

    def template(self, written: str) -> SourceFile | None:
        if written == self.path.name:
            return self.main
        return self._find(written, TEMPLATES, limits.RULE_FILE_BYTES)

    def picture(self, written: str) -> SourceFile | None:
        return self._find(written, PICTURES, limits.PICTURE_BYTES)

    def _find(self, written: str, endings: Collection[str], limit: int) -> SourceFile | None:
        try:
            relative = "/".join(split_template_path(written.replace("\\", "/")))
        except jinja2.TemplateNotFound:
            return None
        for folder in (self.path.parent, self._reports):
            path = self.files.locate(relative, folder)
            is_allowed = path.is_relative_to(folder) and path.suffix.lower() in endings
            if is_allowed and self.files.exists(path):
                return self._read(relative, folder, path, limit)
        return None

    def _read(self, relative: str, folder: Path, path: Path, limit: int) -> SourceFile:
        name = f"{'reports' if folder == self._reports else 'template'}/{relative}"
        if name not in self.found:
            if self.is_complete:
                message = f"the paper's fingerprint does not cover {relative}"
                raise fault(message, None, "write the file's whole name, in quotes")
            self.found[name] = SourceFile(name, path, self.files.read(path, limit))
        return self.found[name]

    def read_named(self) -> bool:
        """Read each file that is named in quotes. False if a template also builds a name."""
        pending, seen, is_whole = [self.main], {self.main.name}, True
        while pending:
            file = pending.pop()
            # A fault is left for the template to report, at its line, if it gets that far.
            with suppress(jinja2.TemplateSyntaxError, RecursionError, RuleError):
                tree = jinja2.Environment().parse(decode(file.content))
                names = list(meta.find_referenced_templates(tree))
                is_whole &= None not in names
                is_whole &= file.name.startswith("reports/") or not _builds_picture_name(tree)
                for other in filter(None, map(self.template, filter(None, names))):
                    pending += [] if other.name in seen else [other]
                    seen.add(other.name)
                for text in (node.value for node in tree.find_all(nodes.Const)):
                    if isinstance(text, str) and text.lower().endswith(PICTURES):
                        self.picture(text)
        return is_whole


def _builds_picture_name(tree: nodes.Template) -> bool:
    mentions = sum(node.name in _PICTURE_HELPERS for node in tree.find_all(nodes.Name))
    plain_calls = sum(
        isinstance(call.node, nodes.Name)
        and call.node.name in _PICTURE_HELPERS
        and any(isinstance(argument, nodes.Const) for argument in call.args[:1])
        for call in tree.find_all(nodes.Call)
    )
    return mentions > plain_calls
