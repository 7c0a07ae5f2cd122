"""The type of every symbol, and the formula that its own statement gives it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from attrs import evolve

from pursuant import limits
from pursuant.check import graph, optimisation
from pursuant.check.annotations import declared_type
from pursuant.check.coercion import converted
from pursuant.check.declarations import Declaring
from pursuant.check.formulas import bind, check_formula
from pursuant.check.indexes import check_members, declare_input_index, written_members
from pursuant.check.provisions import as_value_of
from pursuant.check.scope import Place, Scope
from pursuant.program import tree
from pursuant.program.program import OBJECTIVE, Definition, Index, Origin, Provision, Symbol
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, PLAIN, Quantity
from pursuant.values.unit_registry import simplified

Declarations = Mapping[str, tuple[Declaring, nodes.Head | None]]


def infer_types(scope: Scope, declaring: Declarations) -> None:
    """Types only. Faults in formulas wait until every index has its members."""
    symbols = scope.program.symbols
    order = sorted(declaring, key=lambda name: not isinstance(symbols[name], Index))
    needs = {name: list(_type_needs(scope, *declaring[name])) for name in order}
    for component in graph.components(needs):
        group = [symbols[name] for name in component]
        _infer_round(group, declaring, scope)
        if graph.is_loop(component, needs):
            # In a recurrence, each round may settle a type from the branches that do not loop.
            for scope.guessing in (False, True):
                while unsettled := [symbol for symbol in group if symbol.type == FAULTY]:
                    _forget_bodies(scope)
                    _infer_round(unsettled, declaring, scope)
                    if all(symbol.type == FAULTY for symbol in unsettled):
                        break
            scope.guessing = False
            _forget_bodies(scope)
    _forget_bodies(scope)


def _infer_round(group: list[Symbol], declaring: Declarations, scope: Scope) -> None:
    with scope.apart():
        for symbol in reversed(group):
            _infer(symbol, *declaring[symbol.name], scope)


def _forget_bodies(scope: Scope) -> None:
    """They were checked while some types or members were still unknown."""
    for entries in scope.functions.by_name.values():
        for _, _, function in entries:
            function.bodies.clear()


def _type_needs(scope: Scope, statement: Declaring, head: nodes.Head | None) -> Iterator[str]:
    """Every name that could have a say in the type. Too many does no harm."""
    pending: list[nodes.Node] = [head.type if head and head.type else statement]
    seen: set[str] = set()
    while pending:
        for node in nodes.walk(pending.pop()):
            if not isinstance(node, nodes.Word) or node is (head.name if head else None):
                continue
            if isinstance(statement, nodes.Index | nodes.InputIndex) and node is statement.name:
                continue
            if node.text not in seen:
                seen.add(node.text)
                yield OBJECTIVE if node.text == "shadow_price" else node.text
                pending.extend(
                    f.statement for _, _, f in scope.functions.by_name.get(node.text, [])
                )


def _infer(symbol: Symbol, statement: Declaring, head: nodes.Head | None, scope: Scope) -> None:
    place = Place(scope, symbol.file)
    if isinstance(symbol, Index):
        _check_index(symbol, statement, place)
        return
    assert isinstance(symbol, Definition) and head is not None
    if isinstance(statement, optimisation.Optimising):
        optimisation.infer_type(symbol, statement, _with_subscripts(head, place)[1])
    elif head.type:
        symbol.type, symbol.unit, symbol.member_of = declared_type(head.type, place)
    elif isinstance(statement, nodes.Fit):
        symbol.type = PLAIN
    elif isinstance(statement, nodes.Define | nodes.Input) and statement.body:
        found = check_formula(statement.body, _with_subscripts(head, place)[1]).type
        symbol.type = Quantity(simplified(found.unit)) if isinstance(found, Quantity) else found
        symbol.unit = str(symbol.type.unit) if isinstance(symbol.type, Quantity) else ""


def _check_index(index: Index, statement: Declaring, place: Place) -> None:
    assert isinstance(statement, nodes.Index | nodes.InputIndex)
    if isinstance(statement, nodes.InputIndex):
        declare_input_index(index, statement.of, place)
    index.provisions = []
    if statement.members:
        members = check_members(index, statement.members, place)
        origin = Origin.DEFAULT if index.is_input else Origin.FORMULA
        span, syntax = statement.span, statement.members
        index.provisions = [
            Provision(origin, index.file, span, (), None, syntax, index.reading, members=members)
        ]


def check_indexes(scope: Scope, declaring: Declarations) -> None:
    for name, (statement, _) in declaring.items():
        symbol = scope.program.symbols[name]
        if isinstance(symbol, Index):
            _check_index(symbol, statement, Place(scope, symbol.file))


def settle_members(scope: Scope, index: Index) -> None:
    if index.provisions and (members := index.provisions[0].members):
        with scope.catching():
            index.members = written_members(index, members, scope.labels)


def _with_subscripts(head: nodes.Head, place: Place) -> tuple[tuple[tree.Variable, ...], Place]:
    variables = []
    for subscript in head.subscripts:
        if isinstance(subscript, nodes.Binding):
            variables.append(bind(subscript, place))
            place = place.with_variables(variables[-1])
    return tuple(variables), place


def check_heads(scope: Scope, declaring: Declarations) -> None:
    for name, (statement, head) in declaring.items():
        definition = scope.program.symbols[name]
        if head is None or not isinstance(definition, Definition):
            continue
        place = Place(scope, definition.file)
        variables, _ = _with_subscripts(head, place)
        definition.variables = tuple(
            evolve(variable, index=index)
            for variable, index in zip(variables, definition.indexes, strict=True)
        )
        if len(variables) > limits.SUBSCRIPTS:
            scope.report(f"a definition has at most {limits.SUBSCRIPTS} subscripts", head.span)
        if head.type and not isinstance(statement, nodes.Choose):
            declared_type(head.type, place)
        elif isinstance(statement, nodes.Input) and statement.body is None:
            help = f"add its unit or type: input {name} : MW, or number, %, boolean or date"
            scope.report(f"the input {name} does not say what it holds", head.span, help)
        for subscript in head.subscripts:
            if not isinstance(subscript, nodes.Binding):
                letter = nodes.plain_name(subscript) or "i"
                help = f"write {name}[{letter} in Index]; one cell is changed with `set` or `amend`"
                scope.report("a subscript here must say what it ranges over", subscript.span, help)
                scope.broken.add(name)


def check_own_formulas(scope: Scope, declaring: Declarations) -> None:
    for name, (statement, head) in declaring.items():
        if not isinstance(statement, nodes.Define | nodes.Input) or statement.body is None:
            continue
        definition = scope.program.definition(name)
        if name in scope.broken and len(statement.head.subscripts) != len(definition.indexes):
            continue
        place = Place(scope, definition.file).with_variables(*definition.variables)
        scope.calls = 0
        body = check_formula(statement.body, place)
        if head and head.type:
            body = as_value_of(definition, body, scope, head.type.span)
        elif (fitted := converted(body, definition.type)) is not None:
            body = fitted
        else:
            help = f"declare its unit, as in {name} : MW = …"
            scope.report(
                f"the unit of {name} changes from one member to the next", definition.span, help
            )
            definition.type = FAULTY
        origin = Origin.DEFAULT if definition.is_input else Origin.FORMULA
        definition.provisions.append(
            Provision(
                origin, definition.file, statement.span, definition.variables, body,
                statement.body, definition.reading,
            )
        )  # fmt: skip
