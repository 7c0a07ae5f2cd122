"""Runs the checker's passes over a case, and collects all of its independent faults."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import assert_never

from pursuant.check import (
    correlations,
    declarations,
    dependencies,
    expectations,
    goals,
    guards,
    optimisation,
    provisions,
    statements,
    symbols,
    uncertainty,
)
from pursuant.check.declarations import all_statements, statements_of
from pursuant.check.loader import Library, Loader
from pursuant.check.reads import statement as reads
from pursuant.check.records import overrides_of
from pursuant.check.scope import AlreadyReported, Context, Scope
from pursuant.check.shadowing import rename_shadowed
from pursuant.check.tables import statement as tables
from pursuant.check.tables.across import running_down
from pursuant.check.user_functions import check_function
from pursuant.diagnostics import Diagnostic, RuleError, in_order
from pursuant.files.disk import is_record
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import UNITS
from pursuant.program.program import Overrides, Program, programs_of
from pursuant.program.symbols import Definition, Index
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY
from pursuant.values.unit_registry import units_in_force

_Result = tuple[Program, list[Diagnostic]]


def check_case(
    path: Path, overrides: Overrides | None = None, library: Library | None = None
) -> Program:
    """Check a case. Raises RuleError with every fault."""
    program, faults = examine(path, overrides, library)
    if faults:
        raise RuleError(*faults)
    return program


def examine(
    path: Path,
    overrides: Overrides | None = None,
    library: Library | None = None,
    reusable: Iterable[Program] = (),
) -> _Result:
    """Check a case, and return its faults with as much of the program as could be built.

    `reusable` are cases that were checked earlier without a fault. `use … as` does not check them
    again.
    """
    checked: dict[Path, _Result] = {
        case.root.source.path: (case, []) for case in reusable if case.root.source.path
    }
    overrides, library = overrides or Overrides(), library or Library()
    if is_record(path):
        return examine_record(library.record(path), overrides, library)
    return _examine(path, overrides, library, (), checked)


def examine_record(record: Record, changes: Overrides, library: Library) -> _Result:
    """Check a record's case, with its own files, units and overrides, and then `changes`."""
    if (units := record.parse(UNITS)) is None:
        raise record.refusal(f"it has no {UNITS}")
    sealed, path = overrides_of(record), record.path_of(record.manifest["case"])
    given = sealed.then(changes)
    with units_in_force(units):
        program, faults = _examine(path, given, library.within(record), (), {})
    for each in programs_of(program):
        if each.record is None:
            has_same_draws = (given.samples, given.seed) == (sealed.samples, sealed.seed)
            each.record, each.is_as_sealed = record, has_same_draws
    program.is_as_sealed &= given.date == sealed.date and not changes.reads
    program.is_as_sealed &= given.settings == sealed.settings
    return program, faults


def _examine(
    path: Path,
    overrides: Overrides,
    library: Library,
    enclosing: tuple[Path, ...],
    checked: dict[Path, _Result],
) -> _Result:
    """Check one case, after those that it brings in with `use … as`.

    `enclosing` are the cases that led to this one, and `checked` caches the results by path.
    """
    loader = Loader(library)
    program = Program(loader.load(path, overrides.settings), loader.files, overrides)
    program.almanac = library.files.almanac
    rename_shadowed(program, library.files.bundled("rules"))
    scope = Scope(program, loader.faults, loader.all_files_found)
    declared = declarations.declare(scope)
    shared = Overrides(samples=overrides.samples, seed=overrides.seed)
    aliases: dict[str, nodes.Word] = {}
    for alias, case in loader.cases:
        first = program.symbols.get(alias.text) or aliases.setdefault(alias.text, alias)
        if first is not alias:
            scope.report_duplicate(alias, first.span)
        elif case in (*enclosing, path):
            scope.report(f"the case {alias.text} would need its own figures", alias.span)
        elif case:
            if case not in checked and is_record(case):
                # It stays as it was issued, whatever samples and seed this case is given.
                checked[case] = examine_record(library.record(case), Overrides(), library)
            elif case not in checked:
                checked[case] = _examine(case, shared, library, (*enclosing, path), checked)
            other, faults = checked[case]
            scope.faults.extend(faults)
            program.warnings.extend(other.warnings)
            program.slips.extend(other.slips)
            if not faults:
                program.cases[alias.text] = other
        if alias.text not in program.cases:
            scope.broken_names.add(alias.text)
    _run_passes(scope, declared)
    if not scope.faults:
        reads.redirect(program, overrides.reads)
    program.stated_samples, program.stated_seed = program.samples, program.seed
    for name in ("date", "samples", "seed"):
        if (value := getattr(overrides, name)) is not None:
            setattr(program, name, value)
            program.settings.pop(name, None)
    program.warnings = in_order(program.warnings)
    return program, in_order([*scope.faults, *scope.sticky_faults])


