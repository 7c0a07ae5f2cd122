"""The dialog in which a long table is read, a page at a time."""

from functools import partial

from nicegui import ui

from pursuant.diagnostics import RuleError, counted
from pursuant.workbench.form.layout import Block
from pursuant.workbench.form.pages import PAGE_ROWS, Page
from pursuant.workbench.jobs.grids import list_rows
from pursuant.workbench.jobs.inputs import in_words
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, field, table, tag


class RowsDialog:
    """The search boxes stay while the rows are drawn again, so that typing is not interrupted."""

    def __init__(self, tab: Tab, block: Block) -> None:
        self._tab, self._block, self._start = tab, block, 0
        title = ", ".join(dict.fromkeys(column.label for column in block.columns))
        with dialog(title, "wide long-table") as self._dialog:
            with tag("div", classes="row"):
                self._boxes = [field(index).props("debounce=200") for index in block.indexes]
                self._count = tag("span", classes="hint spacer", role="status")
                button("Previous", partial(self._turn, -1))
                button("Next", partial(self._turn, 1))
            self._rows = tag("div", classes="scrolls", tabindex=0, role="region", aria_label="Rows")
            with tag("div", classes="actions"):
                tag("span", "To change these, add a data file, or use Rules.", "hint spacer")
                button("Close", self._dialog.close)
        self._boxes[0].props("autofocus")
        for box, example in zip(self._boxes, block.rows[0].keys, strict=True):
            box.props["placeholder"] = f"Any, such as {example}"
            box.on_value_change(partial(self._turn, 0))
        with self._dialog:
            ui.timer(0, partial(self._turn, 0), once=True)

    async def _turn(self, pages: int) -> None:
        """By 0 pages, it goes back to the first."""
        tab, wanted = self._tab, [box.value or "" for box in self._boxes]
        start = self._start = self._start + pages * PAGE_ROWS if pages else 0
        try:
            page = await tab.ask(list_rows, tab.version, self._block, wanted, start, keep=True)
        except RuleError as error:
            self._count.text = f"Not shown: {in_words(error.diagnostics[0])}."
            return
        if not self._dialog.is_deleted and self._start == start:
            self._start = page.start
            self._draw(page)

    def _draw(self, page: Page) -> None:
        block, end = self._block, page.start + len(page.rows)
        part = f"{page.start + 1:,} to {end:,} of " if page.count > PAGE_ROWS else ""
        self._count.text = part + counted(page.count, "row")
        names = [(*each.across, each.label)[0] for each in block.columns]
        headings = [
            f"{n} ({c.unit})" if c.unit else n for n, c in zip(names, block.columns, strict=True)
        ]
        numbers = range(len(block.indexes), len(block.indexes) + len(headings))
        with self._rows.clear(), table(*block.indexes, *headings, "Source", right=numbers):
            for row in page.rows:
                with tag("tr"):
                    for key in row.keys:
                        tag("td", key)
                    for each in row.fields:
                        tag("td", each.shown or each.text or "no value", "right")
                    places = (each.place for each in row.fields if each.place)
                    sources = (", ".join(filter(None, (p.citation, p.data_file))) for p in places)
                    tag("td", "; ".join(dict.fromkeys(sources)), "hint")
