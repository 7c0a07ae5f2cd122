"""Compiling aggregates: a few terms are written out, and many are reduced over a range."""

import math
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import numpy as np
from attrs import evolve

from pursuant.documents.workbook import domains, formula_text, formulas, lookups, times
from pursuant.documents.workbook.bounds import TermBounds, find_bounds
from pursuant.documents.workbook.cell_range import Bounds, CellRange
from pursuant.documents.workbook.formula_text import NoFormula, Precedence, Text, call, concat, fill
from pursuant.documents.workbook.rows import NO_WORKING, Rows
from pursuant.functions.aggregates import RANK, Added, Aggregate, Matched, OverRange
from pursuant.program import traverse, tree
from pursuant.program.conditions import Comparison, split_comparison
from pursuant.values.types import PLAIN

_MOST_UNROLLED = 6


def compile_aggregate(formula: tree.Aggregate, rows: Rows) -> Text:
    if formula.function.workbook is None:
        raise NoFormula(f"a spreadsheet has no {formula.function.name}()")
    sizes = [len(rows.model.members(rows.run, v.index or "")) for v in formula.over.variables]
    if 0 in sizes:
        return _of_no_terms(formula.function)
    if formula.body:
        body = rows.required(formula.body, *tree.conjuncts(formula.over.where))
        formula = evolve(formula, body=body)
    terms = _Terms(formula, rows)
    can_unroll = formula.over.where is None or _identity(formula.function) is not None
    # LARGE and MATCH take a range, and not a list of terms.
    can_unroll &= not (formula.parameter or formula.function.gives_member)
    if math.prod(sizes) <= _MOST_UNROLLED and can_unroll and not terms.have_range():
        return _unroll(formula, sizes, rows)
    if not rows.reads_recurrence(formula):
        # A term may fail in a cell that only a join would have excluded.
        with suppress(NoFormula):
            return terms.reduce(with_joins=True)
    return terms.reduce(with_joins=False)


def _of_no_terms(function: Aggregate) -> Text:
    value = function.of_no_terms
    return formula_text.NO_VALUE if value is None else concat(str(value))


def _identity(function: Aggregate) -> Fraction | None:
    if isinstance(function.workbook, OverRange):
        return function.workbook.identity
    return None if function.gives_member else Fraction(0)


def _as_operand(form: str) -> str:
    return form if re.fullmatch(r"[\w.]+\([^()]*\)", form) else f"({form})"


def _term(
    formula: tree.Aggregate, body: tree.Formula | None, where: list[tree.Formula]
) -> tree.Formula:
    """The body where the conditions hold. Elsewhere the identity, or none, which a range skips."""
    body = body or tree.Literal(formula.span, PLAIN, Fraction(1))
    otherwise = tree.Literal(formula.span, body.type, _identity(formula.function))
    span = formula.body.span if formula.body and not where else formula.span
    return tree.If(span, body.type, tree.all_of(where), body, otherwise) if where else body


def _unroll(formula: tree.Aggregate, sizes: list[int], rows: Rows) -> Text:
    term = _term(formula, formula.body, tree.conjuncts(formula.over.where))
    each_term = [rows.at_term(formula.over.variables, cell) for cell in np.ndindex(*sizes)]
    terms = [formulas.compile_formula(term, term_rows) for term_rows in each_term]
    if isinstance(formula.function.workbook, OverRange):
        return fill(_as_operand(formula.function.workbook.form), *terms)
    kept = [term for term in terms if not term.equals("0")]
    if len(kept) < 2:
        return kept[0].as_operand(Precedence.SUM) if kept else concat("0")
    return formula_text.infix("+", kept, Precedence.SUM, Precedence.SUM)


