"""`set` and `amend`, and which of several provisions is in force for a cell."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from pursuant.check.annotations import declared_type
from pursuant.check.coercion import as_member, converted, is_faulty, require_type, written_member
from pursuant.check.formulas import bind, check_formula, wrong_subscripts
from pursuant.check.indexes import check_members
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Place, Scope
from pursuant.check.tables.keys import key_literal
from pursuant.diagnostics import Diagnostic, Mark, Span, did_you_mean
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Index, Origin, Provision, RuleFile, Symbol
from pursuant.syntax import nodes
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Member, member_text
from pursuant.values.types import Label

Pattern = tuple[Member | None, ...]
"""The cells that a provision gives: for each index, one member, or None for all."""


def as_value_of(
    definition: Definition, value: tree.Formula, scope: Scope, declared_at: Span | None = None
) -> tree.Formula:
    """A formula made to fit a definition's type."""
    if definition.member_of:
        member = as_member(scope, value, scope.program.index(definition.member_of), definition.name)
        return tree.Member(value.span, definition.type, member, definition.member_of)
    if definition.unit == "%":
        value = as_percentage(scope, value, definition.name)
    return require_type(scope, value, definition.type, definition.name, declared_at)


def find_target(scope: Scope, name: nodes.Word, is_input: bool) -> Symbol | None:
    """The input that is to be set, or the definition that is to be amended."""
    symbol = scope.program.symbols.get(name.text)
    if name.text in scope.broken or (symbol is None and not scope.complete):
        return None
    if symbol is None:
        kind = "input" if is_input else "definition"
        names = (s.name for s in scope.program.symbols.values() if s.is_input == is_input)
        advice = did_you_mean(name.text, names) or (scope.use_advice() if is_input else None)
        scope.report(f"there is no {kind} called {name.text}", name.span, advice)
    elif isinstance(symbol, Index) and not (is_input and symbol.is_input):
        help = f"only an `input index {name.text}` takes its members from a case, by `set`"
        scope.report(f"the index {name.text} cannot be changed like this", name.span, help)
    elif isinstance(symbol, Definition) and symbol.role:
        help = "add a constraint, or change the inputs that it is written in"
        scope.report(
            f"{name.text} is part of what is solved, and cannot be changed", name.span, help
        )
    elif symbol.is_input and not is_input:
        scope.report(
            f"{name.text} is an input, and has no formula to amend", name.span, "use `set`"
        )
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
    members = check_members(index, statement.body, Place(scope, file))
    reading = statement.reading.text if statement.reading else None
    index.provisions.append(
        Provision(
            Origin.SET, file, statement.span, (), None, statement.body, reading, members=members
        )
    )


def check_change(scope: Scope, statement: nodes.Set | nodes.Amend, file: RuleFile) -> None:
    head, is_set = statement.head, isinstance(statement, nodes.Set)
    definition = find_target(scope, head.name, is_input=is_set)
    if not isinstance(definition, Definition):
        return
    place = Place(scope, file)
    if len(head.subscripts) != len(definition.indexes):
        wrong_subscripts(place, head, definition, len(head.subscripts))
        return
    subscripts, place = _subscripts(definition, head.subscripts, place)
    reading = statement.reading.text if statement.reading else None
    origin = Origin.SET if is_set else Origin.AMEND
    provision = Provision(origin, file, statement.span, subscripts, None, statement.body, reading)
    if not is_set:
        _check_restated(definition, head, place)
        place = evolve(place, original=lambda span: _original(scope, definition, provision, span))
        if any(isinstance(node, nodes.Original) for node in nodes.walk(statement.body)):
            place = evolve(place, first_stream=_streams_below(definition, provision))
    scope.calls = 0
    provision.body = as_value_of(definition, check_formula(statement.body, place), scope)
    if isinstance(definition.type, Label):
        definition.type = evolve(definition.type, closed=False)
    definition.provisions.append(provision)


def _streams_below(definition: Definition, amendment: Provision) -> int:
    """A draw beside `original` is a fresh one. Files are checked after those that they use."""
    bodies = (p.body for p in definition.provisions if p.body and amendment.beats(p))
    draws = (part for part in traverse.walk(*bodies) if isinstance(part, tree.Draw))
    return max((draw.ordinal + 1 for draw in draws), default=0)


def _check_restated(definition: Definition, head: nodes.Head, place: Place) -> None:
    if head.label:
        definition.label = head.label.text
    if head.type:
        restated = tree.Literal(head.type.span, declared_type(head.type, place)[0], None)
        if converted(restated, definition.type) is None:
            message = f"an amendment cannot change what {definition.name} holds"
            place.scope.report(message, head.type.span, "define a new name instead")


