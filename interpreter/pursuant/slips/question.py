"""What has been asked of a case. A value that is itself asked for is no slip."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from attrs import define, field

from pursuant import limits
from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, decode
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.values.cell_names import split_cell, split_members


@define
class Question:
    names: dict[str, None] = field(factory=dict)
    """Figures and cells, as the command line names them."""
    is_general: bool = False
    """The whole case was asked for, as by `render`, or by `run` with no names."""
    is_tested: bool = False
    is_varied: bool = False
    """It was asked in scenarios, so the inputs may have had other values than the case's."""
    templates: list[str] = field(factory=list)
    """Those given in place of the case's `report`."""

    @property
    def is_asked(self) -> bool:
        return bool(self.names or self.is_general or self.is_tested)

    def ask(self, *names: str) -> None:
        self.names.update(dict.fromkeys(names))
        self.is_general |= not names

    def cells(self, run: Run) -> list[tuple[str, tuple[int, ...] | None]]:
        """Each of the case's own definitions that was named, with the cell if there was one."""
        found: list[tuple[str, tuple[int, ...] | None]] = []
        for name, inside in map(split_cell, self.names):
            if isinstance(definition := run.program.symbols.get(name), Definition):
                found.append((name, _find_cell(run, definition, inside) if inside else None))
        return found

    def printed(self, program: Program, files: Files) -> set[str]:
        """Every word in the case's templates, and in those that they include."""
        pending = [(name, Path()) for name in self.templates]
        setting = program.settings.get("report")
        texts: dict[Path, str] = {}
        if record := program.record:
            sealed = (name for name in record.contents if name.endswith((".j2", ".md")))
            texts = {record.path_of(name): decode(record.contents[name]) for name in sealed}
        elif program.report and setting and setting.span.source.path:
            pending.append((program.report, setting.span.source.path.parent))
        # The run's own files would record these as inputs of the case.
        files = files.unsealed.unrecorded
        while pending:
            name, folder = pending.pop()
            for base in folder, files.bundled("reports"):
                for path in (files.locate(name + ending, base) for ending in ("", ".md.j2")):
                    if path not in texts and files.exists(path):
                        with suppress(RuleError):
                            texts[path] = decode(files.read(path, limits.RULE_FILE_BYTES))
                            pending += ((n, path.parent) for n in _INCLUDED.findall(texts[path]))
        return {word for text in texts.values() for word in _words_in_tags(text)}


_INCLUDED = re.compile(r"""\b(?:include|import|extends|from)\s+["']([^"'\n]+)["']""")


def _words_in_tags(template: str) -> list[str]:
    tags = (re.split(r"[}%]\}", part)[0] for part in re.split(r"\{[{%]", template)[1:])
    return re.findall(r"\w+", " ".join(tags))


def _find_cell(run: Run, definition: Definition, inside: str) -> tuple[int, ...] | None:
    texts = split_members(inside, len(definition.indexes))
    if len(texts) != len(definition.indexes) or not all(map(run.is_evaluated, definition.indexes)):
        return None
    places = [run.members(i).find(text) for i, text in zip(definition.indexes, texts, strict=True)]
    return None if None in places else tuple(place or 0 for place in places)
