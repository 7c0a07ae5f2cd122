"""Lowering a checked formula to the forms that a spreadsheet has, and analysing the result."""

from bisect import bisect
from fractions import Fraction

from attrs import evolve, frozen

from pursuant.evaluate.run import Run
from pursuant.functions.aggregates import COUNT, Aggregate, Counted
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.values.timeline import Grain
from pursuant.values.types import BOOLEAN, PLAIN, Time

SAMPLE = tree.Variable("sample", PLAIN)
"""The subscript that runs through the samples. Every uncertain formula uses it."""
_DAY = Time(Grain.DAY)


def lower(formula: tree.Formula, run: Run) -> tree.Formula:
    """Inline functions, choose dated versions, expand `at`, and turn `any` and `all` to counts."""

    def change(part: tree.Node) -> tree.Node:
        match part:
            case tree.Call():
                return traverse.inline(part)
            case tree.Dated():
                version = part.version_on(run.date)
                return version.formula if version else part
            case tree.At():
                return _expand_at(part, run)
            case tree.Aggregate(function=Aggregate(workbook=Counted() as style), body=body) if body:
                return _to_count(part, body, style)
        return part

    return traverse.rewrite(formula, change)


def _expand_at(at: tree.At, run: Run) -> tree.Formula:
    """A chain of `if`s, with a branch for each period in which the definition is unchanged."""
    starts = sorted(run.program.case(at.value.cases).symbols[at.value.name].changes)
    if not starts or at.value.cases:
        return at.value

    def on(day: int) -> tree.Formula:
        if run.date is not None and bisect(starts, day) == bisect(starts, run.date):
            return at.value
        return evolve(at, day=tree.Literal(at.span, _DAY, day))

    result = on(starts[0] - 1)
    for start in starts:
        reached = tree.Compare(at.span, BOOLEAN, ">=", at.day, tree.Literal(at.span, _DAY, start))
        result = tree.If(at.span, at.type, reached, on(start), result)
    return result


def _to_count(aggregate: tree.Aggregate, body: tree.Formula, style: Counted) -> tree.Formula:
    span = aggregate.span
    counted = body if style.equal_to else tree.Not(span, BOOLEAN, body)
    where = tree.all_of([*tree.conjuncts(aggregate.over.where), counted])
    count = tree.Aggregate(span, PLAIN, COUNT, None, evolve(aggregate.over, where=where))
    zero = tree.Literal(span, PLAIN, Fraction(0))
    return tree.Compare(span, BOOLEAN, style.comparison, count, zero)


@frozen
class FormulaInfo:
    variables: frozenset[tree.Variable]
    """Its free variables: the subscripts that it uses but does not bind."""
    names: frozenset[tuple[tuple[str, ...], str]]
    """The definitions that it reads, each with the aliases of its case."""
    has_draw: bool
    only_compares: bool
    """It only compares subscripts with each other and with written members."""
    size: int

    @property
    def is_uncertain(self) -> bool:
        return SAMPLE in self.variables

    @property
    def is_static(self) -> bool:
        """It follows from the members of indexes alone, so no input can change it."""
        return not self.names and not self.has_draw


def analyse(part: tree.Node, program: Program, cache: dict[tree.Node, FormulaInfo]) -> FormulaInfo:
    """Analyse a node, and add it and all those inside it to `cache`."""
    for node in traverse.bottom_up(part, cache):
        cache[node] = _combine(node, program, [cache[child] for child in traverse.children(node)])
    return cache[part]


def _combine(part: tree.Node, program: Program, inner: list[FormulaInfo]) -> FormulaInfo:
    variables = frozenset().union(*(each.variables for each in inner))
    names = frozenset().union(*(each.names for each in inner))
    has_draw = isinstance(part, tree.Draw) or any(each.has_draw for each in inner)
    match part:
        case tree.Local():
            variables |= {part.variable}
        case tree.Reference():
            names |= {(part.cases, part.name)}
            if program.case(part.cases).symbols[part.name].uncertain:
                variables |= {SAMPLE}
        case tree.Draw():
            variables |= {SAMPLE}
        case tree.Aggregate(over=over) | tree.Empirical(over=over):
            variables -= set(over.variables)
        case tree.Statistic():
            variables -= {SAMPLE}
    comparing = tree.Local | tree.Literal | tree.End | tree.Compare | tree.Logic | tree.Not
    only_compares = isinstance(part, comparing | tree.Member)
    only_compares &= all(each.only_compares for each in inner)
    size = 1 + sum(each.size for each in inner)
    return FormulaInfo(variables, names, has_draw, only_compares, size)
