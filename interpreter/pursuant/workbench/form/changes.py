"""Decides where each change to a value is written.

A value that one of the user's own files gives is changed there, so long as it keeps its citation.
Any other goes under its citation in the case's file, and an own statement that gave it is removed.
"""

from collections.abc import Collection

from attrs import evolve, frozen

from pursuant.check.coercion import written_member
from pursuant.documents.earlier import is_general
from pursuant.program import tree
from pursuant.program.symbols import Definition, Index, Origin, Provision, RuleFile
from pursuant.syntax import nodes
from pursuant.values.members import Member, folded, member_text
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import day_text
from pursuant.values.types import Label
from pursuant.workbench.form.additions import Additions, Entry, split_set
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.fields import Fields
from pursuant.workbench.form.given import Cell, Given
from pursuant.workbench.form.splices import NO_CHANGE, FileEdits, NewText, marked, spliced
from pursuant.workbench.form.tables import Members
from pursuant.workbench.form.typed import (
    Value,
    formula_of,
    member_formula,
    parse_key,
    parse_members,
    parse_value,
    restated,
)


@frozen
class Change:
    """What was typed in one field. Empty text takes the value away."""

    name: str
    members: Members = ()
    text: str = ""
    day: int | None = None
    was: str | None = None
    """The text that the field had. If it has another by now, the change is refused."""


