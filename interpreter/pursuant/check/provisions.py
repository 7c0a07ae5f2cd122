"""Checks `set` and `amend`, and decides which provision is in force for each cell.

A provision gives values to some of a symbol's cells. It comes from the symbol's own formula, or
from a `set`, an `amend`, a table's cell or a `read`. One provision beats another if its file uses
the other's file, or if the other is the symbol's own formula.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from attrs import evolve

from pursuant.check.annotations import declared_type
from pursuant.check.coercion import as_member, convert, is_faulty, require_type, written_member
from pursuant.check.formulas import check_binding, check_formula
from pursuant.check.indexes import check_members
from pursuant.check.names import report_wrong_subscripts
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Context, Scope
from pursuant.check.tables.keys import key_literal
from pursuant.diagnostics import Diagnostic, Mark, Span, did_you_mean
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin, Provision, RuleFile, Symbol, item_of
from pursuant.syntax import nodes
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Member, member_text
from pursuant.values.types import Label

Pattern = tuple[Member | None, ...]
"""The cells that a provision covers: for each index, one member, or None for all of them."""


def fit_to_definition(
    definition: Definition, value: tree.Formula, scope: Scope, declared_at: Span | None = None
) -> tree.Formula:
    """Convert a formula to a definition's type, or report a fault."""
    if definition.member_of:
        member = as_member(scope, value, scope.program.index(definition.member_of), definition.name)
        return tree.Member(value.span, definition.type, member, definition.member_of)
    if definition.unit == "%":
        value = as_percentage(scope, value, definition.name)
    return require_type(scope, value, definition.type, definition.name, declared_at)


def find_target(scope: Scope, name: nodes.Word, is_input: bool) -> Symbol | None:
    """Find the input to set or the definition to amend. Report a fault if it cannot be changed."""
    symbol = scope.program.symbols.get(name.text)
    if name.text in scope.broken_names or (symbol is None and not scope.all_files_found):
        return None
    if symbol is None:
        kind = "input" if is_input else "definition"
        names = (s.name for s in scope.program.symbols.values() if s.is_input == is_input)
        fallback = scope.missing_rulebook_help() if is_input else None
        suggestion = did_you_mean(name.text, names) or fallback
        scope.report(f"there is no {kind} called {name.text}", name.span, suggestion)
    elif isinstance(symbol, Index) and not (is_input and symbol.is_input):
        help = f"only an `input index {name.text}` takes its members from a case, by `set`"
        scope.report(f"the index {name.text} cannot be changed like this", name.span, help)
    elif isinstance(symbol, Definition) and symbol.role:
        help = "add a constraint, or change the inputs that it is written in"
        message = f"{name.text} is part of what is solved, and cannot be changed"
        scope.report(message, name.span, help)
    elif symbol.is_input and not is_input:
        message = f"{name.text} is an input, and has no formula to amend"
        scope.report(message, name.span, "use `set`")
    elif is_input and not symbol.is_input:
        help = f"a formula is replaced by `amend {name.text} = …`, in a rule file"
        marks = Mark(name.span), Mark(symbol.span, "defined here")
        scope.report(f"{name.text} is not an input, so it cannot be set", name.span, help, *marks)
    else:
        return symbol
    return None


def check_set_index(scope: Scope, statement: nodes.Set, file: RuleFile) -> None:
    index = find_target(scope, statement.head.name, is_input=True)
    if not isinstance(index, Index):
        return
    if statement.head.subscripts:
        scope.report(f"{index.name} is an index, and takes no subscript", statement.head.span)
    members = check_members(index, statement.body, Context(scope, file))
    reading = statement.reading.text if statement.reading else None
    provision = Provision(Origin.SET, file, statement.span, (), None, statement.body, reading)
    provision.members = members
    index.provisions.append(provision)


