"""Checks `choose`, `subject to` and the objective, and assembles them into a `Problem`.

A choice or a constraint is a definition with no formula, so that it is ordered, stored and traced
like any other. A constraint's value is its slack. The objective is an ordinary definition.
"""

from collections.abc import Sequence

from pursuant.check import graph
from pursuant.check.annotations import declared_type, inferred_type
from pursuant.check.coercion import is_faulty, require_type, unify
from pursuant.check.dependencies import needs_of
from pursuant.check.formulas import check_as, check_condition, check_numeric
from pursuant.check.linearity import check_linear, without_ignored_arguments
from pursuant.check.scope import Context, Scope
from pursuant.diagnostics import did_you_mean, warning
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import ChoiceKind, Constraint, Definition, Origin, Problem, Provision
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, PLAIN, Faulty, Quantity, Type
from pursuant.values.unit_registry import builtin_units

ProblemStatement = nodes.Choose | nodes.Constraint | nodes.Minimise


def infer_type(definition: Definition, statement: ProblemStatement, context: Context) -> None:
    """Give a choice, a constraint or the objective its type. `context` binds its subscripts."""
    if isinstance(statement, nodes.Choose):
        definition.type, definition.unit = _chosen_type(statement.head, context)
        return
    if isinstance(statement, nodes.Constraint):
        sides = _check_sides(statement, context)
        found = sides[0].type if sides else FAULTY
    else:
        found = check_numeric(statement.objective, context).type
    definition.type, definition.unit = inferred_type(found)


def _kind_of(head: nodes.Head, context: Context) -> ChoiceKind:
    written = head.type.text if head.type else None
    if written == "integer" and written not in context.scope.units.by_name:
        return "integer"
    return "binary" if written == "binary" else "amount"


def _chosen_type(head: nodes.Head, context: Context) -> tuple[Type, str]:
    if _kind_of(head, context) != "amount":
        return PLAIN, ""
    type, unit, index = declared_type(head.type, context) if head.type else (None, "", None)
    if isinstance(type, Quantity | Faulty) and index is None:
        return type, unit
    help = f"write: choose {head.name.text} : MW, or number, or integer, or binary for 0 or 1"
    context.scope.report("what is chosen needs a unit", (head.type or head).span, help)
    return FAULTY, ""


def _check_sides(statement: nodes.Constraint, context: Context) -> list[tree.Formula] | None:
    """The two sides of a constraint, in one unit. None if it is not a single comparison."""
    scope, condition = context.scope, nodes.unbracketed(statement.condition)
    operators = condition.operators if isinstance(condition, nodes.Chain) else ()
    signs = [sign.text for sign in operators]
    if not isinstance(condition, nodes.Chain) or signs not in (["<="], [">="], ["=="]):
        help = "give each limit a `subject to` of its own; `where` says when it applies"
        scope.report("a constraint is two amounts joined by <=, >= or ==", condition.span, help)
        return None
    sides = [check_numeric(side, context) for side in condition.operands]
    return unify(scope, sides, ["cannot compare {0} with {1}"] * 2)[1]


def check_statement(statement: ProblemStatement, context: Context) -> None:
    scope, program = context.scope, context.scope.program
    name = program.objective if isinstance(statement, nodes.Minimise) else statement.head.name.text
    definition = program.symbols[name]
    own, whole = definition.span, statement.span
    is_own = own.source is whole.source and whole.start <= own.start < whole.end
    if not is_own or not isinstance(definition, Definition):
        return  # It is defined twice, and that has been reported.
    problem = program.problem = program.problem or Problem()
    context = context.with_variables(*definition.variables)
    origin = definition.role or Origin.FORMULA
    provision = Provision(origin, context.file, statement.span, definition.variables, None)
    provision.reading = definition.reading
    if isinstance(statement, nodes.Choose):
        _chosen_type(statement.head, context)
        problem.choices[name] = _kind_of(statement.head, context)
        if statement.head.type and definition.unit == "integer":
            message = f"integer is declared as a unit, so {name} need not be a whole number"
            help = "for a whole number, take out the line `unit integer`"
            program.slips.append(warning(message, statement.head.type.span, help))
    elif isinstance(statement, nodes.Constraint):
        provision.syntax = statement.condition
        _check_constraint(definition, statement, context, problem)
    else:
        objective = check_numeric(statement.objective, context)
        provision.body = require_type(scope, objective, definition.type, "the objective")
        provision.syntax, problem.goal = statement.objective, statement.keyword
        _check_options(statement, context, problem)
    definition.provisions.append(provision)


def _check_constraint(
    definition: Definition, statement: nodes.Constraint, context: Context, problem: Problem
) -> None:
    sides = _check_sides(statement, context)
    where = check_condition(statement.where, context) if statement.where else None
    condition = nodes.unbracketed(statement.condition)
    if sides and isinstance(condition, nodes.Chain) and not is_faulty(*sides):
        left, right = (require_type(context.scope, s, definition.type, "a side") for s in sides)
        operator = condition.operators[0].text
        problem.constraints[definition.name] = Constraint(left, operator, right, where)


