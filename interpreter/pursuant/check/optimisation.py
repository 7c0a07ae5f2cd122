"""`choose`, `subject to`, `minimise` and `shadow_price`.

Each is a definition with no formula of its own, so that it is ordered, stored and traced like any
other. A constraint's value is its slack. The objective is an ordinary definition.
"""

from __future__ import annotations

from attrs import evolve

from pursuant.check import formulas, graph
from pursuant.check.annotations import declared_type
from pursuant.check.coercion import is_faulty, require_type, unified
from pursuant.check.dependencies import needs_of
from pursuant.check.linearity import check_linear
from pursuant.check.operators import as_number
from pursuant.check.scope import Place, Scope, faulty
from pursuant.diagnostics import Diagnostic, Span, did_you_mean
from pursuant.program import traverse, tree
from pursuant.program.program import OBJECTIVE, Constraint, Definition, Origin, Problem, Provision
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, PLAIN, Faulty, Quantity, Type
from pursuant.values.unit_registry import builtin_units, simplified

Optimising = nodes.Choose | nodes.Constraint | nodes.Minimise


def price_name(constraint: str) -> str:
    return f"shadow_price({constraint})"


def no_objective(span: Span) -> Diagnostic:
    help = "add: minimise …, with the cost that is to be least"
    return Diagnostic("nothing says what to minimise", span, help)


def infer_type(definition: Definition, statement: Optimising, place: Place) -> None:
    """`place` has the definition's subscripts."""
    if isinstance(statement, nodes.Choose):
        definition.type, definition.unit = _chosen_type(statement.head, place)
        return
    if isinstance(statement, nodes.Constraint):
        sides = _sides(statement, place)
        found = sides[0].type if sides else FAULTY
    else:
        found = as_number(place.scope, formulas.check_formula(statement.objective, place)).type
    _give_type(definition, found)


def _give_type(definition: Definition, type: Type) -> None:
    definition.type = Quantity(simplified(type.unit)) if isinstance(type, Quantity) else type
    definition.unit = str(definition.type.unit) if isinstance(definition.type, Quantity) else ""


def _is_binary(head: nodes.Head) -> bool:
    return head.type is not None and head.type.text == "binary"


def _chosen_type(head: nodes.Head, place: Place) -> tuple[Type, str]:
    if _is_binary(head):
        return PLAIN, ""
    type, unit, index = declared_type(head.type, place) if head.type else (None, "", None)
    if isinstance(type, Quantity | Faulty) and index is None:
        return type, unit
    help = f"write: choose {head.name.text} : MW, or number, or binary for 0 or 1"
    place.scope.report("what is chosen needs a unit", (head.type or head).span, help)
    return FAULTY, ""


def _sides(statement: nodes.Constraint, place: Place) -> list[tree.Formula] | None:
    scope, condition = place.scope, nodes.unbracketed(statement.condition)
    signs = (
        [sign.text for sign in condition.operators] if isinstance(condition, nodes.Chain) else []
    )
    if not isinstance(condition, nodes.Chain) or signs not in (["<="], [">="], ["=="]):
        help = "give each limit a `subject to` of its own; `where` says when it applies"
        scope.report("a constraint is two amounts joined by <=, >= or ==", condition.span, help)
        return None
    sides = [as_number(scope, formulas.check_formula(side, place)) for side in condition.operands]
    return unified(scope, sides, ["cannot compare {0} with {1}"] * 2)[1]


def check_statement(statement: Optimising, place: Place) -> None:
    scope, program = place.scope, place.scope.program
    name = OBJECTIVE if isinstance(statement, nodes.Minimise) else statement.head.name.text
    definition = program.symbols[name]
    own, whole = definition.span, statement.span
    is_own = own.source is whole.source and whole.start <= own.start < whole.end
    if not is_own or not isinstance(definition, Definition):
        return  # It is defined twice, and that has been reported.
    problem = program.problem = program.problem or Problem()
    place = place.with_variables(*definition.variables)
    provision = Provision(
        definition.role or Origin.FORMULA, place.file, statement.span, definition.variables, None
    )
    provision.reading = definition.reading
    if isinstance(statement, nodes.Choose):
        _chosen_type(statement.head, place)
        problem.choices[name] = _is_binary(statement.head)
    elif isinstance(statement, nodes.Constraint):
        provision.syntax = statement.condition
        _check_constraint(definition, statement, place, problem)
    else:
        objective = as_number(scope, formulas.check_formula(statement.objective, place))
        provision.body = require_type(scope, objective, definition.type, "the objective")
        provision.syntax = statement.objective
        _check_options(statement, place, problem)
    definition.provisions.append(provision)


def _check_constraint(
    definition: Definition, statement: nodes.Constraint, place: Place, problem: Problem
) -> None:
    sides = _sides(statement, place)
    where = formulas.check_condition(statement.where, place) if statement.where else None
    condition = nodes.unbracketed(statement.condition)
    if sides and isinstance(condition, nodes.Chain) and not is_faulty(*sides):
        left, right = (require_type(place.scope, s, definition.type, "a side") for s in sides)
        operator = condition.operators[0].text
        problem.constraints[definition.name] = Constraint(left, operator, right, where)