class _Terms:
    """An aggregate's terms, as ranges of cells that a spreadsheet function can reduce.

    Each `where` condition is applied in one of three ways. Bounds shorten the range. A join
    compares a range of keys with a value of the outer cell. A filter becomes part of the term.
    """

    def __init__(self, formula: tree.Aggregate, rows: Rows) -> None:
        self._formula, self._rows, self._body = formula, rows, formula.body
        self._conditions = tree.conjuncts(formula.over.where)
        self._inner = list(formula.over.variables)
        self._bounds: dict[tree.Variable, Bounds] = {
            v: (np.zeros(1, dtype=np.int64), np.array([len(rows.members(v)) - 1]))
            for v in self._inner
        }
        self._has_terms = np.ones(1, dtype=bool)
        self._narrowed = find_bounds(formula.over, rows)
        if self._narrowed:
            self._apply_bounds(self._narrowed)

    def _apply_bounds(self, bounds: TermBounds) -> None:
        first, last = bounds.for_rows(self._rows)
        self._has_terms = first <= last
        self._bounds[bounds.variable] = first, np.maximum(first, last)
        self._inner.sort(key=lambda variable: variable is not bounds.variable)
        substitutions = bounds.substitutions(self._rows)
        others = (each for each in self._conditions if each not in bounds.conditions)
        self._conditions = [traverse.substitute(condition, substitutions) for condition in others]
        self._body = self._body and traverse.substitute(self._body, substitutions)

    def _outer(self, *parts: tree.Formula) -> list[tree.Variable]:
        return [each for each in self._rows.variables_in(*parts) if each not in self._inner]

    def _as_join(self, condition: tree.Formula) -> Comparison | None:
        join = split_comparison(condition, self._depends_on_term)
        return None if join is None or join.condition.order else join

    def _depends_on_term(self, part: tree.Formula) -> bool:
        return not self._rows.info(part).variables.isdisjoint(self._inner)

    def have_range(self) -> bool:
        """Whether the terms are already a range of some definition's cells."""
        return bool(self._body and not self._conditions and self._existing(self._body, False))

    def reduce(self, with_joins: bool) -> Text:
        function, rows = self._formula.function, self._rows
        if not self._has_terms.any():
            return _of_no_terms(function)
        joins, filters = self._split_conditions() if with_joins else ([], self._conditions)
        columns = [rows.required(join.inner, *filters) for join in joins]
        if self._body is not None or filters:
            columns.append(_term(self._formula, self._body, filters))
        if not columns:
            counts = math.prod(last - first + 1 for first, last in self._bounds.values())
            return concat(np.asarray(counts * self._has_terms))
        ranges, tests = self._ranges(columns), []
        for join, keys in zip(joins, ranges, strict=False):
            outer = formulas.compile_formula(rows.required(join.outer, *filters), rows)
            tests.append(formulas.compare(join.operator, keys, outer, join.inner.type, rows))
        result = self._reduce_ranges(tests, ranges[len(joins) :], bool(filters))
        return formula_text.select(self._has_terms, result, _of_no_terms(function))

    def _reduce_ranges(self, tests: list[Text], terms: list[Text], is_filtered: bool) -> Text:
        function = self._formula.function
        style, identity = function.workbook, _identity(function)
        if tests:
            # Not SUMIFS, which would take a label such as ">5 MW" or "A*" for a pattern.
            product = formula_text.infix("*", tests, Precedence.PRODUCT, Precedence.ATOM)
            holds = product if tests[1:] else concat("--", product)
            if isinstance(style, Added):
                return call("SUMPRODUCT", holds, *terms)
            otherwise = '""' if identity is None else str(identity)
            terms = [evolve(call("IF", holds, *terms, otherwise), is_array=True)]
        if isinstance(style, Matched):
            return self._first_match(style, *terms)
        if not isinstance(style, OverRange):
            return call("SUM", *terms)
        form = style.form.replace("#*", "#1")
        fails_rightly = style.fails_if_empty and function.of_no_terms is None
        if (tests or is_filtered) and identity is None and not fails_rightly:
            return fill(f"IF(COUNT(#1)=0,#2,{form})", *terms, _of_no_terms(function))
        return fill(_as_operand(form), *terms, *self._parameter())

    def _parameter(self) -> list[Text]:
        parameter, rows = self._formula.parameter, self._rows
        if parameter is None:
            return []
        if self._formula.function.parameter is RANK:
            return [domains.require_whole(parameter, rows)]
        return [formulas.compile_formula(rows.required(parameter), rows)]

    def _first_match(self, style: Matched, terms: Text) -> Text:
        """MATCH alone would tell apart numbers that agree in 15 digits, which `=` does not."""
        assert self._body is not None
        times.require_steady_clock(self._body.type)
        [variable] = self._inner
        place = evolve(fill(f"MATCH(1,--(#1={style.extreme.upper()}(#1)),0)", terms), is_array=True)
        if (skipped := self._bounds[variable][0]).any():
            place = concat(place, "+", skipped)
        return lookups.member_at(place, self._rows.members(variable), self._rows.model)

    def _split_conditions(self) -> tuple[list[Comparison], list[tree.Formula]]:
        """Joins and filters. A comparison is a join if the working then needs one index fewer."""
        found = {each: self._as_join(each) for each in self._conditions}
        needed = set(self._outer(self._body) if self._body else ())
        for condition, join in found.items():
            needed.update(self._outer(join.inner if join else condition))
        joins = {c: j for c, j in found.items() if j and not needed >= set(self._outer(j.outer))}
        return list(joins.values()), [each for each in self._conditions if each not in joins]

    def _ranges(self, columns: list[tree.Formula]) -> list[Text]:
        """For each formula, its cells for these terms. All the ranges have the same shape."""
        if len(columns) == 1:
            return [self._existing(columns[0], False) or self._working(columns[0], columns)[1]]
        if len(self._inner) == 1:
            found = [self._existing(each, True) or self._vertical_working(each) for each in columns]
            if all(found):
                return [each for each in found if each]
        return [self._working(each, columns)[1] for each in columns]

    def _vertical_working(self, column: tree.Formula) -> Text | None:
        cells, text = self._working(column, [column])
        return text if len(cells.axes) - 1 in cells.down else None

    def _working(self, column: tree.Formula, columns: list[tree.Formula]) -> tuple[CellRange, Text]:
        """A working for one of the columns, over the indexes of them all, and its terms' range."""
        rows, outer, bounds = self._rows, self._outer(*columns), self._narrowed
        variables, needed = [*outer, *self._inner], None
        is_filtered = isinstance(column, tree.If) and column.span is self._formula.span
        is_term = is_filtered or column is self._body
        if bounds and bounds.outer and set(bounds.outer) <= set(outer) and is_term:
            column = _term(self._formula, column, bounds.conditions)
        elif bounds:
            needed = bounds.variable, bounds.mask(len(rows.members(bounds.variable)))
        guards = tuple(guard for guard in rows.guards if rows.info(guard).variables <= set(outer))
        cells = rows.model.workings.range_for(
            column, variables, evolve(rows, guards=guards), needed
        )
        ends = [self._bounds.get(v) or (rows.positions[v],) * 2 for v in variables]
        if (text := cells.subrange(ends, rows.sheet)) is None:
            raise NoFormula(NO_WORKING)
        return cells, text

    def _existing(self, column: tree.Formula, for_join: bool) -> Text | None:
        """The range of a definition's own cells, if they are the terms. A join's must run down."""
        if not isinstance(column, tree.Reference):
            return None
        rows = self._rows
        cells = rows.model.range_read_by(column, rows.run)
        # In a join, an error in any cell spoils the result, even if that cell is not a term.
        if cells is None or (for_join and cells.results.is_missing.any()):
            return None
        ends, ranging = [], []
        for axis, subscript in enumerate(rows.subscripts(column, cells)):
            members = cells.axes[axis]
            if not self._depends_on_term(subscript):
                position = rows.static_position(subscript, members)
                if position is None or (position < 0).any():
                    return None
                ends.append((position, position))
            elif isinstance(subscript, tree.Local) and rows.members(subscript.variable) is members:
                if for_join and axis not in cells.down:
                    return None
                ends.append(self._bounds[subscript.variable])
                ranging.append(subscript.variable)
            else:
                return None
        uses_each_once = Counter(ranging) == Counter(self._inner)
        return cells.subrange(ends, rows.sheet) if uses_each_once else None
