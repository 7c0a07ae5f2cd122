"""Works out how to break a loop of definitions that passes through the unknown of a `solve`.

If no cell of the unknown can reach another, it is sought first, and the rest of the loop follows
it. Another unknown in that rest is then nested: it is sought afresh in each trial of the first.
Otherwise the loop is a recurrence, and the unknown is sought one step at a time.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

from pursuant.check import graph
from pursuant.program import traverse, tree
from pursuant.program.goals import Goal, is_unknown, root_of
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, item_of, parts_of


def direct_formulas(definition: Definition) -> list[tree.Formula]:
    """Its formulas but for the equation of a `solve`. They are read without any trial."""
    formulas = []
    for provision in definition.provisions:
        root = root_of(provision)
        formulas += [root.low, root.high] if root else provision.formulas
    return formulas


def outermost_first(program: Program, group: Sequence[str], needs: graph.Graph) -> list[Definition]:
    """The unknowns of a loop that can be held while its other unknowns are sought, best first."""
    unknowns = [d for d in map(program.definition, group) if is_unknown(d)]
    written = list(program.symbols)

    def reached_from(unknown: Definition, stops: Collection[str]) -> set[str]:
        def edges(name: str) -> list[str]:
            return [n for n in needs[name] if n in group] if name not in stops else []

        return traverse.reachable((n for n in needs[unknown.name] if n in group), edges)

    def preference(unknown: Definition) -> tuple[bool, int, int]:
        # A target for a mean must be outside an unknown that has a root in each sample.
        names = {each.name for each in unknowns}
        near = {unknown.name} | (reached_from(unknown, names) - names)
        parts = traverse.walk(*(part for name in near for part in parts_of(program.symbols[name])))
        has_statistic = any(isinstance(part, tree.Statistic) for part in parts)
        return not has_statistic, len(unknown.indexes), -written.index(item_of(unknown))

    def frees_the_others(unknown: Definition) -> bool:
        others = (each for each in unknowns if item_of(each) != item_of(unknown))
        return all(item_of(each) in reached_from(each, [item_of(unknown)]) for each in others)

    return sorted(filter(frees_the_others, unknowns), key=preference)


def nested_unknowns(
    program: Program, names: Sequence[str], needs: graph.Graph
) -> dict[str, set[str]]:
    """For each unknown that is outside others, all that it encloses. `needs` is of one step."""
    found: dict[str, set[str]] = {}
    for group in graph.components(within(names, needs)):
        if graph.is_loop(group, needs) and (best := outermost_first(program, group, needs)):
            rest = [name for name in group if name not in (best[0].name, item_of(best[0]))]
            found |= {best[0].name: set(rest), **nested_unknowns(program, rest, needs)}
    return found


def within(names: Sequence[str], needs: graph.Graph) -> dict[str, list[str]]:
    inside = set(names)
    return {name: [each for each in needs[name] if each in inside] for name in names}


def goal_of(program: Program, unknown: Definition, group: Sequence[str]) -> Goal:
    moved = frozenset(group)
    given = {name for each in group for name in program.symbols[each].needs} - moved
    loop = [program.definition(name) for name in group]
    parallel = [
        i for i in unknown.indexes if all(_keeps_member(each, i, program, moved) for each in loop)
    ]
    return Goal(item_of(unknown), moved, frozenset(given), tuple(parallel))


def _keeps_member(
    definition: Definition, index: str, program: Program, loop: Collection[str]
) -> bool:
    """Whether each of its cells reads the loop only at its own member of an index."""
    if definition.indexes.count(index) != 1:
        return False
    for provision in definition.provisions:
        own = provision.subscripts[definition.indexes.index(index)]
        for reference, passed in _references(provision.formulas):
            if reference.name in loop and not reference.cases:
                pairs = zip(
                    program.definition(reference.name).indexes, reference.subscripts, strict=True
                )
                read = [_meaning(subscript, passed) for i, subscript in pairs if i == index]
                if read != [own if isinstance(own, tree.Variable) else _meaning(own, {})]:
                    return False
    return True


def _meaning(subscript: tree.Formula, passed: Mapping[tree.Variable, object]) -> object:
    """Something that is equal for two subscripts only if they are sure to be the same member."""
    while isinstance(subscript, tree.Member):
        subscript = subscript.operand
    if isinstance(subscript, tree.Local):
        return passed.get(subscript.variable, subscript.variable)
    return subscript.value if isinstance(subscript, tree.Literal) else subscript


def _references(
    formulas: Sequence[tree.Formula],
) -> Iterator[tuple[tree.Reference, Mapping[tree.Variable, object]]]:
    """Each reference, with what was passed for the parameters of the function that it is in."""
    pending, seen = [(formulas, dict[tree.Variable, object]())], set[object]()
    while pending:
        formulas, passed = pending.pop()
        for part in traverse.walk(*formulas, leaves=(tree.Call,)):
            if isinstance(part, tree.Reference):
                yield part, passed
            elif isinstance(part, tree.Call):
                meanings = tuple(_meaning(argument, passed) for argument in part.arguments)
                pending.append((part.arguments, passed))
                if (part.body, meanings) not in seen:
                    seen.add((part.body, meanings))
                    pending.append(([part.body], dict(zip(part.parameters, meanings, strict=True))))
