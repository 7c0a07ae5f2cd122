"""What each input may be. A spreadsheet refuses anything else as it is typed.

A pasted value gets past that, so `checks` applies the same rule in a formula.
"""

from collections.abc import Iterator
from typing import Any

from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import lookups
from pursuant.documents.workbook.cell_range import Block, CellRange
from pursuant.documents.workbook.cell_values import NONE, number_text, sanitise
from pursuant.documents.workbook.formula_text import concat, fill
from pursuant.documents.workbook.layout import LIST_TOP
from pursuant.documents.workbook.model import Model
from pursuant.program import tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index
from pursuant.values.members import Members
from pursuant.values.timeline import Grain
from pursuant.values.types import Boolean, Label, Time, zone_of

_LONGEST_TEXT = 255
"""Of a validation's formula or message, and of a text that MATCH can find."""
_MOST_BOUNDS = 4
_IS_TIME = "ISNUMBER(#1)*(#1>=61)*(#1<2958466)"  # From March 1900 to the end of 9999.
_IS_DAY = f"{_IS_TIME}*(#1=INT(#1))"
_TIMES = {
    Grain.INSTANT: (_IS_TIME, "a date and time"),
    Grain.DAY: (_IS_DAY, "a date"),
    Grain.MONTH: (f"{_IS_DAY}*(DAY(#1)=1)", "the first day of a month"),
    Grain.QUARTER: (f"{_IS_DAY}*(DAY(#1)=1)*(MOD(MONTH(#1),3)=1)", "the first day of a quarter"),
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "<>"}
_NOT_AN_INPUT = (
    "This cell is not an input, and typing over it brings up the red line. To change a fixed or "
    "uncertain value, run the case again with --set."
)


@frozen
class Rule:
    """The values that a range may hold. In a form, #1 stands for its cells."""

    test: str
    """A form that is above 0 for a valid cell. For any other it is 0, or an error."""
    words: str
    test_of_one: str | None = None
    """A simpler form for a single cell."""
    choices: str | None = None
    """The name of a list from which a reader may pick."""
    is_by_column: bool = False
    """The test takes only one column at a time."""
    may_be_none: bool = False
    may_be_missing: bool = False

    @property
    def faults(self) -> str:
        """A form that is true for each cell that is not valid."""
        none = f'+IFERROR(#1="{NONE}",0)' * self.may_be_none
        return f"(IFERROR({self.test},0){none}{'+ISERROR(#1)' * self.may_be_missing}=0)"


def rule_for(cells: CellRange, model: Model) -> Rule | None:
    """For an input, or for a figure that is declared to be a member of an index."""
    definition, type = cells.definition, cells.type
    assert definition is not None
    if not cells.changeable.any() and (not definition.member_of or definition.uncertain):
        return None
    if (zone := zone_of(type)) and zone.changes:
        cells.close(f"a time on the clocks of {zone.name} may not exist, or may come twice")
        return None
    if members := _index_of(cells, definition, model):
        rule = _member_rule(members, model)
    elif isinstance(type, Label):
        cells.close("no index lists the labels that it may be")
        return None
    elif isinstance(type, Time):
        rule = Rule(*_TIMES[type.grain])
    elif isinstance(type, Boolean):
        rule = Rule("((#1=TRUE)+(#1=FALSE))*(1-ISBLANK(#1))", "TRUE or FALSE")
    else:
        # To LibreOffice, TRUE is a number too.
        rule = Rule("ISNUMBER(#1)" + "*(1-ISLOGICAL(#1))" * (not cells.formulas), "a number")
        rule = _within_guards(rule, definition, cells.run.program)
    if model.nones.in_definition(cells.run, definition.name):
        words = f"{rule.words}, or {NONE} for none"
        rule = evolve(rule, words=words, choices=None, may_be_none=True)
    return evolve(rule, may_be_missing=bool(cells.results.is_missing.any()))


def _within_guards(rule: Rule, definition: Definition, program: Program) -> Rule:
    """Add the written numbers that an input's guards give as the limits of what is possible."""
    for guard in program.guards.get(definition.name, ()):
        if guard.is_refusal and guard.line.bounds and not (guard.only or definition.uncertain):
            tests = [each for test in guard.tests for each in _bounds(definition, test)]
            if tests and len(rule.test + "".join(tests)) < _LONGEST_TEXT // 2:
                words = f"{rule.words} ({' '.join(guard.line.span.text.split())})"
                rule = Rule("*".join([rule.test, *tests]), words)
    return rule