def check_set_or_amend(scope: Scope, statement: nodes.Set | nodes.Amend, file: RuleFile) -> None:
    head, is_set = statement.head, isinstance(statement, nodes.Set)
    definition = find_target(scope, head.name, is_input=is_set)
    if not isinstance(definition, Definition):
        return
    context = Context(scope, file)
    if len(head.subscripts) != len(definition.indexes):
        report_wrong_subscripts(context, head, definition, len(head.subscripts))
        return
    subscripts, context = _check_subscripts(definition, head.subscripts, context)
    reading = statement.reading.text if statement.reading else None
    origin = Origin.SET if is_set else Origin.AMEND
    provision = Provision(origin, file, statement.span, subscripts, None, statement.body, reading)
    if not is_set:
        _check_restated_head(definition, head, context)
        original = partial(_refer_to_original, scope, definition, provision)
        context = evolve(context, original=original)
        if any(isinstance(node, nodes.Original) for node in nodes.walk(statement.body)):
            context = evolve(context, first_stream=_streams_used_by_original(definition, provision))
    scope.call_count = 0
    provision.body = fit_to_definition(definition, check_formula(statement.body, context), scope)
    if isinstance(definition.type, Label):
        definition.type = evolve(definition.type, closed=False)
    definition.provisions.append(provision)


def _streams_used_by_original(definition: Definition, amendment: Provision) -> int:
    """How many random streams `original` uses, so that the amendment's draws are independent.

    Its provisions are all there already, because a file is checked after those that it uses.
    """
    bodies = (p.body for p in definition.provisions if p.body and amendment.beats(p))
    draws = (part for part in traverse.walk(*bodies) if isinstance(part, tree.Draw))
    return max((draw.ordinal + 1 for draw in draws), default=0)


def _check_restated_head(definition: Definition, head: nodes.Head, context: Context) -> None:
    """An amendment may give a new label, and may repeat the type but not change it."""
    if head.label:
        definition.label = head.label.text
    if head.type:
        restated = tree.Literal(head.type.span, declared_type(head.type, context)[0], None)
        if convert(restated, definition.type) is None:
            message = f"an amendment cannot change what {definition.name} holds"
            context.scope.report(message, head.type.span, "define a new name instead")


def _check_subscripts(
    definition: Definition, written: Sequence[nodes.Binding | nodes.Expression], context: Context
) -> tuple[tuple[tree.Variable | tree.Formula, ...], Context]:
    """Check the subscripts of a `set` or `amend`, each of which is a member or binds a variable."""
    scope, inner = context.scope, context
    role = f"this subscript of {definition.name}"
    subscripts: list[tree.Variable | tree.Formula] = []
    for node, index_name in zip(written, definition.indexes, strict=True):
        index = scope.program.symbols.get(index_name)
        if isinstance(node, nodes.Binding):
            subscripts.append(variable := check_binding(node, inner))
            inner = inner.with_variables(variable)
            if isinstance(index, Index):
                as_member(scope, tree.Local(node.span, variable.type, variable), index, role)
        elif not isinstance(index, Index):
            subscripts.append(check_formula(node, context))
        elif isinstance(node, nodes.Text) and context.file.source.path is None:
            subscripts.append(key_literal(scope, index, node.text, node.span))
        else:
            subscripts.append(as_member(scope, check_formula(node, context), index, role))
    return tuple(subscripts), inner


def _refer_to_original(
    scope: Scope, definition: Definition, amendment: Provision, span: Span
) -> tree.Formula:
    """The formula for `original`: a reference to a hidden twin of the definition.

    Once every statement has been checked, the twin gets the provisions that this amendment beats.
    """
    position = scope.program.files.index(amendment.file)
    name = f"{definition.name} before amendment {position}"
    if name not in scope.program.symbols:
        twin = evolve(definition, name=name, provisions=[], original_of=definition.name)
        scope.program.symbols[name] = twin
        scope.original_twins.append((name, amendment))
    subscripts = tuple(
        tree.Local(span, part.type, part) if isinstance(part, tree.Variable) else part
        for part in amendment.subscripts
    )
    return tree.Reference(span, definition.type, name, subscripts)


def pattern_of(symbol: Symbol, provision: Provision) -> Pattern | None:
    """The cells that a provision covers. None if that is known only on evaluation."""
    if provision.origin is Origin.READ:
        return None
    indexes = symbol.indexes if isinstance(symbol, Definition) else ()
    pattern = tuple(map(written_member, provision.subscripts))
    for member, subscript, index in zip(pattern, provision.subscripts, indexes, strict=True):
        is_whole_index = isinstance(subscript, tree.Variable) and subscript.index == index
        if member is None and not is_whole_index:
            return None
    return pattern


