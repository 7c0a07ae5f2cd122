"""Propagates flags from each symbol to those that use it, and checks what may be uncertain.

A symbol is `uncertain` if it has a value for each sample, `sampled` if it depends on any draw (as a
mean does), and `optimised` if it depends on a solution. Its `changes` are the days on which a dated
version that it depends on starts or ends.
"""

from collections.abc import Sequence

from pursuant.check import at
from pursuant.check.scope import Scope
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin, Symbol, parts_of
from pursuant.values.types import Boolean, Faulty, Quantity, describe


def uncertain_part(
    program: Program, part: tree.Node, parameters: frozenset[tree.Variable] = frozenset()
) -> tree.Formula | None:
    """The first node that gives a formula a value for each sample, or None if it is definite."""
    match part:
        case tree.Statistic():
            return None
        case tree.Draw():
            return part
        case tree.Local(variable=variable):
            return part if variable in parameters else None
        case tree.Reference(cases=()) if program.symbols[part.name].uncertain:
            return part
        case tree.Call():
            sources = (uncertain_part(program, argument, parameters) for argument in part.arguments)
            pairs = zip(part.parameters, sources, strict=True)
            passed = {parameter: source for parameter, source in pairs if source}
            inner = uncertain_part(program, part.body, frozenset(passed))
            return passed.get(inner.variable) if isinstance(inner, tree.Local) else inner
    for child in traverse.children(part):
        if found := uncertain_part(program, child, parameters):
            return found
    return None


def propagate(scope: Scope, groups: Sequence[Sequence[str]]) -> None:
    """Set the flags, and then report misuses. `groups` are the symbols in dependency order.

    The members of a loop depend on each other, so they are updated until nothing changes.
    """
    program = scope.program
    for group in groups:
        symbols = [program.symbols[name] for name in group]
        states = None
        while states != (
            states := [(s.uncertain, s.sampled, s.optimised, s.changes) for s in symbols]
        ):
            for symbol in symbols:
                _update_flags(program, symbol)
            if not program.loop_of(group[0]):
                break
    for symbol in program.symbols.values():
        _check_symbol(scope, symbol)
    at.check_formulas(scope)
    for requirement in program.requirements:
        _refuse_uncertain(scope, requirement.parts, "a requirement")
    for expectation in program.expectations:
        _refuse_uncertain(scope, expectation.parts, "an `expect`")
    if problem := program.problem:
        conditions = [c.where for c in problem.constraints.values() if c.where]
        _refuse_uncertain(scope, conditions, "a constraint's `where`")
        _refuse_uncertain(scope, list(problem.options.values()), "an option")
    for correlation in program.correlations:
        members = (*correlation.first.subscripts, *correlation.second.subscripts)
        _refuse_uncertain(scope, [correlation.value, *members], "a correlation")
    if any(symbol.uncertain for symbol in program.symbols.values()):
        _check_levels(scope, _all_formulas(program), {})


def _all_formulas(program: Program) -> list[tree.Node]:
    parts = [p for symbol in program.symbols.values() for p in parts_of(symbol, with_problem=False)]
    parts += (part for requirement in program.requirements for part in requirement.parts)
    parts += (test for guards in program.guards.values() for g in guards for test in g.tests)
    parts += (part for expectation in program.expectations for part in expectation.parts)
    parts += (part for c in program.correlations for part in (c.first, c.second, c.value))
    return [*parts, *(program.problem.parts if program.problem else ())]


