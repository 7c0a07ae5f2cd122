"""The steps behind a page's figures, as data for its script.

A year of half-hours has millions of steps, and a page must stay small enough to email. So steps
are taken from a `StepQueue`, until it ends or the page is full.
"""

import json
from collections.abc import Iterator
from typing import Any

from pursuant.diagnostics import counted, listing
from pursuant.documents.draft import equation_html
from pursuant.documents.formats.body import to_html
from pursuant.documents.helpers import steps
from pursuant.documents.helpers.figures import standard_error_of
from pursuant.documents.maths import equations
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.web.step_queue import StepQueue, is_given
from pursuant.program.symbols import Origin
from pursuant.results.display_value import Summary
from pursuant.syntax import nodes
from pursuant.trace.steps import CellStep, Step, TermStep
from pursuant.values.display import gap_in_words

_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)


class Derivations:
    """Collects the steps behind a paper's figures as JSON nodes, until `room` bytes are used."""

    def __init__(self, paper: Paper, room: int) -> None:
        self._paper, self._room = paper, room
        self._numbers: dict[str, int] = {}
        self._nodes: list[dict[str, Any]] = []
        self._parts: dict[str, int] = {}
        self._html_cache: dict[object, int] = {}
        self._collect()

    def to_json(self) -> str:
        """Safe within a script element, whatever the labels hold."""
        return _json({"steps": self._nodes, "parts": list(self._parts)})

    def _collect(self) -> None:
        shown: list[Step] = list(self._paper.shown.values())
        for step in shown:
            self._add(step)
        for step in StepQueue(shown):
            if self._room <= 0:
                break
            self._open(step)

    def _share(self, text: str) -> int:
        """Store a text once, and return its number."""
        if text not in self._parts:
            self._parts[text] = len(self._parts)
            self._room -= len(_json(text))
        return self._parts[text]

    def _add(self, step: Step) -> int:
        """Give a step a node with its name and value, if it has none, and return its number."""
        if step.name not in self._numbers:
            self._numbers[step.name] = len(self._nodes)
            node: dict[str, Any] = {"name": step.name, "value": figure_text(step.shown)}
            if isinstance(step, TermStep):
                node["label"] = self._share(f"Term for {', '.join(step.members)}")
            elif step.label:
                node["label"] = self._share(step.label)
            if self._paper.assumption_finder.is_assumed(step):
                node["assumed"] = 1
            if gap := step.cell.optimality_gap:
                node["unproven"] = self._share(gap_in_words(gap))
            self._nodes.append(node)
            self._room -= len(_json(node))
        return self._numbers[step.name]

    def _open(self, step: Step) -> None:
        """Add a step's details, and a node for each of its operands."""
        node = self._nodes[self._add(step)]
        more: dict[str, Any] = {"uses": [self._add(used) for used in step.uses]}
        # The cells of one table differ only in their place, which is among the notes.
        owner = step.cell.definition if isinstance(step, CellStep) else None
        key = owner, step.citation, step.reading, None if is_given(step) else step.span
        if key not in self._html_cache:
            about = to_html("".join(self._about(step)), self._paper.draft)
            self._html_cache[key] = self._share(about)
        more["about"] = self._html_cache[key]
        values = equations.substitutions(step)
        if equations.has_working(step, values):
            shape = step.span, equations.layout_of(values)
            if shape not in self._html_cache:
                lines = equations.slotted_lines(self._paper, step, values)
                self._html_cache[shape] = self._share(equation_html(lines))
            more |= {"worked": self._html_cache[shape], "values": list(values.values())}
        more["notes"] = list(self._notes(step))
        self._room -= len(_json(more))
        node |= more

    def _about(self, step: Step) -> Iterator[str]:
        paper, citation = self._paper, step.citation
        if citation:
            heading = paper.draft.text(f": {citation.heading}" if citation.heading else "")
            yield paper.draft.paragraph(f"**{paper.cite(citation)}**{heading}", "step")
        yield from formulas_of(paper, step)

    def _notes(self, step: Step) -> Iterator[str]:
        yield from notes_on(step)
        if step.span.source.path is None:
            yield "Set on the command line."
        elif step.origin is Origin.READ:
            yield self._source_row(step)
        else:
            yield f"{(step.how_given or 'written at').capitalize()} {self._paper.location(step.at)}"

    def _source_row(self, step: Step) -> str:
        place, statement = step.cell.place, self._paper.location(step.at)
        if place is None:
            return f"Its file has no row for it, so `missing` applies: {statement}"
        file = statement.rpartition(":")[0]
        column = f", column {place.column}" if place.column else ""
        return f"Read from {file}, row {place.line}{column}"


def formulas_of(paper: Paper, step: Step) -> Iterator[str]:
    """As Markdown: its formula, the functions that it calls, and any readings and amendments."""
    if not isinstance(step, CellStep):
        if step.syntax:
            yield paper.draft.equation(equations.formula_lines(paper, step.syntax))
        return
    definition, provisions = step.cell.definition, [step.cell.provision]
    if step.version or not nodes.is_written_value(step.syntax):
        yield steps.formulas(paper, definition, provisions)
    for function in steps.functions_called(paper, steps.expressions_of(definition, provisions)):
        yield steps.function_text(paper, function, introduced=True)
    yield steps.readings_note(paper, definition, provisions)
    yield steps.amended_formulas(paper, definition, provisions)


def notes_on(step: Step) -> Iterator[str]:
    """Sentences on its uncertainty, its root and its aggregates."""
    shown = step.shown
    if isinstance(shown.content, Summary):
        yield f"Uncertain: {shown.text()}."
    if any(text.startswith("~") for text in step.values.values()):
        yield "A value marked ~ is the mean of its samples. The formula runs on each sample."
    if isinstance(step, CellStep) and (error := standard_error_of(step.cell)).content:
        yield f"Sampling standard error: {error.text()}."
    if isinstance(step, CellStep) and step.root:
        yield f"At the root, the sides are {listing(map(figure_text, step.observer.sides))}."
        for each in step.loop.through:
            yield f"Its equation rests on it through {each.name}: {each.formula}"
    for aggregate in step.aggregates:
        hint = f" The {aggregate.leading_word} are listed." if aggregate.is_long else ""
        yield f"The {aggregate.description} is {figure_text(aggregate.shown)}.{hint}"
        if aggregate.tie_note:
            yield f"There is {aggregate.tie_note}."
    if step.omitted:
        yield f"It also reads {counted(step.omitted, 'cell')} not listed here."


def _json(value: object) -> str:
    return _ENCODER.encode(value).replace("</", "<\\/").replace("<!", "\\u003c!")
