"""The cells of a figure that is a table, a page at a time, with a box to search each index."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from pursuant.diagnostics import counted
from pursuant.workbench.jobs.finder import PAGE, CellPage, list_cells
from pursuant.workbench.jobs.steps import Address, Link
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, field, table, tag

_MAX_UNSEARCHED = 12
"""A table with no more cells than this has no boxes."""


class CellTable:
    """The boxes stay while the rows are drawn again, so that typing is not interrupted."""

    def __init__(self, tab: Tab, follow: Callable[[Link], Any]) -> None:
        self._tab, self._follow = tab, follow
        self._table: object = None
        self._boxes: list[ui.input] = []
        self._start = 0
        self._drawn: CellPage | None = None
        with tag("div", classes="cells") as self.body:
            self._title = tag("h2")
            with tag("div", classes="row controls"):
                self._search = tag("div", classes="row")
                self._count = tag("span", classes="hint spacer", role="status")
                self._earlier = button("Previous", partial(self._turn, -1))
                self._later = button("Next", partial(self._turn, 1))
            self._rows = tag("div")

    async def refresh(self, name: str) -> CellPage | None:
        """None if the name is not a table's."""
        tab = self._tab
        is_same = self._table == (tab.case, name)
        wanted = [box.value or "" for box in self._boxes] if is_same else []
        page = await tab.ask(list_cells, tab.version, name, wanted, self._start if is_same else 0)
        if page is None:
            return None
        if not is_same or not self._drawn or page.indexes != self._drawn.indexes:
            self._table = tab.case, name
            with self._search.clear():
                indexes = page.indexes if page.count > _MAX_UNSEARCHED else ()
                self._boxes = [field(index).props("debounce=200") for index in indexes]
            for box in self._boxes:
                box.props["placeholder"] = "Any"
                box.on_value_change(partial(self._turn, 0))
        self._start = page.start
        if page != self._drawn:
            self._drawn = page
            self._draw(page)
        return page

    async def _turn(self, pages: int) -> None:
        """By 0 pages, it goes back to the first."""
        self._start = max(0, self._start + pages * PAGE) if pages else 0
        await self._tab.show("Results", focus=False)

    def _draw(self, page: CellPage) -> None:
        self._title.text, end = page.label, page.start + len(page.rows)
        part = f"{page.start + 1:,} to {end:,} of " if page.count > PAGE else ""
        self._count.text = part + counted(page.count, "value") + ". Choose one." * bool(page.count)
        self._earlier.visible = self._later.visible = page.count > PAGE
        self._earlier.props["disabled"] = page.start == 0
        self._later.props["disabled"] = end == page.count
        with self._rows.clear(), table(*page.indexes, "Value", right=[len(page.indexes)]):
            for name, members, value in page.rows:
                with tag("tr"):
                    for member in members:
                        tag("td", member)
                    with tag("td", classes="right"):
                        follow = partial(self._follow, Link(Address(name), name))
                        button(
                            value, follow, "link", aria_label=f"{value}, for {', '.join(members)}"
                        )
