"""Draws some rows of a data file, with one cell marked."""

from pursuant.data.columns import column_letters
from pursuant.data.excerpt import Excerpt
from pursuant.data.tables import Record, cell_at
from pursuant.workbench.page.widgets import tag

_MAX_COLUMNS = 12
_KEY_COLUMNS = 5
"""In a wide file, these first columns are kept, since they say what each row is for."""


def draw_excerpt(excerpt: Excerpt) -> None:
    place = excerpt.place
    width = max((len(cells) for _, cells in (*excerpt.headings, *excerpt.rows)), default=0)
    offsets = _columns_to_show(width, (place.column or 1) - 1)
    title = ", ".join(filter(None, (place.file, excerpt.tab and f"sheet {excerpt.tab}")))

    def draw_row(record: Record, is_heading: bool) -> None:
        number, cells = record
        is_own = number == place.line
        with tag("tr", classes="heading" if is_heading else "own" if is_own else ""):
            tag("th", str(number or ""), scope="row")
            for offset in offsets:
                is_marked = is_own and offset + 1 == place.column
                with tag("td", "" if is_marked else cell_at(cells, offset)):
                    if is_marked:
                        tag("mark", cell_at(cells, offset) or "(empty)")

    with (
        tag("div", classes="excerpt scrolls", role="group", aria_label=title, tabindex=0),
        tag("table"),
    ):
        more = f" ({len(offsets)} of its {width} columns)" if len(offsets) < width else ""
        tag("caption", f"{title}, row {place.line}{more}")
        with tag("thead"), tag("tr"):
            for heading in ("Row", *(column_letters(offset + 1) for offset in offsets)):
                tag("th", heading, scope="col")
        with tag("tbody"):
            for record in excerpt.headings:
                draw_row(record, is_heading=True)
            for record in excerpt.rows:
                draw_row(record, is_heading=False)


def _columns_to_show(width: int, marked: int) -> list[int]:
    rest = sorted(range(_KEY_COLUMNS, width), key=lambda offset: abs(offset - marked))
    return sorted([*range(min(width, _KEY_COLUMNS)), *rest[: _MAX_COLUMNS - _KEY_COLUMNS]])
