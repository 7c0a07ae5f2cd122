"""A derivation laid out for a terminal, and as JSON."""

from collections import Counter, deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from attrs import frozen

from pursuant.diagnostics import Citation, counted, fault, listing, printable, shell_quote
from pursuant.limits import deep_recursion
from pursuant.program.symbols import Origin
from pursuant.results.figure import clause_of
from pursuant.syntax import nodes
from pursuant.syntax.one_line import one_line
from pursuant.trace.steps import CellStep, Step, TermStep
from pursuant.trace.ties import Tie, find_tie
from pursuant.values.cell_names import join_members, split_members
from pursuant.values.types import Time
from pursuant.values.unit_registry import with_currency_codes

_DEEPEST_INDENT = 40
_MOST_STEPS = 400
"""A derivation with more steps than this is abridged, unless a depth is given."""
_MOST_ALIKE = 12
"""When abridging, how many cells of one formula are opened, if it is not indexed by time."""
_SOLVED = {
    Origin.CHOICE: "chosen to {goal} the objective, within the constraints that bind it",
    Origin.CONSTRAINT: "a constraint, whose value is its slack: at 0 it binds",
    Origin.PRICE: "the rise in the objective for one more unit on the constraint's right side",
}


def find_term(step: Step, text: str) -> Step:
    """Find the term of a step's aggregate that has these members. `2: …` picks the second."""
    number, colon, rest = text.partition(": ")
    is_numbered = bool(colon) and number.isdigit()
    aggregates = [a for a in step.aggregates if not is_numbered or str(a.number) == number]
    written = rest if is_numbered else text
    for aggregate in aggregates:
        texts = split_members(written, len(aggregate.terms.formula.over.variables))
        if (row := aggregate.terms.find(texts)) is not None:
            return TermStep(aggregate, row)
    examples = (join_members(a.terms.members(0)) for a in step.aggregates if len(a.terms))
    help = "its formula has no sum of terms"
    if example := next(examples, None):
        help = f"name its members, as --term {shell_quote(example)}"
    raise fault(f"{step.name} has no term for {text}", None, help)


@frozen(slots=False)
class Explanation:
    """How a figure comes about. `str` gives the tree, and `to_json` its nodes."""

    _root: Step
    _depth: int | None = None

    @cached_property
    def _steps(self) -> dict[str, tuple[Step, bool]]:
        """Each step that is shown, nearest first, with whether it is opened further."""
        whole = _walk(self._root, self._depth, is_abridged=False)
        if self._depth is not None:
            return dict(whole)
        few = dict(islice(whole, _MOST_STEPS + 1))
        return few if len(few) <= _MOST_STEPS else dict(_walk(self._root, None, is_abridged=True))

    @cached_property
    def _tie(self) -> Tie | None:
        """Looking for one takes a solve or more, so only the figure asked for is looked at."""
        return find_tie(self._root.cell) if self._root.origin is Origin.CHOICE else None

    @deep_recursion()
    def to_json(self) -> dict[str, Any]:
        nodes = {name: _step_json(step, is_open) for name, (step, is_open) in self._steps.items()}
        if self._tie:
            nodes[self._root.name]["tie"] = self._tie.to_json()
        return {"format": 1, "root": self._root.name, "nodes": nodes}

    @deep_recursion()
    def __str__(self) -> str:
        return printable("\n".join(self._lines()))

    def _lines(self) -> Iterator[str]:
        shown: set[str] = set()
        quoted: set[Citation] = set()
        pending = [(self._root.name, "", "")]
        while pending:
            name, branch, margin = pending.pop()
            step, is_open = self._steps[name]
            if name in shown:
                yield f"{branch}{name} = {step.shown.text()}  (see above)"
                continue
            shown.add(name)
            if not is_open and self._depth is None:
                yield f"{branch}{name} = {step.shown.text()}  …"
                continue
            uses = step.uses if is_open else []
            yield branch + _headline(step)
            tie = self._tie if step is self._root else None
            for line in [*_details(step, quoted), *([str(tie)] if tie else [])]:
                yield margin + ("│ " if uses else "  ") + line
            if step.uses and not is_open:
                yield f"{margin}  … rests on {counted(len(step.uses), 'more figure')}"
            margin = margin[: 3 * _DEEPEST_INDENT]
            for used in reversed(uses):
                fork, stem = ("└─ ", "   ") if used is uses[-1] else ("├─ ", "│  ")
                pending.append((used.name, margin + fork, margin + stem))
        if self._depth is None and not all(is_open for _, is_open in self._steps.values()):
            yield "\nEach rule is opened once. A figure marked … can be explained by its own name."


def _walk(
    root: Step, depth: int | None, is_abridged: bool
) -> Iterator[tuple[str, tuple[Step, bool]]]:
    """Walk breadth first. When abridging, open a formula for only its first time or term."""
    seen, opened = {root.name}, Counter[object]()
    pending = deque([(root, 0)])
    while pending:
        step, level = pending.popleft()
        is_open = depth is None or level < depth
        if is_abridged and step.syntax is not None and not _is_just_a_value(step):
            opened[step.span] += 1
            is_open = opened[step.span] <= (_MOST_ALIKE if _is_timeless(step) else 1)
        yield step.name, (step, is_open)
        for used in step.uses if is_open else ():
            if used.name not in seen:
                seen.add(used.name)
                pending.append((used, level + 1))