class Writer:
    """Gathers changes, and gives the new text of each file that they touch."""

    def __init__(self, fields: Fields, own: Collection[RuleFile], cite: Cite | None) -> None:
        """With no `cite`, each value keeps the citation that it has."""
        self._fields, self._givens, self._program = fields, fields.givens, fields.program
        self._root, self._own, self._cite = self._program.root, own, cite
        self._edits: dict[RuleFile, FileEdits] = {}
        self._seen: set[tuple[str, Members, int | None]] = set()
        self._additions = Additions(fields, self.edits(self._root))
        self._split: dict[Provision, tuple[Definition, set[Cell]]] = {}
        """Each statement for many cells that has to give some up, with those cells."""
        self._new_members: dict[Index, dict[str, Member]] = {}
        self._listed: set[Index] = set()
        if cite and cite.key and cite.key not in self._program.documents:
            self.edits(self._root).declare_source(cite)

    def edits(self, file: RuleFile) -> FileEdits:
        return self._edits.setdefault(file, FileEdits(file))

    def take(self, number: int, change: Change) -> None:
        """Raises SpellingError if the change is refused."""
        symbol = self._program.symbols.get(change.name)
        if isinstance(symbol, Index) and symbol.is_input:
            return self._take_members(number, symbol, change)
        is_input = symbol is not None and symbol.is_input
        if not (is_input and isinstance(symbol, Definition)):
            raise SpellingError(f"the case no longer has an input {change.name}")
        if len(symbol.indexes) != len(change.members):
            raise SpellingError(f"the indexes of {change.name} have changed")
        members = tuple(map(self._member, symbol.indexes, change.members))
        if (key := (symbol.name, members, change.day)) in self._seen:
            raise SpellingError("this row is here twice")
        self._seen.add(key)
        cell, given = self._givens.cell(symbol, members), None
        if cell is not None:
            field = self._fields.of_cell(symbol, cell, change.day)
            _require_unchanged(change, field.text, field.is_locked)
            given = self._givens.of(symbol, cell, change.day)
        if not change.text.strip():
            return self._clear(symbol, cell, given)
        value = parse_value(symbol, change.text, self._fields.unit(symbol), self._program.currency)
        cite = self._cite_for(given.provision if given and given.has_value else None)
        entry = Entry(number, symbol, members, cell, change.day, value, cite)
        if cell is None:
            self._make_room_for_row(symbol, members)
        if not (given and given.provision.file in self._own and self._change_own(entry, given)):
            keeps = given is not None and given.is_dated and self._keeps_versions(entry, given)
            self._additions.add(evolve(entry, keeps_versions=keeps))
        return None

    def _clear(self, definition: Definition, cell: Cell | None, given: Given | None) -> None:
        """Take away what an own file says of a cell, so that any value beneath it shows again."""
        if given is None or cell is None:
            return
        provision = given.provision
        if provision.file not in self._own or provision.is_base or given.is_dated:
            raise SpellingError("this cannot be left empty", "type N/A if it does not apply")
        self._give_up(definition, cell, provision)

    def remove_member(self, index: Index, text: str) -> None:
        """Take it out of the index's list, and out of the own files' tables and `set` lines."""
        members = self._givens.members(index.name)
        if members is None or (position := members.find(text)) is None:
            raise SpellingError(f"{index.name} no longer has {text}")
        if index.provisions:
            if self._fields.of_index(index).text.startswith("="):
                message = f"a formula gives the members of {index.name}"
                raise SpellingError(message, "change that instead")
            if len(members) == 1:
                raise SpellingError(f"this is the only member in the list of {index.name}")
            kept = [members.member(at) for at in range(len(members)) if at != position]
            self._list_members(index, kept, has_gap=0 < position < len(kept))
        for file in self._own:
            for table in self._givens.tables(file):
                table.remove_rows(self.edits(file), index, text)
        for definition in self._program.definitions:
            for provision in definition.provisions:
                pairs = zip(definition.indexes, provision.subscripts, strict=False)
                keys = (written_member(each) for name, each in pairs if name == index.name)
                is_own_set = provision.origin is Origin.SET and provision.file in self._own
                if is_own_set and members.member(position) in keys:
                    self.edits(provision.file).remove(self._givens.statement_of(provision))

    def finish(self) -> dict[RuleFile, NewText]:
        self._additions.write()
        self._write_members()
        for provision, (definition, cells) in self._split.items():
            split_set(self._givens, self.edits(provision.file), definition, provision, cells)
        for file in self._own:
            for table in self._givens.tables(file):
                table.write(self.edits(file))
        texts = {file: edits.finish() for file, edits in self._edits.items()}
        return {file: new for file, new in texts.items() if new.text != self.edits(file).text}

    def _cite_for(self, provision: Provision | None) -> Cite:
        if self._cite:
            return self._cite
        if provision is None or provision.span.citation is None:
            raise SpellingError("this has no citation to keep", "give its clause or assumption")
        return Cite.of(provision.span.citation)

    def _member(self, name: str, text: str) -> str:
        """A member as the index spells it. A new one is noted."""
        index = self._program.index(name)
        members = self._givens.members(name)
        if members is None or (position := members.find(text)) is None:
            member = parse_key(index, text)
            text = member_text(index.type, member)
            if members is None or (position := members.find(text)) is None:
                if not index.is_input:
                    help = members.advice(text) if members else None
                    raise SpellingError(f"{text} is not a member of {name}", help)
                new = self._new_members.setdefault(index, {})
                return member_text(index.type, new.setdefault(folded(text), member))
        return members.text(position)

    def _change_own(self, entry: Entry, given: Given) -> bool:
        """Change the statement that gives the value. False if a new statement is needed."""
        provision, definition = given.provision, entry.definition
        edits, stays = self.edits(provision.file), entry.cite.names(provision.span.citation)
        assert entry.cell is not None
        if provision.origin is Origin.TABLE:
            table = self._givens.table_of(provision)
            if stays and (text := table.spelling(definition, entry.value)) is not None:
                table.replace(provision.span, marked(entry.number, text))
                return True
        elif provision.origin is not Origin.READ and not is_general(provision):
            statement = self._givens.statement_of(provision)
            if stays:
                self._replace(edits, statement, entry, given)
                return True
            if given.body and not given.is_dated and not provision.is_base:
                self._move(edits, statement, given.body, entry.value, entry.number, entry.cite)
                return True
        if not provision.is_base:
            self._give_up(definition, entry.cell, provision)
        return False

    def _replace(
        self, edits: FileEdits, statement: nodes.Statement, entry: Entry, given: Given
    ) -> None:
        text = marked(entry.number, entry.value.written(edits.file.currency))
        if given.body:
            edits.splices += edits.replacing(statement, formula_of(given.body), entry.value, text)
            return
        dated = given.provision.syntax
        assert isinstance(dated, nodes.Dated) and entry.day is not None
        line = f"from {day_text(entry.day)} {entry.value.sign} {text}"
        later = [each.span.start for each in dated.versions if each.first.code > entry.day]
        if later:
            edits.splices.append((later[0], later[0], f"{line}\n  "))
        else:
            end = dated.span.end
            end = end if getattr(statement, "reading", None) else edits.lines_of(dated)[1] - 1
            edits.splices.append((end, end, f"\n  {line}"))

    def _move(
        self,
        edits: FileEdits,
        statement: nodes.Statement,
        body: nodes.Expression,
        value: Value,
        number: int,
        cite: Cite,
    ) -> None:
        """Take a `set` to another citation, with its comments and its `reading`."""
        text = marked(number, value.written(self._root.currency))
        start, end = edits.lines_of(statement)
        splices = edits.replacing(statement, formula_of(body), value, text)
        edits.remove(statement, keep_comments=False)
        self.edits(self._root).add(cite, spliced(edits.text[start : end - 1], splices, start))

    def _give_up(self, definition: Definition, cell: Cell, provision: Provision) -> None:
        if provision.origin is Origin.TABLE:
            self._givens.table_of(provision).replace(provision.span, "")
        elif provision.origin is Origin.READ:
            return
        elif is_general(provision):
            self._split.setdefault(provision, (definition, set()))[1].add(cell)
        else:
            self.edits(provision.file).remove(self._givens.statement_of(provision))

    def _keeps_versions(self, entry: Entry, given: Given) -> bool:
        """One value will do in place of another file's versions, if no other day is looked at."""
        assert entry.cell is not None
        is_today = self._givens.of(entry.definition, entry.cell, self._program.date) == given
        is_removed = given.provision.file in self._own and not given.provision.is_base
        is_read = entry.definition.name in self._givens.read_on_other_days
        return not is_today or is_removed or is_read

    def _make_room_for_row(self, definition: Definition, members: Members) -> None:
        """Split any `set` in the case's file that would give the new row's cell too."""
        for provision in definition.provisions:
            if provision.file is self._root and provision.origin is Origin.SET:
                pairs = zip(provision.subscripts, members, strict=True)
                if all(_covers(subscript, text) for subscript, text in pairs):
                    self._split.setdefault(provision, (definition, set()))

    def _take_members(self, number: int, index: Index, change: Change) -> None:
        field = self._fields.of_index(index)
        _require_unchanged(change, field.text, field.is_locked)
        if not change.text.strip():
            raise SpellingError("this cannot be left empty")
        self._set_members(number, index, parse_members(index, change.text))

    def _set_members(self, number: int, index: Index, value: Value) -> None:
        provision = next(iter(index.provisions), None)
        cite, text = self._cite_for(provision), marked(number, value.formula)
        self._listed.add(index)
        if provision and provision.syntax and provision.file in self._own:
            edits, statement = self.edits(provision.file), self._givens.statement_of(provision)
            if cite.names(provision.span.citation):
                edits.splices += edits.replacing(statement, provision.syntax, value, text)
                return
            if not provision.is_base:
                self._move(edits, statement, provision.syntax, value, number, cite)
                return
        self.edits(self._root).add(cite, f"set {index.name} = {text}")

    def _write_members(self) -> None:
        """A listed index takes no members from a table, so a new row lengthens its list."""
        for index, new in self._new_members.items():
            syntax = index.provisions[0].syntax if index.provisions else None
            if syntax is None or index in self._listed:
                continue
            old = self._fields.run.members(index.name)
            members = [*map(old.member, range(len(old))), *new.values()]
            if not isinstance(index.type, Label):
                members.sort()
            self._list_members(index, members)

    def _list_members(self, index: Index, members: list[Member], has_gap: bool = False) -> None:
        """A range stays a range, unless one from its middle has gone."""
        texts = [member_formula(index.type, member) for member in members]
        text, syntax = ", ".join(texts), index.provisions[0].syntax
        if isinstance(syntax, nodes.Range) and not has_gap:
            step = f" every {restated(syntax.step, None, {})}" if syntax.step else ""
            text = f"{texts[0]} to {texts[-1]}{step}"
        self._set_members(NO_CHANGE, index, Value(text))


def _covers(subscript: tree.Variable | tree.Formula, text: str) -> bool:
    member = written_member(subscript)
    return member is None or member_text(subscript.type, member) == text


def _require_unchanged(change: Change, text: str, is_locked: bool) -> None:
    if is_locked:
        raise SpellingError("this cannot be changed here", "change it on the Rules screen")
    if change.was is not None and change.was != text:
        now = f"is now {text}" if text else "has been taken away"
        raise SpellingError(f"this {now}, by a change made elsewhere", "save again to replace that")
