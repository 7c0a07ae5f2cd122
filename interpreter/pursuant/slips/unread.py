"""Values that are given for nothing: those that no formula reads, and a `--set` with no bearing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pursuant.check.coercion import written_member
from pursuant.diagnostics import Diagnostic, listing, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Origin, Provision, Symbol, item_of, parts_of
from pursuant.slips.probe import Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.walk import Walk, dependants, parts_of_checks
from pursuant.values.cell_names import cell_name
from pursuant.values.members import member_text


def unread_values(run: Run, question: Question) -> Iterator[Diagnostic]:
    """Cells that no formula would read, whatever values the inputs had."""
    program = run.program
    mentioned = {name for symbol in program.symbols.values() for name in symbol.needs}
    unread = dict(_suspects(program, question, mentioned))
    walk = Walk(Probe(run, uses_inputs=False), set(unread))
    for symbol in program.symbols.values():
        if names := [name for name in symbol.needs if unread.get(name)]:
            walk.visit_symbol(symbol)
            for name in names:
                unread[name] = [p for p in unread[name] if _is_unread(walk, name, p)]
    walk.followed = {name for name in unread if unread[name]}
    if not walk.followed:
        return
    walk.read_asked(question)
    _read_correlations(walk)
    for expectation in program.expectations:
        for part in expectation.parts:
            walk.visit(part, Region())
    for name, provisions in unread.items():
        left = [provision for provision in provisions if _is_unread(walk, name, provision)]
        if left and name not in question.printed(program, run.files):
            yield _unread_warning(program, program.definition(name), left, name in mentioned)


def _suspects(
    program: Program, question: Question, mentioned: set[str]
) -> Iterator[tuple[str, list[Provision]]]:
    """The inputs with values that would be slips if nothing read them.

    A file that other files use may hold values for their formulas, or for formulas that their
    amendments replace. Until something is asked of it, any file may be of that kind.
    """
    amenders = {
        provision.file
        for symbol in program.symbols.values()
        for provision in symbol.provisions
        if provision.origin is Origin.AMEND
    }
    for definition in program.definitions:
        given = [p for p in definition.provisions if _is_a_value(p, question)]
        if definition.name in mentioned:
            given = [p for p in given if amenders <= p.file.reach and not _is_whole(definition, p)]
        elif question.is_asked:
            own = (p for p in given if p.file is program.root or _is_option(p))
            given = [p for p in own if amenders or not _is_on_record(definition, p)]
        else:
            continue
        if given:
            yield definition.name, given


def _is_whole(definition: Definition, provision: Provision) -> bool:
    pairs = zip(provision.subscripts, definition.indexes, strict=True)
    return all(isinstance(s, tree.Variable) and s.index == index for s, index in pairs)


def _is_on_record(definition: Definition, provision: Provision) -> bool:
    """Whether it copies a document's value into a rulebook, other parts of which may read it."""
    citation = provision.span.citation
    return bool(citation and not citation.is_assumption) and provision.file is not definition.file


def idle_settings(run: Run, question: Question) -> Iterator[Diagnostic]:
    """Each `--set` that is read neither for the figures named, nor by a requirement."""
    program = run.program
    settings = [(s, p) for s in program.symbols.values() for p in s.provisions if _is_option(p)]
    if program.record:
        # Those that a record was sealed with are part of its case, and cannot be taken out.
        sealed = program.record.manifest["overrides"]["set"]
        settings = [(s, p) for s, p in settings if p.span.text.removeprefix("set ") not in sealed]
    if not settings or not _is_specific(question):
        return
    reaching = dependants(program, (symbol.name for symbol, _ in settings))
    walk = _Bearing(Probe(run, uses_inputs=not question.is_varied), reaching, question)
    walk.read_asked(question)
    if question.is_tested:
        walk.visit_unordered([part for each in program.expectations for part in each.parts])
    needed = program.closure(walk.roots)
    if any(symbol.sampled for symbol in needed):
        _read_correlations(walk)
    # The walk follows references, but a figure also rests on the members of its indexes.
    for symbol in needed:
        if not isinstance(symbol, Definition):
            walk.read_whole(symbol.name)
    walk.follow()
    asked = listing([*question.names, *["any `expect`"] * question.is_tested], "or", 4)
    for symbol, provision in settings:
        if isinstance(symbol, Definition):
            is_idle = not symbol.original_of and _is_unread(walk, symbol.name, provision)
        else:
            is_idle = symbol not in needed
        if is_idle:
            yield _idle_warning(program, symbol, provision, asked, question)


