"""Sums and their kin: a few terms are written out, and many stand in a range of cells."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.blocks import Block, Stretch
from pursuant.documents.workbook.formula_text import (
    NO_VALUE,
    NotLive,
    Rank,
    Text,
    between,
    call,
    either,
    filled,
    joined,
)
from pursuant.documents.workbook.ranges import Narrowing, narrowed
from pursuant.documents.workbook.rows import Rows
from pursuant.functions.aggregates import Aggregate, OverRange
from pursuant.program import traverse, tree
from pursuant.values.types import PLAIN

_WRITTEN_OUT = 6
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_NO_RANGE = "its terms cannot be laid out in cells"


@frozen
class _Match:
    """A condition that holds something of each term against something of the outer cell."""

    inner: tree.Formula
    operator: str
    outer: tree.Formula


def aggregate(formula: tree.Aggregate, rows: Rows) -> Text:
    if formula.function.workbook is None:
        raise NotLive(f"a spreadsheet has no {formula.function.name}()")
    sizes = [len(rows.model.members(rows.run, v.index or "")) for v in formula.over.variables]
    if 0 in sizes:
        return _of_no_terms(formula.function)
    terms = _Terms(formula, rows)
    can_be_listed = formula.over.where is None or formula.function.of_no_terms is not None
    if math.prod(sizes) <= _WRITTEN_OUT and can_be_listed and not terms.are_cells():
        return _written_out(formula, sizes, rows)
    if not rows.reads_loop(formula):
        try:
            return terms.folded(with_matches=True)
        except NotLive:
            # A term may be at fault where only a match rules it out.
            pass
    return terms.folded(with_matches=False)


def _of_no_terms(function: Aggregate) -> Text:
    return NO_VALUE if function.of_no_terms is None else joined(str(function.of_no_terms))


def _term(
    formula: tree.Aggregate, body: tree.Formula | None, where: list[tree.Formula]
) -> tree.Formula:
    """Where the conditions fail it is what changes nothing, or else none, which a range skips."""
    body = body or tree.Literal(formula.span, PLAIN, Fraction(1))
    otherwise = tree.Literal(formula.span, body.type, formula.function.of_no_terms)
    span = formula.body.span if formula.body and not where else formula.span
    return tree.If(span, body.type, tree.all_of(where), body, otherwise) if where else body


def _written_out(formula: tree.Aggregate, sizes: list[int], rows: Rows) -> Text:
    term = _term(formula, formula.body, tree.conjuncts(formula.over.where))
    terms = [
        formulas.written(term, rows.at(dict(zip(formula.over.variables, cell, strict=True))))
        for cell in np.ndindex(*sizes)
    ]
    if isinstance(formula.function.workbook, OverRange):
        return filled(formula.function.workbook.form, *terms)
    kept = [term.at_least(Rank.SUM) for term in terms if not term.is_just("0")]
    if len(kept) < 2:
        return kept[0] if kept else joined("0")
    return joined(*between("+", kept), rank=Rank.SUM)


class _Terms:
    def __init__(self, formula: tree.Aggregate, rows: Rows) -> None:
        self._formula, self._rows, self._body = formula, rows, formula.body
        self._conditions = tree.conjuncts(formula.over.where)
        self._inner = list(formula.over.variables)
        self._stretches: dict[tree.Variable, Stretch] = {
            v: (np.zeros(1, dtype=np.int64), np.array([len(rows.members(v)) - 1]))
            for v in self._inner
        }
        self._has_terms = np.ones(1, dtype=bool)
        self._narrowing = narrowed(formula.over, rows)
        if self._narrowing:
            self._narrow(self._narrowing)

    def _narrow(self, narrowing: Narrowing) -> None:
        first, last = narrowing.stretch(self._rows)
        self._has_terms = first <= last
        self._stretches[narrowing.variable] = first, np.maximum(first, last)
        self._inner.sort(key=lambda variable: variable is not narrowing.variable)
        equated = narrowing.equated(self._rows)
        others = (each for each in self._conditions if each not in narrowing.conditions)
        self._conditions = [traverse.substitute(condition, equated) for condition in others]
        self._body = self._body and traverse.substitute(self._body, equated)

    def _outer(self, *parts: tree.Formula) -> list[tree.Variable]:
        return [variable for variable in self._rows.outer(*parts) if variable not in self._inner]

    def are_cells(self) -> bool:
        """Whether they stand in a range already."""
        return bool(self._body and not self._conditions and self._existing(self._body, False))

    def folded(self, with_matches: bool) -> Text:
        function = self._formula.function
        if not self._has_terms.any():
            return _of_no_terms(function)
        matches, filters = self._sorted() if with_matches else ([], self._conditions)
        term = _term(self._formula, self._body, filters)
        if self._body is None and not filters and not matches:
            counts = math.prod(last - first + 1 for first, last in self._stretches.values())
            return joined(np.asarray(counts * self._has_terms))
        columns = [match.inner for match in matches]
        if self._body is not None or filters:
            columns.append(term)
        ranges = self._ranges(columns)
        tests = [
            formulas.compared(
                m.operator, keys, formulas.written(m.outer, self._rows), m.inner.type, self._rows
            )
            for m, keys in zip(matches, ranges, strict=False)
        ]
        result = _fold(function, tests, ranges[len(matches) :], bool(filters))
        return either(self._has_terms, result, _of_no_terms(function))

    def _sorted(self) -> tuple[list[_Match], list[tree.Formula]]:
        """A condition is a match if that keeps an outer subscript out of the table of terms."""
        found = {condition: self._as_match(condition) for condition in self._conditions}
        needed = set(self._outer(*([self._body] if self._body else [])))
        for condition, match in found.items():
            needed.update(self._outer(match.inner if match else condition))
        matches = {
            c: m for c, m in found.items() if m and not needed.issuperset(self._outer(m.outer))
        }
        return list(matches.values()), [each for each in self._conditions if each not in matches]

    def _as_match(self, condition: tree.Formula) -> _Match | None:
        if not isinstance(condition, tree.Compare) or condition.order:
            return None
        left, right = (
            self._rows.facts(side).variables.isdisjoint(self._inner)
            for side in (condition.left, condition.right)
        )
        if left == right:
            return None
        if right:
            return _Match(condition.left, condition.operator, condition.right)
        return _Match(
            condition.right, _MIRRORED.get(condition.operator, condition.operator), condition.left
        )

    def _ranges(self, columns: list[tree.Formula]) -> list[Text]:
        """For each formula, its cells for these terms. All the ranges have the same shape."""
        if len(columns) == 1:
            return [self._existing(columns[0], False) or self._worked(columns[0], columns)[1]]
        if len(self._inner) == 1:
            found = [self._existing(each, True) or self._upright(each) for each in columns]
            if all(found):
                return [each for each in found if each]
        return [self._worked(each, columns)[1] for each in columns]

    def _upright(self, column: tree.Formula) -> Text | None:
        block, text = self._worked(column, [column])
        return text if len(block.axes) - 1 in block.down else None

    def _worked(self, column: tree.Formula, fellows: list[tree.Formula]) -> tuple[Block, Text]:
        rows, outer, narrowing = self._rows, self._outer(*fellows), self._narrowing
        variables, needed = [*outer, *self._inner], None
        if (
            narrowing
            and narrowing.outer
            and set(narrowing.outer) <= set(outer)
            and self._is_term(column)
        ):
            column = _term(self._formula, column, narrowing.conditions)
        elif narrowing:
            needed = narrowing.variable, narrowing.covered(len(rows.members(narrowing.variable)))
        guards = tuple(guard for guard in rows.guards if rows.facts(guard).variables <= set(outer))
        block = rows.model.working(column, variables, evolve(rows, guards=guards), needed)
        stretches = [self._stretches.get(v) or (rows.positions[v],) * 2 for v in variables]
        if (text := block.stretch(stretches, rows.home)) is None:
            raise NotLive(_NO_RANGE)
        return block, text

    def _is_term(self, column: tree.Formula) -> bool:
        return column is self._body or (
            isinstance(column, tree.If) and column.span is self._formula.span
        )

    def _existing(self, column: tree.Formula, upright: bool) -> Text | None:
        """The range of a definition's own cells, if they are the terms just as they stand."""
        rows = self._rows
        if not isinstance(column, tree.Reference):
            return None
        block = rows.model.block(rows.run.case(column.cases), column.name)
        # Beside a match, an error in a cell that is no term would spoil the whole.
        if block is None or (upright and block.cells.is_missing.any()):
            return None
        stretches, ranging = [], []
        for axis, (subscript, members) in enumerate(
            zip(column.subscripts, block.axes, strict=True)
        ):
            if rows.facts(subscript).variables.isdisjoint(self._inner):
                place = rows.place_in(subscript, members)
                if place is None or (place < 0).any():
                    return None
                stretches.append((place, place))
            elif isinstance(subscript, tree.Local) and rows.members(subscript.variable) is members:
                if upright and axis not in block.down:
                    return None
                stretches.append(self._stretches[subscript.variable])
                ranging.append(subscript.variable)
            else:
                return None
        if len(ranging) != len(self._inner) or set(ranging) != set(self._inner):
            return None
        return block.stretch(stretches, rows.home)


def _fold(function: Aggregate, tests: list[Text], terms: list[Text], is_filtered: bool) -> Text:
    style = function.workbook
    if tests:
        # Not SUMIFS, which would take a label such as ">5 MW" or "A*" for a pattern.
        factors = [test.at_least(Rank.WHOLE) for test in tests]
        holds = joined(*between("*", factors)) if factors[1:] else joined("--", factors[0])
        if not isinstance(style, OverRange):
            return call("SUMPRODUCT", holds, *terms)
        otherwise = '""' if function.of_no_terms is None else str(function.of_no_terms)
        terms = [evolve(call("IF", holds, *terms, otherwise), is_array=True)]
    if not isinstance(style, OverRange):
        return call("SUM", *terms)
    if function.of_no_terms is None and not style.fails_if_empty and (tests or is_filtered):
        return filled(f"IF(COUNT(#1)=0,NA(),{style.form})", *terms)
    return filled(style.form, *terms)
