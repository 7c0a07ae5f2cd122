"""Propagates flags from each symbol to those that use it, and checks what may be uncertain.

A symbol is `uncertain` if it has a value for each sample, `sampled` if it depends on any draw (as a
mean does), and `optimised` if it depends on a solution. Its `changes` are the days on which a dated
version that it depends on starts or ends.
"""

from collections.abc import Sequence

from pursuant.check.scope import Scope
from pursuant.diagnostics import Diagnostic, Mark
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Index, Origin, Program, Symbol, parts_of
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

    The members of a recurrence depend on each other, so they are updated until nothing changes.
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
            if group[0] not in program.recurrences:
                break
    for symbol in program.symbols.values():
        _check_symbol(scope, symbol)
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
        for side in (correlation.first, correlation.second):
            _check_correlated_draw(scope, side)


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
    program, parts = scope.program, parts_of(symbol)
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
        scope.report(message, symbol.span, "only numbers and conditions can be uncertain")
    for provision in symbol.provisions:
        members = [part for part in provision.subscripts if isinstance(part, tree.Formula)]
        _refuse_uncertain(scope, members, "the choice of a cell")
    for part in traverse.walk(*parts):
        if isinstance(part, tree.Statistic) and part.level:
            _refuse_uncertain(scope, [part.level], "the level of a percentile")
        elif isinstance(part, tree.Empirical):
            _refuse_uncertain(scope, [part.term, part.over], "an empirical distribution")
        elif isinstance(part, tree.At):
            dated = program.symbols[part.value.name]
            # A case may replace an input's dated default by one value for all days.
            if not dated.changes and not any(s.is_input for s in program.closure([dated.name])):
                help = "leave out `at`, or give it versions: from 2013-07-01 = …"
                scope.report(f"{dated.name} has no dated versions", part.value.span, help)
            elif program.recurrences.get(dated.name, 0) is program.recurrences.get(symbol.name):
                message = f"{dated.name} cannot be taken `at` a date within its own recurrence"
                scope.report(message, part.span)


def _refuse_uncertain(scope: Scope, parts: Sequence[tree.Node], what: str) -> None:
    for part in parts:
        if found := uncertain_part(scope.program, part):
            message = f"{what} needs a definite figure, but this is uncertain"
            help = "take mean(…), percentile(…, 80%) or probability(…) of it"
            scope.report(message, found.span, help)
            return


def is_drawn(formula: tree.Formula | None) -> bool:
    """Whether a formula is a draw from a distribution, with no arithmetic done on it."""
    match formula and tree.unwrapped(formula):
        case tree.Draw():
            return True
        case tree.If(then=then, otherwise=otherwise):
            return _all_drawn([then, otherwise])
        case tree.Dated(versions=versions):
            return _all_drawn([version.formula for version in versions])
    return False


def _all_drawn(branches: Sequence[tree.Formula]) -> bool:
    drawing = [b for b in branches if any(isinstance(part, tree.Draw) for part in traverse.walk(b))]
    return bool(drawing) and all(map(is_drawn, drawing))


def _check_correlated_draw(scope: Scope, side: tree.Reference) -> None:
    """Check that one side of a `correlate` is drawn directly from a distribution."""
    program = scope.program
    definition = program.definition(side.name)
    # An amendment such as min(original, cap) leaves the correlation with the original's draw.
    twins = (program.definition(name) for name, _ in scope.original_twins)
    layers = [definition, *(twin for twin in twins if twin.original_of == side.name)]
    bodies = [p.body for layer in layers for p in layer.provisions if p.body]
    # A case may pin an input to one value, and its correlations then have nothing to act on.
    is_amended = any(p.origin is Origin.AMEND for p in definition.provisions)
    is_pinned = not definition.uncertain and (definition.is_input or is_amended)
    is_faulty = any(isinstance(body.type, Faulty) for body in bodies)
    if not (is_pinned or is_faulty or _all_drawn(bodies)):
        help = "correlate names that stand before ~ and a distribution, with no arithmetic on it"
        marks = Mark(side.span), Mark(definition.span, "defined here")
        scope.report(f"{side.name} is not drawn from a distribution", side.span, help, *marks)
    elif source := _other_uncertainty(program, bodies):
        message = f"{side.name} also varies with {source.span.text}, which `correlate` leaves alone"
        help = "only its own draw is correlated, so the two figures will show another correlation"
        marks = Mark(side.span), Mark(source.span, "uncertain")
        program.warnings.append(Diagnostic(message, side.span, help, marks, severity="note"))


def _other_uncertainty(program: Program, bodies: Sequence[tree.Formula]) -> tree.Formula | None:
    """Find an uncertain parameter of a distribution, or an uncertain choice between two."""
    deciding = (
        part.distribution if isinstance(part, tree.Draw) else part.condition
        for part in traverse.walk(*filter(is_drawn, bodies))
        if isinstance(part, tree.Draw | tree.If)
    )
    return next((found for part in deciding if (found := uncertain_part(program, part))), None)
