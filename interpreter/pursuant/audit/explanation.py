"""A derivation laid out for a terminal, and as JSON."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from attrs import frozen

from pursuant.audit.trace import CellStep, Step, TermStep, Total, one_line
from pursuant.check.program import Origin
from pursuant.diagnostics import Citation, counted, fault, printable
from pursuant.syntax import nodes
from pursuant.syntax.cells import join_members, split_members

_DEEPEST_INDENT = 40
_HOW = {
    Origin.DEFAULT: "the default, at",
    Origin.SET: "set at",
    Origin.TABLE: "set in the table at",
    Origin.READ: "read from",
}


def term_of(step: Step, text: str) -> Step:
    """The term of one of a step's aggregates that has these members. `2: …` picks the second."""
    number, colon, rest = text.partition(": ")
    is_numbered = bool(colon) and number.isdigit()
    totals = [t for t in step.totals if not is_numbered or str(t.number) == number]
    for total in totals:
        texts = split_members(
            rest if is_numbered else text, len(total.terms.formula.over.variables)
        )
        if (row := total.terms.find(texts)) is not None:
            return TermStep(total, row)
    example = next((join_members(t.terms.members(0)) for t in step.totals if len(t.terms)), None)
    help = (
        f"name its members, as --term '{example}'" if example else "its formula has no sum of terms"
    )
    raise fault(f"{step.name} has no term for {text}", None, help)


@frozen
class Explanation:
    """How a figure comes about. `str` gives the tree, and `to_json` its nodes."""

    _root: Step
    _depth: int | None = None

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        pending = deque([(self._root, 0)])
        while pending:
            step, level = pending.popleft()
            if step.name not in found:
                found[step.name] = _fields(step)
                if self._depth is None or level < self._depth:
                    pending.extend((used, level + 1) for used in step.uses)
        return {"format": 1, "root": self._root.name, "nodes": found}

    def __str__(self) -> str:
        return printable("\n".join(self._lines()))

    def _lines(self) -> Iterator[str]:
        # With a depth, a step is opened again if it turns up nearer the top than before.
        opened: dict[str, int] = {}
        pending: list[tuple[Step, int, str, str]] = [(self._root, 0, "", "")]
        while pending:
            step, level, branch, margin = pending.pop()
            if step.name in opened and (self._depth is None or opened[step.name] <= level):
                yield f"{branch}{step.name} = {step.shown.text()}  (see above)"
                continue
            opened[step.name] = level
            is_cut = self._depth is not None and level >= self._depth
            uses = [] if is_cut else step.uses
            yield branch + _headline(step)
            for line in _details(step):
                yield margin + ("│ " if uses else "  ") + line
            if is_cut and step.uses:
                yield f"{margin}  … rests on {counted(len(step.uses), 'more figure')}"
            margin = margin if level < _DEEPEST_INDENT else margin[: 3 * _DEEPEST_INDENT]
            for used in reversed(uses):
                fork, stem = ("└─ ", "   ") if used is uses[-1] else ("├─ ", "│  ")
                pending.append((used, level + 1, margin + fork, margin + stem))


def cited(citation: Citation | None) -> str:
    if citation is None:
        return "no clause"
    if citation.is_assumption:
        return f"assumption: {citation.heading}"
    return f"clause {citation}" + (f" ({citation.heading})" if citation.heading else "")


def _headline(step: Step) -> str:
    return f"{step.name} = {step.figure.with_error()}" + (f"  {step.label}" if step.label else "")


def _details(step: Step) -> Iterator[str]:
    if isinstance(step, CellStep):
        how = _HOW.get(step.origin, "at")
        if step.origin is Origin.READ and step.cell.place is None:
            how = "in no row, so taken as `missing` says for"
        where = "" if step.span.source.path is None else f"; {how} {step.at}"
        yield cited(step.citation) + where
        if step.citation and step.citation.prose and not step.cell.definition.is_input:
            yield "> " + " ".join(step.citation.prose.split())
        yield from (f"amends {cited(p.span.citation)}; at {p.span.at}" for p in step.amends)
        if step.version:
            period = step.version.first.span.to((step.version.last or step.version.first).span)
            yield f"the version from {one_line(period.text)}"
    if step.formula and not _is_just_a_value(step):
        sign = "" if isinstance(step.syntax, nodes.Sampled | None) else "= "
        yield sign + step.formula
        if step.substituted not in (None, step.formula, step.shown.brief()):
            yield f"{sign}{step.substituted}"
    for function in step.functions:
        head = f"{function.head.name.text}({', '.join(p.name.text for p in function.parameters)})"
        yield f"where {head} = {one_line(function.body.span.text)}  [{function.span.at}]"
    yield from map(_total_line, step.totals)
    if step.omitted:
        yield f"… and {counted(step.omitted, 'more cell')}, which can be explained by name"
    if step.reading:
        yield f"reading: {step.reading}"


def _is_just_a_value(step: Step) -> bool:
    return isinstance(
        step.syntax, nodes.Number | nodes.Text | nodes.Constant | nodes.TimeLiteral
    ) and (
        not isinstance(step.syntax, nodes.Number)
        or step.syntax.unit is None
        or step.syntax.unit.text.replace("$", step.shown.currency or "$") == step.shown.unit
    )


def _total_line(total: Total) -> str:
    function = total.terms.formula.function
    line = f"{function} of {counted(len(total.terms), 'term')} = {total.shown.text()}"
    if total.is_long:
        which = {"min": "least", "count": "first", "any": "telling", "all": "telling"}.get(
            function, "largest"
        )
        line += f"; the {which} are below, and --term opens any other"
    return line


def _fields(step: Step) -> dict[str, Any]:
    fields = step.figure.to_json()
    fields |= {"at": step.at, "formula": step.formula, "uses": [used.name for used in step.uses]}
    amends: Sequence[Any] = step.amends if isinstance(step, CellStep) else ()
    optional = {
        "label": step.label,
        "substituted": step.substituted,
        "reading": step.reading,
        "amends": [
            {"clause": str(c) if (c := p.span.citation) and c.key else None, "at": p.span.at}
            for p in amends
        ],
        "aggregates": [
            {
                "formula": total.formula,
                "count": len(total.terms),
                "value": total.shown.plain,
                "unit": total.shown.unit,
                "largest": [term.name for term in total.listed] if total.is_long else [],
            }
            for total in step.totals
        ],
        "omitted": step.omitted,
    }
    return fields | {key: value for key, value in optional.items() if value}
