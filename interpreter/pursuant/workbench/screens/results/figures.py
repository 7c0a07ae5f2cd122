"""The list of all a case's figures, under their clauses, with a box to search it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from nicegui.elements.mixins.text_element import TextElement

from pursuant.values.cell_names import split_cell
from pursuant.workbench.jobs.finder import Entry, best_match, matching
from pursuant.workbench.page.widgets import button, field, move_by_arrows, tag

_MAX_ENTRIES = 300
_REVEAL = "setTimeout(() => getHtmlElement(%d)?.scrollIntoView({ block: 'nearest' }))"


class FigureList:
    """It is one stop for Tab, and the arrow keys move within it."""

    def __init__(self, on_choose: Callable[[str], Any]) -> None:
        self._on_choose = on_choose
        self._entries: Sequence[Entry] = ()
        self._values: Mapping[str, str] = {}
        self._current = ""
        self._rows: dict[str, tuple[TextElement, TextElement]] = {}
        """Each figure's button, and the place for its value."""
        with tag("aside", aria_label="Figures") as self.body:
            self._search = field("Find a figure")
            self._search.props["placeholder"] = "Label, name or clause"
            self._list = tag("div", classes="figures scrolls", role="toolbar", aria_label="Figures")
            self._list.props["aria-orientation"] = "vertical"
        self._search.on_value_change(self._draw).on("keydown.enter", self._open_best, [])
        move_by_arrows(self.body)

    def clear_search(self) -> None:
        self._search.value = ""

    def show(self, entries: Sequence[Entry], cell: str) -> None:
        self._current = split_cell(cell)[0]
        if entries != self._entries:
            self._entries = entries
            self._draw()
        self._mark_current()

    def title_of(self, cell: str) -> str:
        """What to call a figure before it has been evaluated."""
        name, members = split_cell(cell)
        label = next((each.label for each in self._entries if each.name == name), name)
        return f"{label}, {members}" if members else label

    def show_values(self, values: Mapping[str, str]) -> None:
        self._values = values
        for name, (_, value) in self._rows.items():
            value.text = values.get(name, "")

    def _open_best(self) -> Any:
        text = self._search.value or ""
        return self._on_choose(best_match(self._entries, text)) if text.strip() else None

    def _draw(self) -> None:
        found, self._rows = matching(self._entries, self._search.value or ""), {}
        with self._list.clear():
            for (clause, heading), entries in groupby(
                found[:_MAX_ENTRIES], lambda each: (each.clause, each.heading)
            ):
                with tag("h3", f"{clause} ", title=heading):
                    tag("span", heading)
                for entry in entries:
                    choose = partial(self._on_choose, entry.name)
                    with button(entry.label, choose, title=entry.name) as row:
                        self._rows[entry.name] = row, tag("span", self._values.get(entry.name, ""))
            if not found:
                tag("p", "No figure matches.", "hint")
            elif more := found[_MAX_ENTRIES:]:
                tag("p", f"Search to find the other {len(more):,}.", "hint")
        self._mark_current()

    def _mark_current(self) -> None:
        stop = self._current if self._current in self._rows else next(iter(self._rows), None)
        for name, (row, _) in self._rows.items():
            wanted = {
                "aria-current": str(name == self._current).lower(),
                "tabindex": 0 if name == stop else -1,
            }
            if any(row.props.get(key) != value for key, value in wanted.items()):
                row.props.update(wanted)
                if name == self._current:
                    row.client.run_javascript(_REVEAL % row.id)
