"""What a case takes over from an earlier case that it uses, and what still bears on it."""

import re
from collections.abc import Iterable, Iterator

from attrs import frozen

from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Origin, Provision, RuleFile, Symbol
from pursuant.syntax import nodes
from pursuant.values.parse_cells import YEAR

_GIVEN = Origin.SET, Origin.TABLE, Origin.READ
_YEAR = re.compile(rf"\b{YEAR.pattern}\b")


@frozen
class EarlierCase:
    """The files of any case whose date or values this one replaces, without their rulebook."""

    files: frozenset[RuleFile]
    date: int | None
    """Its date, if this case has another."""
    redirected: frozenset[str]
    """The `read` statements that the command line points at other data."""
    extras: frozenset[RuleFile]
    """Rules that only it uses, such as a comparison with what was published for it."""

    @classmethod
    def of(cls, program: Program) -> "EarlierCase":
        valued = set(files_with_values(program))
        dates = list(_replaced_dates(program))
        replacements = {(old, new) for old, new, _ in dates}
        replacements |= {(old, new) for old, new in _replaced_values(program) if old in valued}
        cases = [
            file
            for file in program.files
            if any(old in file.reach and new not in file.reach for old, new in replacements)
        ]
        files = frozenset(file for case in cases for file in case.reach if file.reach & valued)
        date = max((date for *_, date in dates), default=None) if files else None
        return cls(files, date, frozenset(program.overrides.reads), _extras(program, files))

    def bears_on_later(self, symbol: Symbol) -> bool:
        """Whether a symbol counts for the later case even if nothing there reads or shows it."""
        return symbol.file not in self.files and symbol.file not in self.extras

    def values_of(self, symbol: Symbol) -> list[Provision]:
        """The provisions by which it still gives values to an input."""
        own = (each for each in symbol.provisions if symbol.is_input and each.file in self.files)
        return [each for each in own if not (each.read and each.read.name in self.redirected)]

    def title_of(self, program: Program) -> str | None:
        """A title that names a year does not pass to a case for a new date. The rulebook's does."""
        setting = program.settings.get("title")
        is_inherited = setting and any(file.source is setting.span.source for file in self.files)
        if self.date is None or not is_inherited or not _YEAR.search(program.title or ""):
            return program.title
        titles = [
            value.text
            for file, value in _settings_named(program, "title")
            if isinstance(value, nodes.Text) and file not in self.files
        ]
        return titles[-1] if titles else program.title

    def is_replaced_by(self, symbol: Symbol, provision: Provision) -> bool:
        """Whether the provision gives an input a new value, in place of one that it gave."""
        older = (each.file for each in (*symbol.provisions, *symbol.replaced))
        is_new = symbol.is_input and provision.file not in self.files
        return is_new and any(file in self.files and provision.file.beats(file) for file in older)


def _extras(program: Program, earlier: frozenset[RuleFile]) -> frozenset[RuleFile]:
    """The files that only the earlier case uses, and that are no part of the rulebook.

    The rulebook is what names a template or has inputs that the case gives, with all that it uses.
    """
    naming = [file for file, _ in _settings_named(program, "report")]
    heads = {file for file in naming if file not in earlier and file.reach.isdisjoint(earlier)}
    # Under a template of the case's own, any file of the user's may hold the results.
    has_own_template = not naming or naming[-1] not in heads
    for symbol in program.symbols.values():
        givers = (each.file for each in (*symbol.provisions, *symbol.replaced))
        if symbol.is_input and not earlier.isdisjoint(givers):
            heads.add(symbol.file)
    rulebook = {file for head in heads - earlier for file in head.reach}
    shared = {used for file in program.files if file not in earlier for used in file.uses}
    only = {used for file in earlier for used in file.uses} - earlier - shared - rulebook
    return frozenset(file for file in only if file.is_bundled or not has_own_template)


def files_with_values(program: Program) -> Iterator[RuleFile]:
    """A case gives values to another file's inputs. A rulebook gives them only formulas."""
    for symbol in program.symbols.values():
        for provision in (*symbol.provisions, *symbol.replaced):
            parts = traverse.walk(*provision.formulas)
            is_value = not any(isinstance(part, tree.Reference) for part in parts)
            if is_value and provision.origin in _GIVEN and provision.file is not symbol.file:
                yield provision.file


def _settings_named(program: Program, name: str) -> Iterator[tuple[RuleFile, nodes.Expression]]:
    """Each file's value for a setting. A file comes after those that it uses."""
    for file in program.files:
        for statement in file.tree.statements:
            if isinstance(statement, nodes.Setting) and statement.name == name:
                yield file, statement.value


def _replaced_dates(program: Program) -> Iterator[tuple[RuleFile, RuleFile, int]]:
    """Each file whose date gives way to another, with the file of that other, and its own date."""
    dates = [
        (file, value.code)
        for file, value in _settings_named(program, "date")
        if isinstance(value, nodes.TimeLiteral)
    ]
    return ((file, dates[-1][0], date) for file, date in dates if date != dates[-1][1])


def _replaced_values(program: Program) -> Iterator[tuple[RuleFile, RuleFile]]:
    """Each file whose value for an input gives way, with the file that it gives way to."""
    for symbol in (each for each in program.symbols.values() if each.is_input):
        # A provision for many cells stays in force when another file makes exceptions to it.
        general = [each for each in symbol.provisions if is_general(each)]
        # The command line changes one run of a case, and does not make another case.
        newer = {each.file for each in symbol.provisions if each.file.source.path}
        older = {each.file for each in (*symbol.replaced, *general)}
        yield from ((old, new) for old in older for new in newer if new.beats(old))


def is_general(provision: Provision) -> bool:
    """Whether it gives every member of some index."""
    return any(isinstance(subscript, tree.Variable) for subscript in provision.subscripts)


def symbols_behind(program: Program, names: Iterable[str]) -> Iterator[tuple[Program, Symbol]]:
    """These symbols and all that they rest on, in this case or another, each with its owner."""
    seen = set(program.closure(names))
    pending = [(program, each) for each in reversed(program.symbols.values()) if each in seen]
    while pending:
        owner, symbol = pending.pop()
        yield owner, symbol
        for part in traverse.walk(*(f for each in symbol.provisions for f in each.formulas)):
            if isinstance(part, tree.Reference) and part.cases:
                other = owner.case(part.cases)
                fresh = [each for each in other.closure([part.name]) if each not in seen]
                seen.update(fresh)
                pending[:0] = [(other, each) for each in reversed(fresh)]
