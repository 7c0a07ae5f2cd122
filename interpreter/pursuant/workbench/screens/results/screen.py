"""The screen: the list of figures on the left, and a view of the chosen one on the right."""

import asyncio
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from attrs import evolve
from nicegui import ui

from pursuant.diagnostics import RuleError
from pursuant.preview.changed_figures import has_moved
from pursuant.workbench.jobs import finder
from pursuant.workbench.jobs.headline import Headline
from pursuant.workbench.jobs.steps import Address, Link, open_step
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, problems, tag, views
from pursuant.workbench.screens.results.cells import CellTable
from pursuant.workbench.screens.results.charts import TornadoView, WaterfallView
from pursuant.workbench.screens.results.clause_map import MapView
from pursuant.workbench.screens.results.figures import FigureList
from pursuant.workbench.screens.results.step import draw_step

TRACE, WATERFALL, TORNADO, MAP = "Trace", "Waterfall", "Tornado", "Map of clauses"
_VIEWS = {
    TRACE: "How a figure is worked out, and from what.",
    WATERFALL: "Why a figure moved, one change at a time.",
    TORNADO: "Which inputs a figure is most sensitive to.",
    MAP: "Which clauses feed which.",
}
_MAX_CRUMBS = 8
_FOCUS = "const pane = getHtmlElement(%d); setTimeout(() => { pane.focus(); pane.scrollTop = 0; })"


class ResultsScreen(Screen):
    """The trail is the steps that the user has followed. Every view is of the last of them."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._case: Path | None = None
        self._view, self._trail = TRACE, list[Link]()
        self._takes_focus = False
        self._drawn: object = None
        self._files: object = None
        """The state of the case's files that the values in view belong to."""
        self._values: dict[str, str] | None = None
        self._refreshing: asyncio.Task[Any] | None = None
        with self.body:
            with tag("div", classes="tools"):
                self._mark = views(_VIEWS, TRACE, lambda view: tab.show("Results", view=view))
                self._purpose = tag("p", classes="hint")
            self._figures = FigureList(lambda name: tab.show("Results", trail=[_link_to(name)]))
            with tag(
                "section", classes="pane scrolls", aria_label="The figure", tabindex=0
            ) as self._pane:
                self._crumbs = tag("nav", classes="trail", aria_label="The steps followed")
                self._cells = CellTable(tab, self._follow)
                self._step = tag("div", classes="step-view")
                self._waterfall = WaterfallView(tab, self._figures.title_of)
                self._charts: dict[str, WaterfallView | TornadoView] = {
                    WATERFALL: self._waterfall,
                    TORNADO: TornadoView(tab, self._figures.title_of),
                }
                self._failure = tag("div", role="alert")
            self._map = MapView(tab)

    def go_to(self, **target: Any) -> None:
        """It takes a `figure` to trace, or another `view`, or another `trail`.

        With `since`, a case's path, the figure's waterfall from that case is shown.
        """
        self._notice_changes()
        if "figure" in target:
            if since := target.get("since"):
                self._waterfall.start_from(since)
            view = WATERFALL if since else TRACE
            target = {"view": view, "trail": [_link_to(target["figure"])], "focus": True}
        self._view, self._trail = target.get("view", self._view), target.get("trail", self._trail)
        self._takes_focus = target.get("focus", False)

    async def leave(self) -> bool:
        # A tornado would otherwise hold up the paper, which needs the same worker.
        if self._refreshing:
            self._refreshing.cancel()
        return True

    async def refresh(self) -> None:
        tab, self._refreshing = self.tab, asyncio.current_task()
        self._notice_changes()
        self._mark(self._view)
        self._purpose.text, self._purpose.visible = _VIEWS[self._view], self._view != MAP
        self._map.body.visible = self._view == MAP
        self._figures.body.visible = self._pane.visible = self._view != MAP
        if self._view == MAP:
            await self._map.refresh(await self._find_values())
            return
        entries = await tab.ask(finder.list_entries, tab.version)
        if not self._trail:
            self._trail = [_link_to(each.name) for each in (_leading(tab) or entries)[:1]]
        self._figures.show(entries, self._trail[-1].address.cell if self._trail else "")
        self.body.classes(remove="stale")
        self._pane.classes("stale")
        self._failure.clear()
        try:
            await self._draw_view()
        except RuleError as error:
            self._show_only(None)
            with self._failure:
                tag("h2", f"{self._trail[-1].title} cannot be shown")
                problems(error.diagnostics, tab.show_problem)
        self._pane.classes(remove="stale")
        await self._find_values()

    async def _find_values(self) -> dict[str, str]:
        if self._values is None:
            self._values = await self.tab.ask(finder.list_values, self.tab.version)
            self._figures.show_values(self._values)
        return self._values

    def _notice_changes(self) -> None:
        if self._case != self.tab.case:
            self._case, self._view, self._trail = self.tab.case, TRACE, []
            self._figures.clear_search()
        files = self._case, self.tab.outcome and self.tab.outcome.sightings
        if self._files != files:
            self._files, self._values = files, None
            self._figures.show_values({})
            self._trail = [evolve(link, value="") for link in self._trail]

    async def _draw_view(self) -> None:
        self._draw_trail()
        if not self._trail:
            self._show_only(None)
            return
        address = self._trail[-1].address
        if page := await self._cells.refresh(address.cell):
            self._trail[-1] = Link(address, page.label)
            self._show_only(self._cells.body)
        elif self._view == TRACE:
            view = await self.tab.ask(open_step, self.tab.version, address, doing="Tracing")
            self._trail[-1] = view.own
            if self._drawn != view:
                self._drawn = view
                with self._step.clear():
                    draw_step(self.tab, view, self._follow)
            self._show_only(self._step)
        else:
            chart = self._charts[self._view]
            await self._find_values()
            self._show_only(chart.body)
            self._pane.classes(remove="stale")
            await chart.refresh(address.cell, self._files)

    def _show_only(self, part: ui.element | None) -> None:
        for each in self._cells.body, self._step, *(c.body for c in self._charts.values()):
            each.visible = each is part
        if self._takes_focus:
            # The button that was pressed has gone, and the keyboard must not be left with nothing.
            self._takes_focus = False
            self.tab.client.run_javascript(_FOCUS % self._pane.id)

    async def _follow(self, link: Link) -> None:
        await self.tab.show("Results", trail=[*self._trail, link], focus=True)

    def _draw_trail(self) -> None:
        above = self._trail[:-1]
        self._crumbs.visible = bool(above)
        with self._crumbs.clear():
            for depth, link in enumerate(above):
                if 0 < depth <= len(above) - _MAX_CRUMBS:
                    if depth == 1:
                        tag("span", f"{len(above) - _MAX_CRUMBS:,} more", "hint")
                    continue
                back = partial(self.tab.show, "Results", trail=above[: depth + 1], focus=True)
                with tag("span"):
                    button(link.title, back, "link")
                    tag("span", link.value, "hint")


def _leading(tab: Tab) -> Sequence[Headline]:
    """The headline figures that the last change moved, or else all of them."""
    figures = tab.outcome.figures if tab.outcome else ()
    before = {each.name: each.shown for each in tab.previous.figures} if tab.previous else {}
    moved = [each for each in figures if has_moved(before.get(each.name, each.shown), each.shown)]
    return moved or figures


def _link_to(name: str) -> Link:
    return Link(Address(name), name)
