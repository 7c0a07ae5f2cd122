"""Loads a case's rule files by following `use`. The `--set` options become one more file."""

from pathlib import Path

from attrs import define, evolve, field

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, Source, Span, did_you_mean, fault, listing
from pursuant.files.disk import Files, decode, is_record
from pursuant.files.sealed.archive import Record, open_record
from pursuant.files.sealed.view import Sealed
from pursuant.program.symbols import RuleFile
from pursuant.program.traverse import reachable
from pursuant.syntax import nodes
from pursuant.syntax.parser import parse_file, parse_settings

_EXAMPLE_FIGURES = nodes.Index | nodes.Input | nodes.Define | nodes.Table
"""In the standard library these only serve its `expect`s, and must take no name from a case."""


@define
class Library:
    """A cache of parsed files, so that each is parsed once however many cases use it."""

    files: Files = field(factory=Files)
    _trees: dict[Path, nodes.File] = field(factory=dict)
    _records: dict[Path, Record] = field(factory=dict)
    _within: dict[Record, "Library"] = field(factory=dict)

    def record(self, path: Path, wanted_at: Span | None = None) -> Record:
        """Open a sealed record. One whose files have changed since is refused."""
        if path not in self._records:
            record = open_record(path, self.files, wanted_at)
            record.require_intact(wanted_at)
            self._records[path] = record
        return self._records[path]

    def within(self, record: Record) -> "Library":
        if record not in self._within:
            self._within[record] = Library(Sealed(record, self.files))
        return self._within[record]

    def tree(self, path: Path, wanted_at: Span | None = None) -> nodes.File:
        if path not in self._trees:
            name = self.files.name(path)
            text = decode(self.files.read(path, limits.RULE_FILE_BYTES, wanted_at))
            if "\0" in text:
                help = "save it as plain text, not as a Word or Excel file"
                raise fault(f"{name} is not a text file", wanted_at, help)
            self._trees[path] = parse_file(Source(name, text, path))
        return self._trees[path]


@define
class Loader:
    """Collects the files of one case, and the faults met in finding and parsing them."""

    library: Library
    files: list[RuleFile] = field(factory=list)
    """Each file comes after those that it uses."""
    cases: list[tuple[nodes.Word, Path | None]] = field(factory=list)
    """Each `use … as`: the alias, and the path if it was found."""
    faults: list[Diagnostic] = field(factory=list)
    all_files_found: bool = True
    """False if a used file is missing. Unknown names are then not reported: it may hold them."""
    _by_path: dict[Path, RuleFile] = field(factory=dict)

    def load(self, path: Path, settings: tuple[str, ...]) -> RuleFile:
        """Load the file at `path` and all that it uses, and return that root file."""
        root = self._load_file(path, None, 0)
        if settings:
            self.files.append(RuleFile(parse_settings(settings), uses=[root]))
            self.faults.extend(self.files[-1].tree.faults)
        for file in self.files:
            file.reach = reachable([file], lambda user: user.uses)
        return root

    def _load_file(self, path: Path, wanted_at: Span | None, depth: int) -> RuleFile:
        if path in self._by_path:
            return self._by_path[path]
        if depth > limits.FILE_NESTING:
            help = "use these files side by side, from one of them"
            raise limits.exceeded("files within files", None, limits.FILE_NESTING, wanted_at, help)
        is_library = path.parent == self.library.files.bundled("stdlib")
        tree = self.library.tree(path, wanted_at)
        if is_library and wanted_at:
            kept = (each for each in tree.statements if not isinstance(each, _EXAMPLE_FIGURES))
            tree = evolve(tree, statements=tuple(kept))
        file = self._by_path[path] = RuleFile(tree, is_library)
        file.is_bundled = is_library or path.is_relative_to(self.library.files.bundled("rules"))
        self.faults.extend(file.tree.faults)
        for statement in file.tree.statements:
            if isinstance(statement, nodes.Use):
                self._follow_use(statement, file, path.parent, depth)
            elif isinstance(statement, nodes.Unreadable) and statement.keyword == "use":
                self.all_files_found = False
        self.files.append(file)
        return file

    def _follow_use(self, use: nodes.Use, file: RuleFile, folder: Path, depth: int) -> None:
        try:
            path = self.find(use.target, folder)
            if use.alias:
                read = self.library.record if is_record(path) else self.library.tree
                read(path, use.target.span)
                self.cases.append((use.alias, path))
            elif is_record(path):
                help = f"give it a name, and read its figures by that: {use.span.text} as issued"
                raise fault("a record cannot be built on or amended", use.target.span, help)
            else:
                file.uses.append(self._load_file(path, use.target.span, depth + 1))
        except RuleError as error:
            self.faults.extend(error.diagnostics)
            if use.alias:
                self.cases.append((use.alias, None))
            else:
                self.all_files_found = False

    def find(self, target: nodes.Text | nodes.Word, folder: Path) -> Path:
        """The path of the file that a `use` in `folder` names. Raises RuleError."""
        files = self.library.files
        if isinstance(target, nodes.Word):
            path = files.locate(f"{target.text}.rules", files.bundled("stdlib"))
            if files.exists(path):
                return path
            modules = [path.stem for path in files.match("*.rules", files.bundled("stdlib"))]
            own = f'your own file goes in quotes: "{target.text}.rules"'
            help = did_you_mean(target.text, modules) or f"it has {listing(modules)}; {own}"
            raise fault(f"the standard library has no module {target.text}", target.span, help)
        # If there is no file of that name, a bundled rulebook may be named as on the command line.
        bundled = target.text.removesuffix(".rules") + ".rules", files.bundled("rules")
        for written, base in ((target.text, folder), bundled):
            if files.exists(path := files.locate(written, base)):
                return path
        beside = [path.name for path in files.match("*.rules", folder)]
        help = did_you_mean(target.text, beside, '"') or "the path starts from this file's folder"
        raise fault(f"there is no file called {target.text}", target.span, help)