def _update_flags(program: Program, symbol: Symbol) -> None:
    parts = parts_of(symbol, with_problem=False)
    if isinstance(symbol, Definition) and symbol.problem:
        parts += symbol.problem.origins
    has_formula = any(provision.origin is not Origin.FIT for provision in symbol.provisions)
    if isinstance(symbol, Definition) and has_formula:
        bodies = (provision.body for provision in symbol.provisions if provision.body)
        stated = symbol.problem.parts if symbol.problem else ()
        symbol.uncertain = any(uncertain_part(program, body) for body in (*bodies, *stated))
    needed = [program.symbols[name] for name in symbol.needs]
    sampled = symbol.uncertain or any(other.sampled for other in needed)
    symbol.optimised = bool(getattr(symbol, "role", None)) or any(s.optimised for s in needed)
    changes = set().union(*(other.changes for other in needed))
    for part in traverse.walk(*parts):
        if isinstance(part, tree.Version):
            changes.update([part.first] if part.last is None else [part.first, part.last + 1])
        elif isinstance(part, tree.Reference) and part.cases:
            theirs = program.case(part.cases).symbols[part.name]
            sampled |= theirs.sampled
            symbol.optimised |= theirs.optimised
        sampled |= isinstance(part, tree.Draw)
    symbol.sampled, symbol.changes = sampled, frozenset(changes)


def _check_symbol(scope: Scope, symbol: Symbol) -> None:
    """Report uncertain values where a definite one is needed, and misuses of `at`."""
    parts = parts_of(symbol)
    if isinstance(symbol, Index):
        _refuse_uncertain(scope, parts, "an index")
        return
    assert isinstance(symbol, Definition)
    if symbol.original_of or symbol.role:
        return
    if symbol.fit and symbol.name == symbol.fit.names[0]:
        _refuse_uncertain(scope, [symbol.fit.over, symbol.fit.left, symbol.fit.right], "a fit")
    if symbol.uncertain and not isinstance(symbol.type, Quantity | Boolean | Faulty):
        message = f"{symbol.name} would be uncertain, but is {describe(symbol.type)}"
        help = "only numbers and conditions can be uncertain"
        aggregates = (part for part in traverse.walk(*parts) if isinstance(part, tree.Aggregate))
        if which := next((a.function.name for a in aggregates if a.function.gives_member), None):
            help += f"\nuse it where it stands, as in x[{which}(…)] or probability({which}(…) == …)"
        scope.report(message, symbol.span, help)
    for provision in symbol.provisions:
        members = [part for part in provision.subscripts if isinstance(part, tree.Formula)]
        _refuse_uncertain(scope, members, "the choice of a cell")
    for part in traverse.walk(*parts):
        if isinstance(part, tree.Empirical):
            _refuse_uncertain(scope, [part.term, part.over], "an empirical distribution")
        elif isinstance(part, tree.At):
            at.check_reference(scope, part, symbol)


def _refuse_uncertain(scope: Scope, parts: Sequence[tree.Node], what: str) -> None:
    for part in parts:
        if found := uncertain_part(scope.program, part):
            message = f"{what} needs a definite figure, but this is uncertain"
            help = "take mean(…), percentile(…, 80%) or probability(…) of it"
            scope.report(message, found.span, help)
            return


def _check_levels(
    scope: Scope, parts: Sequence[tree.Node], passed: dict[tree.Variable, tree.Formula]
) -> None:
    """Refuse a percentile at an uncertain level. `passed` has a call's uncertain arguments."""

    def source_of(formula: tree.Formula) -> tree.Formula | None:
        found = uncertain_part(scope.program, formula, frozenset(passed))
        return passed[found.variable] if isinstance(found, tree.Local) else found

    def outside_bodies(part: tree.Node) -> Sequence[tree.Node]:
        return part.arguments if isinstance(part, tree.Call) else traverse.children(part)

    for part in traverse.reachable(parts, outside_bodies):
        if isinstance(part, tree.Statistic) and part.level and (source := source_of(part.level)):
            _refuse_uncertain(scope, [source], "the level of a percentile")
        elif isinstance(part, tree.Call) and _has_level([part.body]):
            pairs = zip(part.parameters, map(source_of, part.arguments), strict=True)
            _check_levels(scope, [part.body], {name: source for name, source in pairs if source})


def _has_level(parts: Sequence[tree.Node]) -> bool:
    return any(isinstance(part, tree.Statistic) and part.level for part in traverse.walk(*parts))
