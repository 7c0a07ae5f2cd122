"""A case's files to a Program, or to all of their independent faults at once."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import assert_never

from pursuant.check import (
    declarations,
    dependencies,
    optimisation,
    provisions,
    statements,
    symbols,
    uncertainty,
)
from pursuant.check.declarations import all_statements, statements_of
from pursuant.check.loader import Library, Loader
from pursuant.check.reads import statement as reads
from pursuant.check.scope import Place, Scope, Unresolved
from pursuant.check.tables import statement as tables
from pursuant.check.user_functions import is_sound
from pursuant.diagnostics import Diagnostic, RuleError, in_order
from pursuant.program.program import Definition, Index, Overrides, Program
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY


def check_case(
    path: Path, overrides: Overrides | None = None, library: Library | None = None
) -> Program:
    program, faults = examine(path, overrides, library)
    if faults:
        raise RuleError(*faults)
    return program


def examine(
    path: Path,
    overrides: Overrides | None = None,
    library: Library | None = None,
    sound: Iterable[Program] = (),
) -> tuple[Program, list[Diagnostic]]:
    """The faults, with as much of the program as could be made out, for an editor.

    `sound` are cases already checked, which `use … as` takes as they are.
    """
    done: dict[Path, _Examined] = {
        case.root.source.path: (case, []) for case in sound if case.root.source.path
    }
    return _examine(path, overrides or Overrides(), library or Library(), (), done)


_Examined = tuple[Program, list[Diagnostic]]


def _examine(
    path: Path,
    overrides: Overrides,
    library: Library,
    within: tuple[Path, ...],
    done: dict[Path, _Examined],
) -> _Examined:
    loader = Loader(library)
    program = Program(loader.load(path, overrides.settings), loader.files, overrides)
    scope = Scope(program, loader.faults, loader.complete)
    declaring = declarations.declare(scope)
    shared = Overrides(samples=overrides.samples, seed=overrides.seed)
    aliases: dict[str, nodes.Word] = {}
    for alias, case, _ in loader.cases:
        first = program.symbols.get(alias.text) or aliases.setdefault(alias.text, alias)
        if first is not alias:
            scope.defined_twice(alias, first.span)
        elif case in (*within, path):
            scope.report(f"the case {alias.text} would need its own figures", alias.span)
        elif case:
            if case not in done:
                done[case] = _examine(case, shared, library, (*within, path), done)
            other, faults = done[case]
            scope.faults.extend(faults)
            program.warnings.extend(other.warnings)
            if not faults:
                program.cases[alias.text] = other
        if alias.text not in program.cases:
            scope.broken.add(alias.text)
    _check(scope, declaring)
    if not scope.faults:
        reads.redirect(program, overrides.reads)
    for name in ("date", "samples", "seed"):
        if (value := getattr(overrides, name)) is not None:
            setattr(program, name, value)
            program.settings.pop(name, None)
    program.warnings = in_order(program.warnings)
    return program, in_order([*scope.faults, *scope.lasting])


def _check(scope: Scope, declaring: symbols.Declarations) -> None:
    program = scope.program
    declarations.check_currencies(scope)
    declarations.check_citations(scope)
    declarations.check_settings(scope)
    symbols.infer_types(scope, declaring)
    _check_indexes(scope, declaring)
    symbols.check_heads(scope, declaring)
    _check_unused(scope)
    symbols.check_own_formulas(scope, declaring)
    for statement, file in all_statements(program):
        scope.calls = 0
        _check_statement(statement, Place(scope, file))
    for name, amendment in scope.originals:
        twin = program.definition(name)
        amended = program.definition(twin.original_of or name)
        twin.provisions = [p for p in amended.provisions if amendment.beats(p)]
        twin.fit = amended.fit
    for symbol in program.symbols.values():
        if isinstance(symbol, Definition):
            reads.drop_replaced(symbol)
            provisions.settle(scope, symbol)
    reads.settle_reads(program)
    optimisation.assemble(scope)
    uncertainty.trace_flow(scope, dependencies.arrange(scope))
    if not scope.faults and not scope.lasting:
        for symbol in program.symbols.values():
            if symbol.type == FAULTY:
                help = f"declare its unit or type, as in {symbol.name} : number = …"
                scope.report(f"nothing says what {symbol.name} holds", symbol.span, help)
                break


def _check_statement(statement: nodes.Statement, place: Place) -> None:
    scope, file = place.scope, place.file
    match statement:
        case nodes.Set() if _is_index(scope.program, statement):
            pass  # Done by _check_indexes.
        case nodes.Set() | nodes.Amend():
            provisions.check_change(scope, statement, file)
        case nodes.Table():
            tables.check_table(scope, statement, file)
        case nodes.Fit():
            statements.check_fit(statement, place)
        case nodes.Require():
            statements.check_require(statement, place)
        case nodes.Correlate():
            statements.check_correlate(statement, place)
        case nodes.Expect():
            if not file.is_library or file is scope.program.root:
                statements.check_expect(statement, place)
        case nodes.Read():
            reads.check_read(scope, statement, file)
        case nodes.Choose() | nodes.Constraint() | nodes.Minimise():
            optimisation.check_statement(statement, place)
        case (
            nodes.Define() | nodes.Input() | nodes.Function() | nodes.Index() | nodes.InputIndex()
            | nodes.SourceDocument() | nodes.Clause() | nodes.Assumption() | nodes.Prose()
            | nodes.Setting() | nodes.Currency() | nodes.UnitDeclaration() | nodes.Use()
            | nodes.Unreadable()
        ):  # fmt: skip
            pass  # Done by the earlier passes.
        case _:
            assert_never(statement)


def _is_index(program: Program, statement: nodes.Set) -> bool:
    return isinstance(program.symbols.get(statement.head.name.text), Index)


def _check_indexes(scope: Scope, declaring: symbols.Declarations) -> None:
    program = scope.program
    symbols.check_indexes(scope, declaring)
    for statement, file in statements_of(program, nodes.Set):
        if _is_index(program, statement):
            provisions.check_set_index(scope, statement, file)
    all_tables = [table for table, _ in statements_of(program, nodes.Table)]
    for index in program.symbols.values():
        if not isinstance(index, Index):
            continue
        provisions.settle(scope, index)
        symbols.settle_members(scope, index)
        written = None if index.provisions else tables.members_from_tables(scope, index, all_tables)
        if reads.keys_a_read(program, index):
            index.tabled = written or []
        elif written is not None and index.is_input:
            with scope.catching():
                index.members = tables.gathered(index, written, scope)


def _check_unused(scope: Scope) -> None:
    """A unit or function is at fault even if nothing uses it yet."""
    for units in scope.units.by_name.values():
        for _, _, unit in units:
            with suppress(Unresolved):
                unit()
    for functions in scope.functions.by_name.values():
        for file, _, function in functions:
            if not file.is_library or file is scope.program.root:
                if function.sound:
                    function.sound = None
                is_sound(function, scope)