def _subscripts(
    definition: Definition, written: Sequence[nodes.Binding | nodes.Expression], place: Place
) -> tuple[tuple[tree.Variable | tree.Formula, ...], Place]:
    scope, inner = place.scope, place
    role = f"this subscript of {definition.name}"
    subscripts: list[tree.Variable | tree.Formula] = []
    for node, index_name in zip(written, definition.indexes, strict=True):
        index = scope.program.symbols.get(index_name)
        if isinstance(node, nodes.Binding):
            subscripts.append(variable := bind(node, inner))
            inner = inner.with_variables(variable)
            if isinstance(index, Index):
                as_member(scope, tree.Local(node.span, variable.type, variable), index, role)
        elif not isinstance(index, Index):
            subscripts.append(check_formula(node, place))
        elif isinstance(node, nodes.Text) and place.file.source.path is None:
            subscripts.append(key_literal(scope, index, node.text, node.span))
        else:
            subscripts.append(as_member(scope, check_formula(node, place), index, role))
    return tuple(subscripts), inner


def _original(
    scope: Scope, definition: Definition, amendment: Provision, span: Span
) -> tree.Formula:
    """`original` is a reference to an unlisted twin that has only the provisions that it beats."""
    position = scope.program.files.index(amendment.file)
    name = f"{definition.name} before amendment {position}"
    if name not in scope.program.symbols:
        scope.program.symbols[name] = evolve(
            definition, name=name, provisions=[], original_of=definition.name
        )
        scope.originals.append((name, amendment))
    subscripts = tuple(
        tree.Local(span, part.type, part) if isinstance(part, tree.Variable) else part
        for part in amendment.subscripts
    )
    return tree.Reference(span, definition.type, name, subscripts)


def pattern_of(symbol: Symbol, provision: Provision) -> Pattern | None:
    """None if the cells are not plain from the text alone."""
    if provision.origin is Origin.READ:
        return None
    indexes = symbol.indexes if isinstance(symbol, Definition) else ()
    pattern = tuple(map(written_member, provision.subscripts))
    for member, subscript, index in zip(pattern, provision.subscripts, indexes, strict=True):
        if member is None and not (
            isinstance(subscript, tree.Variable) and subscript.index == index
        ):
            return None
    return pattern


def settle(scope: Scope, symbol: Symbol) -> None:
    """Puts the provisions strongest first, drops those wholly replaced, and reports clashes."""
    rank = {file: position for position, file in enumerate(scope.program.files)}
    given = sorted(symbol.provisions, key=lambda p: (p.is_base, -rank[p.file], p.span.start))
    cells: dict[Pattern, list[Provision]] = {}
    stretches: list[tuple[Pattern, Provision]] = []
    symbol.provisions = []
    clashed: set[tuple[int, int]] = set()
    for provision in given:
        pattern = pattern_of(symbol, provision)
        if any(is_faulty(part) for part in provision.subscripts if isinstance(part, tree.Formula)):
            continue
        if pattern is None:
            whole = (p for other, p in stretches if not any(m is not None for m in other))
            if not any(p.beats(provision) for p in whole):
                symbol.provisions.append(provision)
            continue
        if None in pattern:
            rivals = [(cell, p) for cell, group in cells.items() for p in group]
        else:
            rivals = [(pattern, p) for p in cells.get(pattern, [])]
        rivals = [(other, p) for other, p in (*rivals, *stretches) if _overlap(other, pattern)]
        replaced = any(p.beats(provision) and _covers(other, pattern) for other, p in rivals)
        for other, rival in rivals:
            if rival.origin is Origin.AMEND and rival.beats(provision):
                rival.amends.append(provision)
            elif not rival.beats(provision) and (rival.file is provision.file or not replaced):
                # One message for two overlapping tables, not one for each cell.
                pair = rank[rival.file], rank[provision.file]
                if pair not in clashed:
                    clashed.add(pair)
                    name = _name_of(scope, symbol, other, pattern)
                    scope.faults.append(clash(name, rival, provision))
        if None in pattern or not pattern:
            stretches.append((pattern, provision))
        else:
            cells.setdefault(pattern, []).append(provision)
        if not replaced:
            symbol.provisions.append(provision)


def _overlap(first: Pattern, second: Pattern) -> bool:
    return all(a is None or b is None or a == b for a, b in zip(first, second, strict=True))


def _covers(outer: Pattern, inner: Pattern) -> bool:
    return all(a is None or a == b for a, b in zip(outer, inner, strict=True))


def _name_of(scope: Scope, symbol: Symbol, first: Pattern, second: Pattern) -> str:
    members = [b if a is None else a for a, b in zip(first, second, strict=True)]
    if not isinstance(symbol, Definition) or None in members:
        return symbol.name
    types = (scope.program.symbols[index].type for index in symbol.indexes)
    texts = [member_text(t, m) for t, m in zip(types, members, strict=True) if m is not None]
    return cell_name(symbol.name, texts)


def clash(cell: str, first: Provision, second: Provision) -> Diagnostic:
    verb = "amended" if second.origin is Origin.AMEND else "set"
    help = "keep one, or move the one that should win to a file that uses the other's"
    if first.file is not second.file:
        help = "neither file uses the other, so neither wins; keep one, or have one use the other"
    marks = Mark(second.span, "here"), Mark(first.span, "and here")
    return Diagnostic(f"{cell} is {verb} twice", second.span, help, marks)