def _check_options(statement: nodes.Minimise, context: Context, problem: Problem) -> None:
    scope = context.scope
    wanted = {"gap": PLAIN, "time_limit": Quantity(builtin_units()["s"])}
    for option in statement.options:
        name, span = nodes.plain_name(option.key) or "", (option.key or option).span
        if name not in wanted:
            help = did_you_mean(name, wanted) or "the options are gap and time_limit"
            scope.report(f"`{statement.keyword}` has no option {name}", span, help)
        elif name in problem.options:
            scope.report(f"the option {name} is given twice", span)
        else:
            problem.options[name] = check_as(option.value, wanted[name], name, context)


def assemble_problem(scope: Scope) -> None:
    """Find the definitions that link the problem to its choices, and check that it is linear."""
    program, problem = scope.program, scope.program.problem
    if problem is None or not _require_choices(scope, problem):
        program.problem = None
        return
    needs = {name: needs_of(program, symbol) for name, symbol in program.symbols.items()}
    solved = [d for d in program.symbols.values() if isinstance(d, Definition) and d.role]
    varying = {definition.name for definition in solved}
    groups = graph.components(needs)
    stated = [part for constraint in problem.constraints.values() for part in constraint.sides]
    mentioned = [part.name for part in _own_references(stated)]
    in_problem = _names_through(program.objective, mentioned, needs, set(needs))
    for group in groups:
        if any(needed in varying for name in group for needed in needs[name]) and not (
            group[0] in in_problem and _detach(program, group, varying)
        ):
            varying.update(group)
    conditions = [c.where for c in problem.constraints.values() if c.where]
    conditions += problem.options.values()
    reached = _names_through(program.objective, mentioned, needs, varying)
    problem.through = tuple(name for name in reached if name not in problem.choices)
    loops = (group for group in groups if graph.is_loop(group, needs))
    problem.carried = tuple(name for loop in loops for name in loop if name in reached)
    provisions = (p for name in problem.through for p in program.symbols[name].provisions)
    written = [formula for provision in provisions for formula in provision.formulas]
    problem.parts = (*stated, *conditions, *written)
    problem.varying = frozenset(varying)
    for definition in solved:
        definition.problem = problem
    check_linear(scope, [*stated, *written], varying, "what is chosen")
    _check_known_before_solving(scope, problem, conditions)


def _detach(program: Program, names: Sequence[str], varying: set[str]) -> bool:
    """If these definitions mention choices only in arguments that are ignored, remove those.

    They can then be evaluated before the problem is solved. Return whether that was done.
    """
    symbols = [program.symbols[name] for name in names]
    is_solved = (not isinstance(s, Definition) or s.role or s.fit for s in symbols)
    if program.objective in names or any(is_solved):
        return False
    provisions = [provision for symbol in symbols for provision in symbol.provisions]
    formulas = {f: without_ignored_arguments(f) for p in provisions for f in p.formulas}
    is_unchanged = all(old is new for old, new in formulas.items())
    if is_unchanged or varying.intersection(traverse.names_in(*formulas.values())):
        return False
    for provision in provisions:
        provision.body = provision.body and formulas[provision.body]
    return True


def _require_choices(scope: Scope, problem: Problem) -> bool:
    """Return whether anything is chosen, and report it if not.

    An objective is not required here, because a rulebook may leave that to its case.
    """
    if not problem.choices and scope.all_files_found and "choose" not in scope.unreadable_keywords:
        symbols, objective = scope.program.symbols.values(), scope.program.objective
        first = next(s for s in symbols if s.name == objective or getattr(s, "role", None))
        scope.report("nothing is chosen", first.span, "add a line such as: choose output : MW")
    return bool(problem.choices)


def _own_references(parts: list[tree.Formula]) -> list[tree.Reference]:
    return [p for p in traverse.walk(*parts) if isinstance(p, tree.Reference) and not p.cases]


def _names_through(
    objective: str, start: list[str], needs: graph.Graph, varying: set[str]
) -> dict[str, None]:
    """The objective, and each name that it or `start` needs and that depends on a choice."""
    reached: dict[str, None] = {objective: None} if objective in needs else {}
    pending = [*start, *needs.get(objective, ())]
    while pending:
        name = pending.pop()
        if name in varying and name not in reached:
            reached[name] = None
            pending.extend(needs[name])
    return reached


def _check_known_before_solving(
    scope: Scope, problem: Problem, conditions: list[tree.Formula]
) -> None:
    """Report parts of the problem that could be known only after it has been solved."""
    program = scope.program
    for part in _own_references(conditions):
        if part.name in problem.varying:
            message = f"{part.name} rests on what is chosen, so it is not known in time for this"
            scope.report(message, part.span)
    for name in problem.through:
        symbol = program.symbols[name]
        if not isinstance(symbol, Definition) or symbol.role or symbol.fit:
            message = f"{name} is known only once the problem is solved, so cannot be part of it"
            mentions = (p for p in traverse.walk(*problem.parts) if isinstance(p, tree.Reference))
            scope.report(message, next((p.span for p in mentions if p.name == name), symbol.span))