def resolve_precedence(scope: Scope, symbol: Symbol) -> None:
    """Sort the provisions strongest first, drop those wholly replaced, and report clashes."""
    rank = {file: position for position, file in enumerate(scope.program.files)}
    ordered = sorted(symbol.provisions, key=lambda p: (p.is_base, -rank[p.file], p.span.start))
    cells: dict[Pattern, list[Provision]] = {}
    ranges: list[tuple[Pattern, Provision]] = []
    symbol.provisions = []
    clashed: set[tuple[int, int]] = set()
    for provision in ordered:
        pattern = pattern_of(symbol, provision)
        if any(is_faulty(part) for part in provision.subscripts if isinstance(part, tree.Formula)):
            continue
        if pattern is None:
            covering = (p for other, p in ranges if not any(m is not None for m in other))
            if not any(p.beats(provision) for p in covering):
                symbol.provisions.append(provision)
            continue
        if None in pattern:
            rivals = [(cell, p) for cell, group in cells.items() for p in group]
        else:
            rivals = [(pattern, p) for p in cells.get(pattern, [])]
        rivals = [(other, p) for other, p in (*rivals, *ranges) if _overlap(other, pattern)]
        replaced = any(p.beats(provision) and _covers(other, pattern) for other, p in rivals)
        for other, rival in rivals:
            if rival.origin is Origin.AMEND and rival.beats(provision):
                rival.amends.append(provision)
            elif not rival.beats(provision) and (rival.file is provision.file or not replaced):
                # One message for two overlapping tables, not one for each cell.
                pair = rank[rival.file], rank[provision.file]
                if pair not in clashed:
                    clashed.add(pair)
                    name = _overlap_name(scope, symbol, other, pattern)
                    scope.faults.append(clash(name, rival, provision))
        if None in pattern or not pattern:
            ranges.append((pattern, provision))
        else:
            cells.setdefault(pattern, []).append(provision)
        if not replaced:
            symbol.provisions.append(provision)


@contextmanager
def noting_replaced(symbol: Symbol) -> Iterator[None]:
    """Keep the provisions that the block drops, as `symbol.replaced`."""
    written = list(symbol.provisions)
    yield
    in_force = set(symbol.provisions)
    symbol.replaced = [each for each in written if each not in in_force]


def drop_replaced_readings(program: Program) -> None:
    """A definition's reading goes with its formula, unless an `original` still stands for that."""
    symbols = program.symbols.values()
    kept = {item_of(symbol) for symbol in symbols if any(p.is_base for p in symbol.provisions)}
    for symbol in symbols:
        if item_of(symbol) not in kept and any(p.is_base for p in symbol.replaced):
            symbol.reading = None


def _overlap(first: Pattern, second: Pattern) -> bool:
    return all(a is None or b is None or a == b for a, b in zip(first, second, strict=True))


def _covers(outer: Pattern, inner: Pattern) -> bool:
    return all(a is None or a == b for a, b in zip(outer, inner, strict=True))


def _overlap_name(scope: Scope, symbol: Symbol, first: Pattern, second: Pattern) -> str:
    members = [b if a is None else a for a, b in zip(first, second, strict=True)]
    if not isinstance(symbol, Definition) or None in members:
        return symbol.name
    types = (scope.program.symbols[index].type for index in symbol.indexes)
    texts = [member_text(t, m) for t, m in zip(types, members, strict=True) if m is not None]
    return cell_name(symbol.name, texts)


def clash(cell: str, first: Provision, second: Provision) -> Diagnostic:
    """The fault for two provisions that cover one cell, when neither beats the other."""
    verb = "amended" if second.origin is Origin.AMEND else "set"
    help = "keep one, or move the one that should win to a file that uses the other's"
    if first.file is not second.file:
        help = "neither file uses the other, so neither wins; keep one, or have one use the other"
    marks = Mark(second.span, "here"), Mark(first.span, "and here")
    return Diagnostic(f"{cell} is {verb} twice", second.span, help, marks)