class _Bearing(Walk):
    """Passes over the dated versions that are not in force, unless `at` may reach them."""

    def __init__(self, probe: Probe, followed: set[str], question: Question) -> None:
        program = probe.program
        checks = parts_of_checks(program, with_expectations=question.is_tested)
        self.roots = [*(name for name, _ in question.cells(probe.run)), *traverse.names_in(*checks)]
        dated = (symbol for symbol in program.closure(self.roots) if symbol.changes)
        parts = traverse.walk(*checks, *(part for symbol in dated for part in parts_of(symbol)))
        self._has_one_date = not question.is_varied and not any(
            isinstance(part, tree.At) for part in parts
        )
        super().__init__(probe, followed)

    def visit(self, node: tree.Node, region: Region) -> None:
        if isinstance(node, tree.Dated) and self._has_one_date:
            node = node.version_on(self.probe.run.date) or node
        super().visit(node, region)

    def narrow(self, region: Region, condition: tree.Formula, holds: bool) -> Region:
        is_dated = any(self.program.symbols[n].changes for n in traverse.names_in(condition))
        if is_dated and not self._has_one_date:
            return region
        return super().narrow(region, condition, holds)


def _is_option(provision: Provision) -> bool:
    return provision.file.source.path is None


def _is_specific(question: Question) -> bool:
    return question.is_asked and not question.is_general


def _is_a_value(provision: Provision, question: Question) -> bool:
    if provision.origin is Origin.TABLE:
        # N/A, 0 and false are what a table is padded with.
        body = provision.body and tree.unwrapped(provision.body)
        return not (isinstance(body, tree.Literal) and not body.value)
    return provision.origin is Origin.SET and not (_is_option(provision) and _is_specific(question))


def _read_correlations(walk: Walk) -> None:
    for each in walk.program.correlations:
        walk.visit_unordered([each.first, each.second, each.value])


def _is_unread(walk: Walk, name: str, provision: Provision) -> bool:
    """Whether none of the cells that a provision gives is read."""
    read, indexes = walk.read.get(name), walk.program.definition(name).indexes
    if read is None or read.all():
        return read is None
    for axis, (subscript, index) in enumerate(zip(provision.subscripts, indexes, strict=True)):
        members = walk.probe.members(index)
        if members is None or read.shape[axis] == 1:
            continue
        if isinstance(subscript, tree.Variable):
            some = walk.probe.members(subscript.index)
            places = None if some is None else members.positions(some.keys)
        elif (member := written_member(subscript)) is not None:
            place = members.find(member) if isinstance(member, str) else members.position(member)
            places = None if place is None else np.array([place])
        else:
            places = walk.positions(subscript, index, Region())
        if places is not None:
            read = read.take(places.ravel(), axis)
    return not read.any()


def _name_of(program: Program, symbol: Symbol, provision: Provision) -> str:
    if not isinstance(symbol, Definition) or _is_whole(symbol, provision):
        return symbol.name
    indexes, members = symbol.indexes, map(written_member, provision.subscripts)
    texts = []
    for member, subscript, index in zip(members, provision.subscripts, indexes, strict=True):
        if isinstance(subscript, tree.Variable):
            texts.append(f"{subscript.name} in {subscript.index}")
        elif member is None:
            texts.append(subscript.span.text)
        else:
            texts.append(member_text(program.symbols[index].type, member))
    return cell_name(symbol.name, texts)


def _unread_warning(
    program: Program, definition: Definition, unread: list[Provision], is_mentioned: bool
) -> Diagnostic:
    name = definition.name
    cells = [_name_of(program, definition, provision) for provision in unread[:5]]
    if unread[1:] and not is_mentioned:
        cells, unread = [name], unread[:1]
    subject = listing(cells + [""] * (len(unread) - len(cells)), most=5)
    verb, them = ("are", "them") if unread[1:] else ("is", "it")
    help = f"no formula mentions {name}"
    if is_mentioned:
        readers = (s for s in program.symbols.values() if name in s.needs)
        names = dict.fromkeys(map(item_of, readers))
        help = f"only other cells of {name} are read, by {listing(names, most=3)}"
    help += f"\nuse {them} in a formula, or take {them} out"
    if not _is_option(unread[0]):
        help += f"; to keep {them} on record, check {them} with `expect` or `require`"
    return warning(f"{subject} {verb} set, but nothing reads {them}", unread[0].span, help)


def _idle_warning(
    program: Program, symbol: Symbol, provision: Provision, asked: str, question: Question
) -> Diagnostic:
    help = "take out this --set, or ask for a figure that depends on it"
    named = {name.partition("[")[0] for name in question.names}
    reached = dependants(program, [symbol.name]) - {symbol.name}
    if any(name.partition(".")[0] in program.cases for name in named):
        help += "\n--set does not reach a case that is brought in by `use … as`"
    elif reached & named or symbol.name in named:
        help += "\nonly other cells, branches or dated versions read it"
    elif others := [each.name for each in program.definitions if each.name in reached]:
        help += f", such as {others[0]}"
    message = f"--set {_name_of(program, symbol, provision)} has no bearing on {asked}"
    return warning(message, provision.span, help)
