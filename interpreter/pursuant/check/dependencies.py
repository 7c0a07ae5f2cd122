"""Orders the symbols by dependency, and tells a recurrence from a cycle, which is a fault."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from pursuant.check import goal_loops, graph
from pursuant.check.scope import Scope
from pursuant.diagnostics import Mark
from pursuant.program import traverse, tree
from pursuant.program.goals import is_unknown
from pursuant.program.program import Program, Recurrence
from pursuant.program.symbols import Definition, Index, Origin, Symbol, is_fitted, item_of, parts_of
from pursuant.program.traverse import names_in

LOOP_HELP = (
    "a figure may rest only on other members of itself, as in x[y - 1]; "
    "for a circular sum, write: solve x from … to … where x == …"
)


def needs_of(program: Program, symbol: Symbol) -> list[str]:
    """The names of the symbols that must be evaluated before this one."""
    names = names_in(*parts_of(symbol, with_problem=False))
    if isinstance(symbol, Definition):
        if symbol.fit and is_fitted(symbol):
            names = [name for name in names if name not in symbol.fit.names]
        if problem := symbol.problem:
            names = [name for name in (*names, *problem.names) if name not in problem.varying]
            for name in (*problem.choices, *problem.constraints, *problem.through):
                names += getattr(program.symbols[name], "indexes", ())
        subscripts = (part for provision in symbol.provisions for part in provision.subscripts)
        ranged = (part for part in subscripts if isinstance(part, tree.Variable))
        names += [*symbol.indexes, *(variable.index or "" for variable in ranged)]
        for link in program.correlations_of([item_of(symbol)]):
            names += names_in(link.value, *link.first.subscripts, *link.second.subscripts)
            for side in (link.first, link.second):
                names += program.definition(side.name).indexes
    return [name for name in dict.fromkeys(names) if name in program.symbols]


def order_symbols(scope: Scope) -> list[list[str]]:
    """Fill in `needs`, `rank`, `recurrences` and `goals`. Return the components, in order."""
    program = scope.program
    for symbol in program.symbols.values():
        symbol.needs = needs_of(program, symbol)
    needs = {name: symbol.needs for name, symbol in program.symbols.items()}
    groups = graph.components(needs)
    for group in groups:
        if any(is_unknown(program.symbols[name]) for name in group):
            program.loops.update(dict.fromkeys(group, tuple(group)))
        _order_group(scope, group, needs)
    return groups


def _order_group(scope: Scope, group: Sequence[str], needs: graph.Graph) -> None:
    """Rank the symbols of one component. An unknown that can be sought first breaks its loop."""
    program = scope.program
    if not graph.is_loop(group, needs):
        if is_unknown(symbol := program.symbols[group[0]]) and symbol.name not in program.goals:
            _report_unreached(scope, symbol)
    elif not _refuse_other_solvers(scope, group, needs):
        outer = _break_at_unknown(program, group, needs)
        if outer is None:
            _classify_loop(scope, group)
        else:
            program.rank[outer] = len(program.rank)
            rest = goal_loops.within([name for name in group if name != outer], needs)
            for part in graph.components(rest):
                _order_group(scope, part, rest)
            return
    for name in group:
        program.rank[name] = len(program.rank)


def _refuse_other_solvers(scope: Scope, group: Sequence[str], needs: graph.Graph) -> bool:
    """Report an index, a fit or an optimisation in a loop, and return whether there is one."""
    for symbol in (scope.program.symbols[name] for name in group):
        if isinstance(symbol, Index) or is_fitted(symbol) or getattr(symbol, "role", None):
            help = "an index, a fit or what is chosen cannot be part of a loop, even with `solve`"
            _report_cycle(scope, graph.shortest_loop(symbol.name, group, needs), help)
            return True
    return False


def _break_at_unknown(program: Program, group: Sequence[str], needs: graph.Graph) -> str | None:
    """The unknown that can be sought before the rest of its loop, in all its cells at once."""
    for unknown in goal_loops.outermost_first(program, group, needs):
        goal = goal_loops.goal_of(program, unknown, group)
        is_ready = goal.moved.isdisjoint(names_in(*goal_loops.direct_formulas(unknown)))
        if is_ready and goal.parallel == unknown.indexes and goal.name in group:
            program.goals[unknown.name] = goal
            return unknown.name
    return None


def _classify_loop(scope: Scope, group: Sequence[str]) -> None:
    """Record a loop as a recurrence if no cell plainly needs itself, and otherwise report it."""
    program, inside = scope.program, set(group)
    needs = {name: program.symbols[name].needs for name in group}
    same_cell: dict[str, list[str]] = {name: [] for name in group}
    in_trials: dict[str, list[str]] = {name: [] for name in group}
    stepped: set[str] = set()
    for definition in map(program.definition, group):
        direct = set(traverse.walk(*goal_loops.direct_formulas(definition)))
        for reference, shifted in _references(program, definition, inside):
            stepped.update(shifted)
            if not shifted:
                in_trials[definition.name].append(reference.name)
                same_cell[definition.name] += [reference.name] if reference in direct else []
    unknowns = [each for each in map(program.definition, group) if is_unknown(each)]
    nested = goal_loops.nested_unknowns(program, group, in_trials) if unknowns else {}
    for unknown in unknowns:
        goal = goal_loops.goal_of(program, unknown, group)
        held = {n for each in unknowns for n in (each.name, item_of(each))}
        held -= nested.get(unknown.name, set())
        program.goals[unknown.name] = evolve(goal, held=frozenset(held))
        stepped.update(set(unknown.indexes) - set(goal.parallel))
    ordered = graph.components(same_cell)
    written = {name: position for position, name in enumerate(program.symbols)}
    loops = [part for part in ordered if graph.is_loop(part, same_cell)]
    for loop in loops:
        first = min(loop, key=written.__getitem__)
        _report_cycle(scope, graph.shortest_loop(first, loop, same_cell))
    if not loops and not stepped:
        _report_cycle(scope, graph.shortest_loop(group[0], group, needs))
    elif not loops:
        recurrence = Recurrence(tuple(part[0] for part in ordered), frozenset(stepped))
        program.recurrences.update(dict.fromkeys(group, recurrence))


def _references(
    program: Program, definition: Definition, inside: set[str]
) -> Iterator[tuple[tree.Reference, set[str]]]:
    """Yield each reference within the loop, with the indexes along which it may reach other cells.

    Whether it really does is found out when the recurrence is evaluated.
    """
    for provision in definition.provisions:
        own = {part for part in provision.subscripts if isinstance(part, tree.Variable)}
        fixed = {
            index
            for index, part in zip(definition.indexes, provision.subscripts, strict=True)
            if not isinstance(part, tree.Variable) or part.index != index
        }
        parts = list(traverse.walk(*provision.formulas))
        for ranging in (part for part in parts if isinstance(part, tree.Ranging)):
            conditions = tree.conjuncts(ranging.where)
            if all(_admits_own_cell(condition, ranging, own) for condition in conditions):
                own.update(ranging.variables)
        for part in parts:
            if isinstance(part, tree.Reference) and not part.cases and part.name in inside:
                pairs = zip(program.definition(part.name).indexes, part.subscripts, strict=True)
                shifted = {
                    index
                    for index, subscript in pairs
                    if not (isinstance(subscript, tree.Local) and subscript.variable in own)
                }
                yield part, shifted | fixed


def _admits_own_cell(
    condition: tree.Formula, ranging: tree.Ranging, own: set[tree.Variable]
) -> bool:
    """Whether a condition such as `z <= y` makes a sum include the cell being defined."""
    if not isinstance(condition, tree.Compare) or condition.operator not in ("<=", ">=", "=="):
        return False
    sides = [s.variable for s in (condition.left, condition.right) if isinstance(s, tree.Local)]
    if len(sides) != 2 or sides[0].index != sides[1].index:
        return False
    just_one_is_own = (sides[0] in own) != (sides[1] in own)
    return just_one_is_own and any(side in ranging.variables for side in sides)


def _report_unreached(scope: Scope, unknown: Symbol) -> None:
    if not scope.faults:  # A formula that is at fault may have lost its mention of the unknown.
        name = item_of(unknown)
        help = f"one side must rest on {name}, directly or through other definitions"
        scope.report(f"the equation for {name} does not depend on it", unknown.span, help)


def _report_cycle(scope: Scope, loop: Sequence[str], help: str | None = None) -> None:
    symbols = [scope.program.symbols[name] for name in loop]
    marks = []
    for symbol, target in list(zip(symbols, (*loop[1:], loop[0]), strict=True))[:8]:
        mentions = (p for p in traverse.walk(*parts_of(symbol)) if isinstance(p, tree.Reference))
        marks.append(Mark(next((p.span for p in mentions if p.name == target), symbol.span)))
    names = [s.name for s in symbols if not (isinstance(s, Definition) and s.original_of)]
    shown = names if len(names) <= 12 else [*names[:10], f"({len(names) - 10:,} more)"]
    if any(map(is_unknown, symbols)):
        help = (
            help or "each `solve` must reach its unknown by its own equation, and not by its range"
        )
    help = help or LOOP_HELP
    if any(p.origin is Origin.AMEND for p in symbols[0].provisions) and len(loop) == 1:
        help = "write `original` for the value under the replaced formula"
    message = f"{names[0]} depends on itself: {' → '.join([*shown, names[0]])}"
    scope.report(message, marks[0].span, help, *marks)