def _is_timeless(step: Step) -> bool:
    variables = step.cell.definition.variables
    return isinstance(step, CellStep) and not any(isinstance(v.type, Time) for v in variables)


def _describe_citation(citation: Citation | None) -> str:
    if citation is None:
        return "no clause"
    if citation.is_assumption:
        return f"assumption: {citation.heading}"
    return f"clause {citation}" + (f" ({citation.heading})" if citation.heading else "")


def _headline(step: Step) -> str:
    return f"{step.name} = {step.figure.with_error()}" + (f"  {step.label}" if step.label else "")


def _details(step: Step, quoted: set[Citation]) -> Iterator[str]:
    if isinstance(step, CellStep):
        how = "at" if step.origin is Origin.AMEND else step.how_given or "at"
        if step.origin is Origin.READ and step.cell.place is None:
            how = "in no row, so taken as `missing` says for"
        where = "" if step.span.source.path is None else f"; {how} {step.at}"
        yield _describe_citation(step.citation).rstrip("." if where else "") + where
        yield from step.cell.as_in_file
        is_first = step.citation not in quoted and not step.cell.definition.is_input
        if step.citation and step.citation.prose and is_first:
            quoted.add(step.citation)
            yield "> " + " ".join(step.citation.prose.split())
        for amended in step.amends:
            yield f"amends {_describe_citation(amended.span.citation)}; at {amended.span.at}"
        if step.origin in _SOLVED and (problem := step.cell.definition.problem):
            is_integer = problem.choices.get(step.cell.definition.name) == "integer"
            yield "a whole number, " * is_integer + _SOLVED[step.origin].format(goal=problem.goal)
        if step.version:
            period = step.version.first.span.to((step.version.last or step.version.first).span)
            yield f"the version from {one_line(period.text)}"
    if step.formula and not _is_just_a_value(step):
        is_constraint = step.origin is Origin.CONSTRAINT
        sign = "" if is_constraint or isinstance(step.syntax, nodes.Sampled | None) else "= "
        sign = "solved " if isinstance(step.syntax, nodes.Root) else sign
        yield sign + step.formula
        if step.substituted not in (None, step.formula, step.shown.brief()):
            yield f"{sign}{step.substituted}"
    if isinstance(step, CellStep) and step.root:
        yield f"at the root, the sides are {listing(side.brief() for side in step.observer.sides)}"
        for each in step.loop.through:
            sign = "is solved" if isinstance(each.syntax, nodes.Root) else "="
            yield f"through {each.name} {sign} {each.formula}  [{each.at}]"
    for function in step.functions:
        yield f"where {function.usage} = {one_line(function.body.span.text)}  [{function.span.at}]"
    for aggregate in step.aggregates:
        hint = f"; the {aggregate.leading_word} are below, and --term opens any other"
        line = f"{aggregate.description} = {aggregate.shown.text()}"
        yield line + hint if aggregate.is_long and not isinstance(step.syntax, nodes.Root) else line
        if aggregate.tie_note:
            yield aggregate.tie_note
    if step.omitted:
        yield f"… and {counted(step.omitted, 'more cell')}, which can be explained by name"
    if step.reading:
        yield f"reading: {step.reading}"


def _is_just_a_value(step: Step) -> bool:
    """Whether the formula would only repeat the value. A number in another unit does not."""
    if isinstance(step.syntax, nodes.Number) and (unit := step.syntax.unit):
        return with_currency_codes(unit.text, step.shown.currency) == step.shown.unit
    return isinstance(step.syntax, nodes.Number | nodes.Text | nodes.Constant | nodes.TimeLiteral)


def _step_json(step: Step, is_open: bool) -> dict[str, Any]:
    fields = step.figure.to_json() | {"at": step.at, "formula": step.formula}
    if not is_open and step.uses:
        return fields | {"uses": [], "cut": True}
    fields["uses"] = [used.name for used in step.uses]
    solved = step if isinstance(step, CellStep) and step.root else None
    optional = {
        "label": step.label,
        "substituted": step.substituted,
        "reading": step.reading,
        "in_file": step.cell.as_in_file if isinstance(step, CellStep) else [],
        "amends": [{"clause": clause_of(p.span.citation), "at": p.span.at} for p in step.amends],
        "aggregates": [
            {
                "formula": one_line(aggregate.terms.formula.span.text),
                "count": len(aggregate.terms),
                "value": aggregate.shown.plain,
                "unit": aggregate.shown.unit,
                "largest": [term.name for term in aggregate.listed] if aggregate.is_long else [],
            }
            | ({"tied_with": aggregate.tied} if aggregate.tied else {})
            for aggregate in step.aggregates
        ],
        "sides": [{"value": float(s.number or 0), "unit": s.unit} for s in step.observer.sides],
        "through": [each.name for each in solved.loop.through] if solved else [],
        "omitted": step.omitted,
    }
    return fields | {key: value for key, value in optional.items() if value}
