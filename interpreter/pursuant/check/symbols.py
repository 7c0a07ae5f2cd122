"""Infers the type of every symbol, and checks the formula in its own statement."""

from collections.abc import Iterator, Mapping

from attrs import evolve

from pursuant import limits
from pursuant.check import goals, graph, optimisation
from pursuant.check.annotations import declared_type, inferred_type
from pursuant.check.coercion import convert
from pursuant.check.declarations import Declaration
from pursuant.check.formulas import check_bindings, check_formula
from pursuant.check.indexes import check_members, declare_kind, written_members
from pursuant.check.provisions import fit_to_definition
from pursuant.check.scope import Context, Scope
from pursuant.program import tree
from pursuant.program.symbols import Definition, Index, Origin, Provision, Symbol
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, PLAIN

Declarations = Mapping[str, tuple[Declaration, nodes.Head | None]]


def infer_types(scope: Scope, declared: Declarations) -> None:
    """Give each symbol its type, in dependency order.

    Faults are discarded here. Formulas are checked again once every index has its members.
    """
    symbols = scope.program.symbols
    order = sorted(declared, key=lambda name: not isinstance(symbols[name], Index))
    needs = {name: list(_type_dependencies(scope, *declared[name])) for name in order}
    for component in graph.components(needs):
        group = [symbols[name] for name in component]
        _infer_round(group, declared, scope)
        if graph.is_loop(component, needs):
            # In a recurrence, each round may find a type from the branches that do not loop.
            for scope.inferring_recurrence in (False, True):
                while unknown := [symbol for symbol in group if symbol.type == FAULTY]:
                    _clear_function_caches(scope)
                    _infer_round(unknown, declared, scope)
                    if all(symbol.type == FAULTY for symbol in unknown):
                        break
            scope.inferring_recurrence = False
            _clear_function_caches(scope)
    _clear_function_caches(scope)


def _infer_round(group: list[Symbol], declared: Declarations, scope: Scope) -> None:
    with scope.capture_faults():
        for symbol in reversed(group):
            _infer_type(symbol, *declared[symbol.name], scope)


def _clear_function_caches(scope: Scope) -> None:
    """Drop function bodies that were checked while some types or members were unknown."""
    for _, function in scope.functions.all():
        function.bodies.clear()


def _type_dependencies(
    scope: Scope, statement: Declaration, head: nodes.Head | None
) -> Iterator[str]:
    """Every name that could affect a symbol's type. It does no harm to yield too many."""
    pending: list[nodes.Node] = [head.type if head and head.type else statement]
    seen: set[str] = set()
    while pending:
        for node in nodes.walk(pending.pop()):
            if isinstance(node, nodes.Argument):
                yield from _indexes_of_series(scope, nodes.unbracketed(node.value))
            if not isinstance(node, nodes.Word) or node is (head.name if head else None):
                continue
            if isinstance(statement, nodes.Index | nodes.InputIndex) and node is statement.name:
                continue
            if node.text not in seen:
                seen.add(node.text)
                yield scope.program.objective if node.text == "shadow_price" else node.text
                functions = scope.functions.by_name.get(node.text, [])
                pending.extend(function.statement for _, _, function in functions)


def _indexes_of_series(scope: Scope, argument: nodes.Expression) -> tuple[str, ...]:
    """A series brings its index into a function, though the call does not name it."""
    symbol = (
        scope.program.symbols.get(argument.name.text) if isinstance(argument, nodes.Name) else None
    )
    return symbol.indexes if isinstance(symbol, Definition) else ()


def _infer_type(
    symbol: Symbol, statement: Declaration, head: nodes.Head | None, scope: Scope
) -> None:
    context = Context(scope, symbol.file)
    if isinstance(symbol, Index):
        _check_index(symbol, statement, context)
        return
    assert isinstance(symbol, Definition) and head is not None
    if isinstance(statement, optimisation.ProblemStatement):
        optimisation.infer_type(symbol, statement, check_bindings(head.subscripts, context)[1])
    elif head.type:
        symbol.type, symbol.unit, symbol.member_of = declared_type(head.type, context)
    elif isinstance(statement, nodes.Fit):
        symbol.type = PLAIN
    elif isinstance(statement, nodes.Define | nodes.Input) and statement.body:
        _, inner = check_bindings(head.subscripts, context)
        if isinstance(statement.body, nodes.Root):
            symbol.type, symbol.unit = inferred_type(
                goals.type_of_range(statement.body, inner), keeps_percent=True
            )
        else:
            body = check_formula(statement.body, inner)
            symbol.type, symbol.unit = inferred_type(body.type, tree.keeps_percent(body))


