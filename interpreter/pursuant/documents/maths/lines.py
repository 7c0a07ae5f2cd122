"""Breaking an equation into lines. Browsers, Word and Typst would not agree on the breaks."""

import textwrap
from collections.abc import Sequence
from typing import assert_never

from attrs import frozen

from pursuant.documents.maths import boxes, typeset
from pursuant.documents.maths.boxes import EMPTY, Box, row
from pursuant.documents.maths.typeset import Printable, Typesetter, prefix
from pursuant.syntax import nodes

_INDENT = 1.5
"""One level of indentation, in ems."""
_MAX_INDENT = 12.0
_WORD_LETTERS = 22
"""A name too long for any line is cut into parts of this many letters."""


@frozen
class Line:
    indent: float
    box: Box


class Equation:
    """Fills lines greedily from the left. A part is split only if it is too wide for any line."""

    def __init__(self, typesetter: Typesetter, width: float) -> None:
        """`width` is the length of a line, in ems."""
        self.typesetter, self._width = typesetter, width
        self._done: list[Line] = []
        self._boxes: list[Box] = []
        self._indent = self._used = 0.0

    @property
    def lines(self) -> list[Line]:
        return [*self._done, *([Line(self._indent, row(*self._boxes))] if self._boxes else [])]

    def start(self, name: str, subscripts: Sequence[Box] = (), call: bool = False) -> None:
        """Add the left side: a name with its subscripts, or a function with its parameters."""
        inner = boxes.listed(subscripts)
        whole = boxes.symbol(name)
        if call:
            whole = row(boxes.text(name), boxes.bracketed(inner))
        elif subscripts:
            whole = boxes.subscripted(whole, inner)
        if whole.width <= self._width:
            self._add_box(whole, 0)
            return
        self._add_words(name, 0, EMPTY)
        for position, subscript in enumerate(subscripts):
            self._add_box(boxes.COMMA if position else boxes.bracket("(" if call else "["), _INDENT)
            self._add_box(subscript, _INDENT)
        if subscripts:
            self._add_box(boxes.bracket(")" if call else "]"), _INDENT)

    def add(self, joint: str, formula: Printable) -> None:
        """Add a formula after a sign such as `=`, a word, or nothing."""
        if isinstance(formula, nodes.Root):
            (_, equation), *ends = typeset.sequence(formula)
            self.add(joint, equation)
            self._new_line(_INDENT)
            for word, end in ends:
                self._add_node(end, _INDENT, word)
        else:
            self._add_node(formula, _INDENT, boxes.operator(joint) if joint else EMPTY)

    def finish(self, joint: str, result: Box) -> None:
        self._add_box(row(boxes.operator(joint), result), _INDENT)

    def _new_line(self, indent: float) -> None:
        if self._boxes:
            self._done.append(Line(self._indent, row(*self._boxes)))
        self._boxes = []
        self._indent = self._used = min(indent, _MAX_INDENT)

    def _add_box(self, box: Box, indent: float, slack: float = 0) -> None:
        if self._used + box.width > self._width + slack:
            self._new_line(indent)
        self._boxes.append(box)
        self._used += box.width

    def _add_punctuation(self, box: Box, indent: float) -> None:
        """A comma or closing bracket may reach a little into the margin."""
        self._add_box(box, indent, slack=1.5)

    def _add_node(self, node: Printable, indent: float, lead: Box) -> None:
        """`lead` is the sign that must stay on the same line as the start of the node."""
        whole = self.typesetter.box(node)
        room = max(self._width - self._used, self._width - min(indent, _MAX_INDENT))
        if lead.width + whole.width <= room or self.typesetter.is_replaced(node):
            self._add_box(row(lead, whole), indent)
            return
        follows_head = not self._done and len(self._boxes) == 1
        allowed = indent + 2 * _INDENT if lead.mathml and not follows_head else self._width / 4
        if self._used > max(allowed, indent):
            self._new_line(indent)
        self._split(node, indent, lead)

    def _split(self, node: Printable, indent: float, lead: Box) -> None:
        """Add a node that is too wide for one line, part by part."""
        deeper = indent + _INDENT
        match node:
            case nodes.Chain() | nodes.At() | nodes.Range() | nodes.Argument() | nodes.Root():
                (_, first), *rest = typeset.sequence(node)
                self._add_node(first, indent, lead)
                indent = deeper if lead.mathml else indent
                for joint, part in rest:
                    # If the previous part was split, start this one on a new line.
                    if self._indent > indent:
                        self._new_line(indent)
                    self._add_node(part, indent, joint)
            case nodes.Brackets(inner=inner):
                self._add_group(lead, "()", [inner], indent)
            case nodes.Call(function=function, arguments=arguments):
                self._add_words(function.text, indent, lead, upright=True)
                self._add_group(EMPTY, "()", arguments, indent)
            case nodes.Name(subscripts=subscripts):
                self._add_words(typeset.full_name(node), indent, lead)
                if subscripts:
                    self._add_group(EMPTY, "[]", subscripts, indent)
            case nodes.Listed(items=items):
                self._add_group(lead, "()", items, indent)
            case nodes.Unary(operator=operator, operand=operand):
                self._add_box(lead, indent)
                self._add_node(operand, indent, prefix(operator))
            case nodes.Power(base=base, exponent=exponent):
                self._add_group(lead, "()", [nodes.unbracketed(base)], indent)
                self._add_group(boxes.operator("^"), "()", [nodes.unbracketed(exponent)], indent)
            case nodes.If():
                self._split_if(node, indent, lead)
            case nodes.Aggregate():
                self._split_aggregate(node, indent, lead)
            case nodes.Dated(versions=versions):
                self._add_box(lead, indent)
                for version in versions:
                    self._add_box(row(typeset.in_force(version), prefix(":")), deeper)
                    self._add_node(version.formula, deeper + _INDENT, EMPTY)
                    self._new_line(deeper)
            case nodes.Sampled(formula=formula):
                self._split(formula, indent, lead)
            case nodes.Text(text=label):
                self._add_words(f"“{label}”", indent, lead, upright=True)
            case (
                nodes.Number() | nodes.TimeLiteral() | nodes.Constant() | nodes.Original()
                | nodes.Binding() | nodes.Free()
            ):  # fmt: skip
                self._add_words(node.span.text, indent, lead, upright=True)
            case _:
                assert_never(node)

    def _add_group(self, lead: Box, pair: str, parts: Sequence[Printable], indent: float) -> None:
        tall = any(self.typesetter.box(part).tall for part in parts)
        self._add_punctuation(row(lead, boxes.bracket(pair[0], tall)), indent)
        for position, part in enumerate(parts):
            if position:
                self._add_punctuation(boxes.COMMA, indent + _INDENT)
            self._add_node(part, indent + 2 * _INDENT, EMPTY)
        self._add_punctuation(boxes.bracket(pair[1], tall), indent)

    def _split_if(self, choice: nodes.If, indent: float, lead: Box) -> None:
        deeper = indent + _INDENT
        branches = typeset.branches(choice, self.typesetter.truths)
        if len(branches) == 1:
            self._add_node(branches[0][1], indent, lead)
            return
        self._add_box(lead, indent)
        for position, (condition, value) in enumerate(branches):
            if position:
                self._new_line(deeper)
            if condition is None:
                self._add_node(value, deeper, prefix("else"))
            else:
                self._add_node(condition, deeper, prefix("else if" if position else "if"))
                self._add_node(value, deeper + _INDENT, boxes.keyword("then"))

    def _split_aggregate(self, node: nodes.Aggregate, indent: float, lead: Box) -> None:
        self._add_box(row(lead, self.typesetter.aggregate_sign(node, boxes.space(0.2))), indent)
        if node.body is None:
            self._add_box(boxes.bracket("("), indent)
        elif self._used + self.typesetter.box(node.body).width > self._width and isinstance(
            node.body, nodes.Chain
        ):
            # Moving the terms whole to the next line would leave the sign alone on this one.
            self._split(node.body, indent + _INDENT, boxes.bracket("("))
        else:
            self._add_node(node.body, indent + 2 * _INDENT, boxes.bracket("("))
        if node.over.where is not None and not self.typesetter.condition_fits(node):
            self._add_node(node.over.where, indent + 2 * _INDENT, boxes.keyword("where"))
        if node.parameter is not None:
            self._add_punctuation(boxes.COMMA, indent + _INDENT)
            self._add_node(node.parameter, indent + 2 * _INDENT, EMPTY)
        self._add_punctuation(boxes.bracket(")"), indent)

    def _add_words(self, words: str, indent: float, lead: Box, upright: bool = False) -> None:
        """Add a name or label, in parts if it is too wide for any line."""
        letters = boxes.text if upright else boxes.symbol
        parts = [words]
        if letters(words).width > self._width - _MAX_INDENT:
            parts = textwrap.wrap(words, _WORD_LETTERS, drop_whitespace=False)
        for part in parts:
            self._add_box(row(lead, letters(part)), indent)
            lead = EMPTY
