"""A checked formula in the few forms that a spreadsheet has, and what is known of each part."""

from __future__ import annotations

from fractions import Fraction

from attrs import evolve, frozen

from pursuant.evaluate.run import Run
from pursuant.functions.aggregates import COUNT, Aggregate, Counted
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.values.timeline import Grain
from pursuant.values.types import BOOLEAN, PLAIN, Time

_DAY = Time(Grain.DAY)


def simplified(formula: tree.Formula, run: Run) -> tree.Formula:
    """Functions are written out, the case's dated version is taken, and `at` names its days."""

    def change(part: tree.Node) -> tree.Node:
        match part:
            case tree.Call():
                return traverse.substitute(
                    part.body, dict(zip(part.parameters, part.arguments, strict=True))
                )
            case tree.Dated():
                version = part.version_on(run.date)
                return version.formula if version else part
            case tree.At():
                return _by_period(part, run)
            case tree.Aggregate(function=Aggregate(workbook=Counted() as style), body=body) if body:
                return _by_counting(part, body, style)
        return part

    return traverse.rewrite(formula, change)


def _by_period(at: tree.At, run: Run) -> tree.Formula:
    starts = sorted(run.program.case(at.value.cases).symbols[at.value.name].changes)
    if not starts or at.value.cases:
        return at.value

    def on(day: int) -> tree.Formula:
        is_cases_own = run.date is not None and not any(
            min(day, run.date) < start <= max(day, run.date) for start in starts
        )
        return at.value if is_cases_own else evolve(at, day=tree.Literal(at.span, _DAY, day))

    result = on(starts[0] - 1)
    for start in starts:
        reached = tree.Compare(at.span, BOOLEAN, ">=", at.day, tree.Literal(at.span, _DAY, start))
        result = tree.If(at.span, at.type, reached, on(start), result)
    return result


def _by_counting(aggregate: tree.Aggregate, body: tree.Formula, style: Counted) -> tree.Formula:
    span = aggregate.span
    telling = body if style.equal_to else tree.Not(span, BOOLEAN, body)
    over = evolve(
        aggregate.over, where=tree.all_of([*tree.conjuncts(aggregate.over.where), telling])
    )
    count = tree.Aggregate(span, PLAIN, COUNT, None, over)
    return tree.Compare(
        span, BOOLEAN, style.comparison, count, tree.Literal(span, PLAIN, Fraction(0))
    )


@frozen
class Facts:
    variables: frozenset[tree.Variable]
    """The subscripts that it takes from around it."""
    names: frozenset[tuple[tuple[str, ...], str]]
    """The definitions that it reads, each with the aliases of its case."""
    is_uncertain: bool
    is_plain: bool
    """It only compares subscripts with each other and with written members."""
    size: int

    @property
    def is_structural(self) -> bool:
        """It follows from the members of indexes alone, so no input can change it."""
        return not self.names and not self.is_uncertain


class Knowledge:
    def __init__(self) -> None:
        self._known: dict[tree.Node, Facts] = {}

    def of(self, part: tree.Node, program: Program) -> Facts:
        for node in traverse.bottom_up(part, self._known):
            self._known[node] = self._worked_out(node, program)
        return self._known[part]

    def _worked_out(self, part: tree.Node, program: Program) -> Facts:
        inner = [self._known[child] for child in traverse.children(part)]
        variables = frozenset().union(*(each.variables for each in inner))
        names = frozenset().union(*(each.names for each in inner))
        is_uncertain = isinstance(part, tree.Draw) or any(each.is_uncertain for each in inner)
        match part:
            case tree.Local():
                variables |= {part.variable}
            case tree.Reference():
                names |= {(part.cases, part.name)}
                is_uncertain |= program.case(part.cases).symbols[part.name].uncertain
            case tree.Aggregate(over=over) | tree.Empirical(over=over):
                variables -= set(over.variables)
            case tree.Statistic():
                is_uncertain = False
        comparing = tree.Local | tree.Literal | tree.End | tree.Compare | tree.Logic | tree.Not
        is_plain = isinstance(part, comparing | tree.Member) and all(e.is_plain for e in inner)
        return Facts(variables, names, is_uncertain, is_plain, 1 + sum(e.size for e in inner))
