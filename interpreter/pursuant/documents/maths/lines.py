"""Breaking an equation into lines. No browser, Word or Typst does this well, or alike."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from attrs import frozen

from pursuant.documents.maths import boxes
from pursuant.documents.maths.boxes import EMPTY, Box, row
from pursuant.documents.maths.typeset import (
    Typesetter,
    branches,
    full_name,
    in_force,
    prefix,
    sequence,
)
from pursuant.syntax import nodes

_STEP = 1.5
_DEEPEST = 12.0
_WORD_LETTERS = 22


@frozen
class Line:
    indent: float
    box: Box


class Equation:
    """Lines, filled from the left. A part is split only if it cannot have a line to itself."""

    def __init__(self, typesetter: Typesetter, width: float) -> None:
        """`width` is that of the page, in ems."""
        self.typesetter, self._width = typesetter, width
        self._done: list[Line] = []
        self._boxes: list[Box] = []
        self._indent = self._used = 0.0

    @property
    def lines(self) -> list[Line]:
        return [*self._done, *([Line(self._indent, row(*self._boxes))] if self._boxes else [])]

    def start(self, name: str, subscripts: Sequence[Box] = (), call: bool = False) -> None:
        """The left side: a name with its subscripts, or a function with its parameters."""
        inner = boxes.listed(subscripts)
        whole = boxes.symbol(name)
        if call:
            whole = row(boxes.text(name), boxes.bracketed(inner))
        elif subscripts:
            whole = boxes.subscripted(whole, inner)
        if whole.width <= self._width:
            self._put(whole, 0)
            return
        self._words(name, 0, EMPTY)
        for position, subscript in enumerate(subscripts):
            self._put(boxes.COMMA if position else boxes.bracket("(" if call else "["), _STEP)
            self._put(subscript, _STEP)
        if subscripts:
            self._put(boxes.bracket(")" if call else "]"), _STEP)

    def add(self, joint: str, formula: nodes.Node) -> None:
        """A formula, after a sign such as `=`, a word, or nothing."""
        self._lay(formula, _STEP, boxes.operator(joint) if joint else EMPTY)

    def finish(self, joint: str, result: Box) -> None:
        self._put(row(boxes.operator(joint), result), _STEP)

    def _break(self, indent: float) -> None:
        if self._boxes:
            self._done.append(Line(self._indent, row(*self._boxes)))
        self._boxes = []
        self._indent = self._used = min(indent, _DEEPEST)

    def _put(self, box: Box, indent: float, slack: float = 0) -> None:
        if self._used + box.width > self._width + slack:
            self._break(indent)
        self._boxes.append(box)
        self._used += box.width

    def _close(self, box: Box, indent: float) -> None:
        """A comma or closing bracket may reach a little into the margin."""
        self._put(box, indent, slack=1.5)

    def _lay(self, node: nodes.Node, indent: float, lead: Box) -> None:
        """`lead` is the sign that must stay on the same line as the start of the node."""
        whole = self.typesetter.box(node)
        room = max(self._width - self._used, self._width - min(indent, _DEEPEST))
        if lead.width + whole.width <= room or self.typesetter.is_replaced(node):
            self._put(row(lead, whole), indent)
            return
        follows_head = not self._done and len(self._boxes) == 1
        allowed = indent + 2 * _STEP if lead.mathml and not follows_head else self._width / 4
        if self._used > max(allowed, indent):
            self._break(indent)
        self._split(node, indent, lead)

    def _split(self, node: nodes.Node, indent: float, lead: Box) -> None:
        deeper = indent + _STEP
        match node:
            case nodes.Chain() | nodes.At() | nodes.Range() | nodes.Argument():
                (_, first), *rest = sequence(node)
                self._lay(first, indent, lead)
                indent = deeper if lead.mathml else indent
                for joint, part in rest:
                    # After a part that was split, the next does not trail on its last line.
                    if self._indent > indent:
                        self._break(indent)
                    self._lay(part, indent, joint)
            case nodes.Brackets(inner=inner):
                self._enclosed(lead, "()", [inner], indent)
            case nodes.Call(function=function, arguments=arguments):
                self._words(function.text, indent, lead, upright=True)
                self._enclosed(EMPTY, "()", arguments, indent)
            case nodes.Name(subscripts=subscripts):
                self._words(full_name(node), indent, lead)
                if subscripts:
                    self._enclosed(EMPTY, "[]", subscripts, indent)
            case nodes.Listed(items=items):
                self._enclosed(lead, "()", items, indent)
            case nodes.Unary(operator=operator, operand=operand):
                self._put(lead, indent)
                self._lay(operand, indent, prefix(operator))
            case nodes.Power(base=base, exponent=exponent):
                self._enclosed(lead, "()", [nodes.unbracketed(base)], indent)
                self._enclosed(boxes.operator("^"), "()", [nodes.unbracketed(exponent)], indent)
            case nodes.If():
                self._choice(node, indent, lead)
            case nodes.Aggregate():
                self._aggregate(node, indent, lead)
            case nodes.Dated(versions=versions):
                self._put(lead, indent)
                for version in versions:
                    self._put(row(in_force(version), prefix(":")), deeper)
                    self._lay(version.formula, deeper + _STEP, EMPTY)
                    self._break(deeper)
            case nodes.Sampled(formula=formula):
                self._split(formula, indent, lead)
            case nodes.Text(text=label):
                self._words(f"“{label}”", indent, lead, upright=True)
            case _:
                self._words(node.span.text, indent, lead, upright=True)

    def _enclosed(self, lead: Box, pair: str, parts: Sequence[nodes.Node], indent: float) -> None:
        tall = any(self.typesetter.box(part).tall for part in parts)
        self._close(row(lead, boxes.bracket(pair[0], tall)), indent)
        for position, part in enumerate(parts):
            if position:
                self._close(boxes.COMMA, indent + _STEP)
            self._lay(part, indent + 2 * _STEP, EMPTY)
        self._close(boxes.bracket(pair[1], tall), indent)

    def _choice(self, choice: nodes.If, indent: float, lead: Box) -> None:
        deeper = indent + _STEP
        self._put(lead, indent)
        for position, (condition, value) in enumerate(branches(choice)):
            if position:
                self._break(deeper)
            if condition is None:
                self._lay(value, deeper, prefix("else"))
            else:
                self._lay(condition, deeper, prefix("else if" if position else "if"))
                self._lay(value, deeper + _STEP, boxes.keyword("then"))

    def _aggregate(self, node: nodes.Aggregate, indent: float, lead: Box) -> None:
        self._put(row(lead, self.typesetter.aggregate_sign(node, boxes.space(0.2))), indent)
        if node.body is None:
            self._put(boxes.bracket("("), indent)
        else:
            self._lay(node.body, indent + 2 * _STEP, boxes.bracket("("))
        if node.over.where is not None and not self.typesetter.condition_fits(node):
            self._lay(node.over.where, indent + 2 * _STEP, boxes.keyword("where"))
        self._close(boxes.bracket(")"), indent)

    def _words(self, words: str, indent: float, lead: Box, upright: bool = False) -> None:
        """A name or label, in parts if no line could hold it."""
        letters = boxes.text if upright else boxes.symbol
        parts = [words]
        if letters(words).width > self._width - _DEEPEST:
            parts = textwrap.wrap(words, _WORD_LETTERS, drop_whitespace=False)
        for part in parts:
            self._put(row(lead, letters(part)), indent)
            lead = EMPTY
