"""A financial year, such as 2023/24 or 2023-2024, that stands where it is read as arithmetic."""

from __future__ import annotations

from itertools import pairwise

from pursuant.diagnostics import Diagnostic, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.symbols import parts_of
from pursuant.slips.question import Question
from pursuant.values.financial_years import written_year


def years_read_as_arithmetic(run: Run, question: Question) -> list[Diagnostic]:
    program = run.program
    formulas = [part for symbol in program.symbols.values() for part in parts_of(symbol)]
    formulas += [part for requirement in program.requirements for part in requirement.parts]
    found = {}
    for part in traverse.walk(*formulas):
        if not isinstance(part, tree.Arithmetic):
            continue
        for (left, right), sign in zip(pairwise(part.operands), part.operators, strict=True):
            if not (isinstance(left, tree.Literal) and isinstance(right, tree.Literal)):
                continue
            span = left.span.to(right.span)
            if " " not in span.text and (start := written_year(span.text)):
                what = "a division" if sign == "/" else "a subtraction"
                message = f"{span.text} looks like a financial year, but here it is {what}"
                help = (
                    f"write {start}, the year in which it starts\n"
                    f"if {what} is meant, put spaces around the {sign}"
                )
                found[span] = warning(message, span, help)
    return list(found.values())