def _check_index(index: Index, statement: Declaration, context: Context) -> None:
    assert isinstance(statement, nodes.Index | nodes.InputIndex)
    if has_type := index.is_input or statement.of is not None:
        declare_kind(index, statement.of, context)
    index.provisions = []
    if statement.members:
        members = check_members(index, statement.members, context, has_type)
        origin = Origin.DEFAULT if index.is_input else Origin.FORMULA
        provision = Provision(origin, index.file, statement.span, (), None, statement.members)
        provision.reading, provision.members = index.reading, members
        index.provisions = [provision]


def check_indexes(scope: Scope, declared: Declarations) -> None:
    for name, (statement, _) in declared.items():
        symbol = scope.program.symbols[name]
        if isinstance(symbol, Index):
            _check_index(symbol, statement, Context(scope, symbol.file))


def resolve_members(scope: Scope, index: Index) -> None:
    """Fill in an index's members, if they are known without evaluating anything."""
    if index.provisions and (members := index.provisions[0].members):
        with scope.reporting_errors():
            index.members = written_members(index, members, scope.labels)


def check_heads(scope: Scope, declared: Declarations) -> None:
    """Check the subscripts and the declared type of each definition."""
    for name, (statement, head) in declared.items():
        definition = scope.program.symbols[name]
        if head is None or not isinstance(definition, Definition):
            continue
        context = Context(scope, definition.file)
        variables, _ = check_bindings(head.subscripts, context)
        pairs = zip(variables, definition.indexes, strict=True)
        definition.variables = tuple(evolve(variable, index=index) for variable, index in pairs)
        if len(variables) > limits.SUBSCRIPTS:
            scope.report(f"a definition has at most {limits.SUBSCRIPTS} subscripts", head.span)
        if head.type and not isinstance(statement, nodes.Choose):
            declared_type(head.type, context)
        elif isinstance(statement, nodes.Input) and statement.body is None:
            help = f"add its unit or type: input {name} : MW, or number, %, boolean or date"
            scope.report(f"the input {name} does not say what it holds", head.span, help)
        for subscript in head.subscripts:
            if not isinstance(subscript, nodes.Binding):
                letter = nodes.plain_name(subscript) or "i"
                help = f"write {name}[{letter} in Index]; one cell is changed with `set` or `amend`"
                scope.report("a subscript here must say what it ranges over", subscript.span, help)
                scope.broken_names.add(name)


def check_own_formulas(scope: Scope, declared: Declarations) -> None:
    """Check the formula in each definition's own statement, and add it as the base provision."""
    for name, (statement, head) in declared.items():
        if not isinstance(statement, nodes.Define | nodes.Input) or statement.body is None:
            continue
        definition = scope.program.definition(name)
        if name in scope.broken_names and len(statement.head.subscripts) != len(definition.indexes):
            continue
        context = Context(scope, definition.file).with_variables(*definition.variables)
        scope.call_count = 0
        if isinstance(statement, nodes.Define) and isinstance(statement.body, nodes.Root):
            body = goals.check_root(definition, statement, context)
        elif head and head.type:
            body = check_formula(statement.body, context)
            body = fit_to_definition(definition, body, scope, head.type.span)
        elif fitted := convert(body := check_formula(statement.body, context), definition.type):
            body = fitted
        else:
            help = f"declare its unit, as in {name} : MW = …"
            message = f"the unit of {name} changes from one member to the next"
            scope.report(message, definition.span, help)
            definition.type = FAULTY
        origin = Origin.DEFAULT if definition.is_input else Origin.FORMULA
        provision = Provision(origin, definition.file, statement.span, definition.variables, body)
        provision.syntax, provision.reading = statement.body, definition.reading
        definition.provisions.append(provision)