def _run_passes(scope: Scope, declared: symbols.Declarations) -> None:
    program = scope.program
    declarations.check_currencies(scope)
    declarations.check_citations(scope)
    declarations.check_settings(scope)
    symbols.infer_types(scope, declared)
    _check_indexes(scope, declared)
    symbols.check_heads(scope, declared)
    _check_unused(scope)
    symbols.check_own_formulas(scope, declared)
    for statement, file in all_statements(program):
        scope.call_count = 0
        _check_statement(statement, Context(scope, file))
    for name, amendment in scope.original_twins:
        twin = program.definition(name)
        amended = program.definition(twin.original_of or name)
        twin.provisions = [p for p in amended.provisions if amendment.beats(p)]
        twin.fit = amended.fit
    for symbol in program.symbols.values():
        if isinstance(symbol, Definition):
            with provisions.noting_replaced(symbol):
                reads.drop_replaced(symbol)
                provisions.resolve_precedence(scope, symbol)
    provisions.drop_replaced_readings(program)
    reads.link_indexes_to_reads(program)
    optimisation.assemble_problem(scope)
    uncertainty.propagate(scope, dependencies.order_symbols(scope))
    goals.check_samples_are_apart(scope)
    correlations.check_correlated_draws(scope)
    untyped = next((symbol for symbol in program.symbols.values() if symbol.type == FAULTY), None)
    if untyped and not scope.faults and not scope.sticky_faults:
        help = f"declare its unit or type, as in {untyped.name} : number = …"
        scope.report(f"nothing says what {untyped.name} holds", untyped.span, help)


def _check_statement(statement: nodes.Statement, context: Context) -> None:
    scope, file = context.scope, context.file
    match statement:
        case nodes.Set() if _sets_an_index(scope.program, statement):
            pass  # Done by _check_indexes.
        case nodes.Set() | nodes.Amend():
            provisions.check_set_or_amend(scope, statement, file)
        case nodes.Table():
            tables.check_table(scope, statement, file)
        case nodes.Fit():
            statements.check_fit(statement, context)
        case nodes.Require():
            statements.check_require(statement, context)
        case nodes.Guard():
            guards.check_guard(statement, context)
        case nodes.Correlate():
            statements.check_correlate(statement, context)
        case nodes.Expect():
            if not file.is_library or file is scope.program.root:
                expectations.check_expect(statement, context)
        case nodes.Read():
            reads.check_read(scope, statement, file)
        case nodes.Choose() | nodes.Constraint() | nodes.Minimise():
            optimisation.check_statement(statement, context)
        case (
            nodes.Define() | nodes.Input() | nodes.Function() | nodes.Index() | nodes.InputIndex()
            | nodes.SourceDocument() | nodes.Clause() | nodes.Assumption() | nodes.Prose()
            | nodes.Setting() | nodes.Currency() | nodes.UnitDeclaration() | nodes.Use()
            | nodes.Unreadable()
        ):  # fmt: skip
            pass  # Done by the earlier passes.
        case _:
            assert_never(statement)


def _sets_an_index(program: Program, statement: nodes.Set) -> bool:
    return isinstance(program.symbols.get(statement.head.name.text), Index)


def _check_indexes(scope: Scope, declared: symbols.Declarations) -> None:
    """Give each index its members, from its declaration, a `set` or the tables."""
    program = scope.program
    symbols.check_indexes(scope, declared)
    for statement, file in statements_of(program, nodes.Set):
        if _sets_an_index(program, statement):
            provisions.check_set_index(scope, statement, file)
    all_tables = [running_down(scope, table) for table, _ in statements_of(program, nodes.Table)]
    for index in program.symbols.values():
        if not isinstance(index, Index):
            continue
        with provisions.noting_replaced(index):
            provisions.resolve_precedence(scope, index)
        symbols.resolve_members(scope, index)
        written = None if index.provisions else tables.members_from_tables(scope, index, all_tables)
        if reads.is_key_of_a_read(program, index):
            index.tabled = written or []
        elif written is not None and index.is_input:
            with scope.reporting_errors():
                index.members = tables.members_in_order(index, written, scope)


def _check_unused(scope: Scope) -> None:
    """Check every unit and function, so that faults show even in those that nothing uses."""
    for _, unit in scope.units.all():
        with suppress(AlreadyReported):
            unit()
    for file, function in scope.functions.all():
        if not file.is_library or file is scope.program.root:
            if function.is_valid:
                function.is_valid = None
            check_function(function, scope)
