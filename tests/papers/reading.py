"""A paper's words, as a reader would say them."""

import re
from pathlib import Path
from unittest import mock


def words_of(case, template=None):
    """On one line, without markup or marks. To save time, it has no charts or standard errors."""
    with (
        mock.patch("pursuant.documents.paper.add_chart", return_value=""),
        mock.patch("pursuant.documents.helpers.sections._sampling", return_value=""),
    ):
        case.render("paper.md", template=template)
    text = Path("paper.md").read_text("utf-8")
    markup = r"\\|\*\*|^>|\[\^\d+\]|[†‡]+(?:\d+(?:[,–]\d+)*)?"
    return " ".join(re.sub(markup, "", text, flags=re.M).split())


def first_page(text):
    return text.partition(" ## ")[0]


def section(text, heading):
    return text.partition(f"## {heading} ")[2].partition(" ## ")[0]