def _check_options(statement: nodes.Minimise, place: Place, problem: Problem) -> None:
    scope = place.scope
    wanted = {"gap": PLAIN, "time_limit": Quantity(builtin_units()["s"])}
    for option in statement.options:
        name, span = nodes.plain_name(option.key) or "", (option.key or option).span
        if name not in wanted:
            help = did_you_mean(name, wanted) or "the options are gap and time_limit"
            scope.report(f"`minimise` has no option {name}", span, help)
        elif name in problem.options:
            scope.report(f"the option {name} is given twice", span)
        else:
            value = formulas.check_formula(option.value, place)
            problem.options[name] = require_type(scope, value, wanted[name], name)


def check_shadow_price(node: nodes.Call, place: Place) -> tree.Formula:
    scope, argument = place.scope, node.arguments[0].value
    program = scope.program
    if not isinstance(argument, nodes.Name) or argument.cases:
        return scope.report("shadow_price needs a constraint of this case", argument.span)
    reference = formulas.check_formula(argument, evolve(place, names_constraint=argument))
    if not isinstance(reference, tree.Reference):
        return faulty(node.span)
    constraint, objective = program.definition(reference.name), program.symbols.get(OBJECTIVE)
    if constraint.role is not Origin.CONSTRAINT:
        help = "name one that follows `subject to`"
        return scope.report(f"{constraint.name} is not a constraint", argument.span, help)
    if objective is None:
        if scope.complete and "minimise" not in scope.unreadable:
            scope.faults.append(no_objective(node.span))
        return faulty(node.span)
    if not (isinstance(objective.type, Quantity) and isinstance(constraint.type, Quantity)):
        return faulty(node.span)
    name = price_name(constraint.name)
    price = program.symbols[name] = evolve(constraint, name=name, role=Origin.PRICE)
    price.label = f"Shadow price of {constraint.label or constraint.name}"
    price.provisions = [Provision(Origin.PRICE, price.file, price.span, price.variables, None)]
    price.type = Quantity(objective.type.unit / constraint.type.unit)
    price.unit = str(price.type.unit)
    return tree.Reference(node.span, price.type, name, reference.subscripts)


def assemble(scope: Scope) -> None:
    """Finds the definitions through which the problem is written, and checks that it is linear."""
    program, problem = scope.program, scope.program.problem
    if problem is None or not _is_complete(scope, problem):
        program.problem = None
        return
    needs = {name: needs_of(program, symbol) for name, symbol in program.symbols.items()}
    solved = [d for d in program.symbols.values() if isinstance(d, Definition) and d.role]
    varying = {definition.name for definition in solved}
    groups = graph.components(needs)
    for group in groups:
        if any(needed in varying for name in group for needed in needs[name]):
            varying.update(group)
    stated = [part for constraint in problem.constraints.values() for part in constraint.sides]
    conditions = [c.where for c in problem.constraints.values() if c.where]
    conditions += problem.options.values()
    reached = _reached(_mentioned(stated), needs, varying)
    problem.through = tuple(name for name in reached if name not in problem.choices)
    problem.carried = tuple(
        name for group in groups if graph.is_loop(group, needs) for name in group if name in reached
    )
    written = [
        f for name in problem.through for p in program.symbols[name].provisions for f in p.formulas
    ]
    problem.parts = (*stated, *conditions, *written)
    problem.varying = frozenset(varying)
    for definition in solved:
        definition.problem = problem
    check_linear(scope, [*stated, *written], varying, "what is chosen")
    _refuse_what_must_be_known(scope, problem, conditions)


def _is_complete(scope: Scope, problem: Problem) -> bool:
    """A part of a rulebook may leave the objective to its case, as it does its inputs."""
    if not problem.choices and scope.complete and "choose" not in scope.unreadable:
        symbols = scope.program.symbols.values()
        first = next(s for s in symbols if s.name == OBJECTIVE or getattr(s, "role", None))
        scope.report("nothing is chosen", first.span, "add a line such as: choose output : MW")
    return bool(problem.choices)


def _mentioned(parts: list[tree.Formula]) -> list[str]:
    return [p.name for p in traverse.walk(*parts) if isinstance(p, tree.Reference) and not p.cases]


def _reached(start: list[str], needs: graph.Graph, varying: set[str]) -> dict[str, None]:
    """The objective, and the figures that rest on a choice, as far down as the choices."""
    reached: dict[str, None] = {OBJECTIVE: None} if OBJECTIVE in needs else {}
    pending = [*start, *needs.get(OBJECTIVE, ())]
    while pending:
        name = pending.pop()
        if name in varying and name not in reached:
            reached[name] = None
            pending.extend(needs[name])
    return reached


def _refuse_what_must_be_known(
    scope: Scope, problem: Problem, conditions: list[tree.Formula]
) -> None:
    program = scope.program
    for part in traverse.walk(*conditions):
        if isinstance(part, tree.Reference) and not part.cases and part.name in problem.varying:
            message = f"{part.name} rests on what is chosen, so it is not known in time for this"
            scope.report(message, part.span)
    for name in problem.through:
        symbol = program.symbols[name]
        if not isinstance(symbol, Definition) or symbol.role or symbol.fit:
            message = f"{name} is known only once the problem is solved, so cannot be part of it"
            mentions = (p for p in traverse.walk(*problem.parts) if isinstance(p, tree.Reference))
            scope.report(message, next((p.span for p in mentions if p.name == name), symbol.span))