def _index_of(cells: CellRange, definition: Definition, model: Model) -> Members | None:
    """The index that is declared. Failing that, for labels, the first that has them all."""
    run, results = cells.run, cells.results
    if not definition.member_of and not isinstance(cells.type, Label):
        return None
    indexes = (s for s in run.program.symbols.values() if isinstance(s, Index))
    of_labels = [index.name for index in indexes if isinstance(index.type, Label)]
    given = results.values[~(results.is_none | results.is_missing)]
    for name in [definition.member_of] if definition.member_of else of_labels:
        try:
            members = run.members(name)
        except RuleError:
            continue
        if definition.member_of or (members.positions(given) >= 0).all():
            return model.members(run, name)
    return None


def _member_rule(members: Members, model: Model) -> Rule:
    listed, words = model.layout.list_members(members), f"a member of {members.name}"
    if not isinstance(members.type, Label):
        [found] = lookups.match_member(concat("#1"), members, model).render(0, 1)
        return Rule(f"ISNUMBER(#1)*ISNUMBER({found})", words)
    # MATCH ignores case and takes * for any text, so what it finds is compared again.
    test = f"EXACT(#1,LOOKUP(MATCH(#1,{listed},0),ROW({listed})-{LIST_TOP},{listed}))"
    rule = Rule(test, words, f"SUMPRODUCT(1*EXACT(#1,{listed}))", listed)
    if model.needs_exact_match or max(map(len, members.texts), default=0) > _LONGEST_TEXT:
        test = f"MMULT(1*EXACT(#1,TRANSPOSE({listed})),ROW({listed}))"
        return evolve(rule, test=test, is_by_column=True)
    return rule


def _bounds(definition: Definition, condition: tree.Formula) -> Iterator[str]:
    """The comparisons with a written number that a condition makes of each of an input's cells.

    Only these are applied as one types. A requirement on several cells, such as a total, has to
    be broken on the way from one valid state to the next.
    """
    for part in tree.conjuncts(condition):
        if not isinstance(part, tree.Compare) or part.operator not in _MIRRORED:
            continue
        written = part.operator.replace("!=", "<>")
        sides = (part.left, written, part.right), (part.right, _MIRRORED[part.operator], part.left)
        for side, sign, other in sides:
            bound = tree.constant(other)
            while bound is not None and isinstance(side, tree.Convert):
                bound, side = bound / side.factor, side.operand
            if bound is not None and _is_every_cell(side, definition):
                yield f"(#1{sign}{number_text(bound)})"


def _is_every_cell(formula: tree.Formula, definition: Definition) -> bool:
    if not isinstance(formula, tree.Reference) or formula.cases or formula.name != definition.name:
        return False
    variables = dict.fromkeys(s.variable for s in formula.subscripts if isinstance(s, tree.Local))
    return tuple(variable.index for variable in variables) == definition.indexes


def add_validation(sheet: Any, cells: CellRange, rule: Rule | None) -> None:
    """Refuse a wrong value in an input, and warn before anything else is typed over."""
    whole, changeable = cells.block, cells.changeable
    blocks = [(whole, bool(changeable.any()))]
    if not cells.sheet.keys and changeable.any() and not changeable.all():
        rows = enumerate(changeable[:, 0].tolist(), whole.top)
        blocks = [(evolve(whole, top=row, height=1), is_input) for row, is_input in rows]
    for block, is_input in blocks:
        if is_input and rule:
            sheet.data_validation(*block.corners, _options(cells, rule, block))
        else:
            warn_of_typing(sheet, block)


def _options(cells: CellRange, rule: Rule, block: Block) -> dict[str, Any]:
    definition = cells.definition
    assert definition is not None
    tests, sentences = [rule.test_of_one or rule.test], [f"{cells.name} must be {rule.words}."]
    for requirement in cells.run.program.requirements if not rule.may_be_none else ():
        if requirement.over and requirement.over.where:
            continue
        bounds = list(_bounds(definition, requirement.condition))
        if bounds and len(tests) + len(bounds) <= 1 + _MOST_BOUNDS:
            tests += bounds
            sentences.append(requirement.statement.message.text)
    test = "*".join(tests) + ">0"
    if rule.may_be_none:
        test = f'IF(#1="{NONE}",TRUE,{test})'
    [formula] = fill(test, concat(block.corner)).render(0, 1)
    options = {"validate": "custom", "value": f"={formula}"}
    if rule.choices:
        options = {"validate": "list", "source": f"={rule.choices}"}
    message = sanitise(" ".join(sentences))[:_LONGEST_TEXT]
    return options | {"ignore_blank": False, "error_title": "Not valid", "error_message": message}


def warn_of_typing(sheet: Any, block: Block) -> None:
    options = {"validate": "custom", "value": "=FALSE", "error_type": "warning"}
    words = {"error_title": "Not an input", "error_message": _NOT_AN_INPUT}
    sheet.data_validation(*block.corners, options | words)
