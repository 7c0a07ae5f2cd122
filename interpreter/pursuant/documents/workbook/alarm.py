"""The sheet Checks, and the red line by which every sheet reports a check that fails."""

from collections.abc import Iterator
from typing import Any

from pursuant.documents.workbook.checks import Check
from pursuant.documents.workbook.formula_text import Text
from pursuant.documents.workbook.layout import LIST_TOP
from pursuant.documents.workbook.notes import Notes
from pursuant.documents.workbook.writing import Entry, Styles, put

CHECK_COLUMNS = {
    "Name": 30, "Label": 74, "Value": 12, "First cell at fault": 24, "Clause": 20, "Rule": 60,
    "Where": 30,
}  # fmt: skip
_FIRST_FAILURE = "Checks!$C$1"
_FAILED = "A check has failed"
_TRUE_OR_FALSE = '"TRUE";"TRUE";"FALSE"'


def _column(letter: str, count: int) -> str:
    return f"Checks!${letter}${LIST_TOP + 1}:${letter}${LIST_TOP + count}"


def write_red_line(sheet: Any, styles: Styles, count: int, width: int) -> None:
    """In the second row: the first of the `count` checks that fails, as a link to its cause."""
    cause, label = (f"INDEX({_column(letter, count)},{_FIRST_FAILURE})" for letter in "DB")
    words = f'LEFT("{_FAILED}, at "&{cause}&". "&{label},255)'
    link = f'HYPERLINK("#"&{cause},{words})'
    formula = f'=IFERROR(IF({_FIRST_FAILURE}="none","",{link}),"{_FAILED}. See the sheet Checks.")'
    put(sheet, 1, 0, formula, "", styles("alarm"))
    # The colour runs right across, so that it shows however far the sheet is scrolled.
    options = {"type": "formula", "criteria": '=$A$2<>""', "format": styles.failed}
    sheet.conditional_format(1, 0, 1, width - 1, options)


def first_failure(count: int, styles: Styles) -> list[Entry]:
    """The cells beside the title of the sheet Checks. Every red line reads the second."""
    formula = f'{{=IFERROR(MATCH(0,IFERROR(1*({_column("C", count)}=TRUE),0),0),"none")}}'
    return [
        (None, "First check that fails:", styles("issued")),
        (formula, "none", styles("FORMULA")),
    ]


def _as_formula(text: Text, form: str = "%s") -> str:
    formula = form % text.render(0, 1)[0]
    return f"{{={formula}}}" if text.is_array else f"={formula}"


def check_rows(checks: list[Check], notes: Notes, styles: Styles) -> Iterator[list[Entry]]:
    for row, check in enumerate(checks, LIST_TOP + 1):
        if_failed = f'IF(IFERROR(C{row}=TRUE,FALSE),"",%s)'
        cause = "=" + if_failed % f'"Checks!C{row}"'
        if check.cause:
            cause = _as_formula(check.cause, if_failed)
        note = notes.of_requirement(check.requirement)
        yield [
            (None, check.name, styles("text")),
            (None, check.label, styles("text")),
            (_as_formula(check.formula), True, styles("FORMULA", _TRUE_OR_FALSE)),
            (cause, "", styles("key")),
            (None, note.clause, styles("text")),
            (None, note.rule, styles("quiet")),
            (None, note.at, styles("quiet")),
        ]


def mark_failed_checks(sheet: Any, styles: Styles, count: int) -> None:
    criteria = f"=NOT(IFERROR($C{LIST_TOP + 1}=TRUE,FALSE))"
    options = {"type": "formula", "criteria": criteria, "format": styles.failed}
    sheet.conditional_format(LIST_TOP, 0, LIST_TOP + count - 1, 3, options)
