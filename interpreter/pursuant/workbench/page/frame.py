"""The page: a bar that names the case and leads to each screen, the headline figures, a screen."""

import json
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from nicegui import app, ui

from pursuant.documents.web.fonts import linked_font_rules
from pursuant.files.disk import bundled, is_bundled, is_record
from pursuant.workbench.bench import Bench
from pursuant.workbench.page.headline import HeadlineStrip
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, tag
from pursuant.workbench.screens.inputs import InputsScreen
from pursuant.workbench.screens.issue import IssueScreen
from pursuant.workbench.screens.results import ResultsScreen
from pursuant.workbench.screens.rules import RulesScreen
from pursuant.workbench.screens.start import StartScreen, copy_rulebook

SCREENS: dict[str, type[Screen]] = {
    "Start": StartScreen,
    "Inputs": InputsScreen,
    "Rules": RulesScreen,
    "Results": ResultsScreen,
    "Issue": IssueScreen,
}
_STATIC = Path(__file__).parents[1] / "static"
_POLL_SECONDS = 0.7


def add_page(bench: Bench, first_case: Path | None) -> None:
    """Serve the page at /. Its address names the case and the screen, so a reload keeps both."""
    app.add_static_files("/fonts", bundled("reports") / "design" / "fonts")
    app.add_static_files("/static", _STATIC, max_cache_age=0)
    # The frame's sheet comes first, so that a screen's own can override it.
    sheets = sorted(_STATIC.glob("*.css"), key=lambda path: (path.stem != "frame", path.stem))
    links = "".join(f'<link rel="stylesheet" href="/static/{path.name}">' for path in sheets)
    ui.add_head_html(f"<style>{linked_font_rules('/fonts')}</style>{links}", shared=True)

    @ui.page("/", response_timeout=60)
    async def page(case: str | None = None, screen: str = "") -> None:
        tab = Tab(bench)
        _Frame(tab)
        path = first_case if case is None else _find_case(bench, case)
        if screen not in SCREENS or (path is None and SCREENS[screen].needs_case):
            screen = "Start" if path is None else "Issue" if is_record(path) else "Inputs"
        await tab.open(path, screen)
        if case and path is None:
            tab.say(f"There is no case called {case} in this folder.", is_error=True)


def _find_case(bench: Bench, name: str) -> Path | None:
    files = bench.folder.files
    places = (files.locate(name, base) for base in (files.root, bundled("rules").parent))
    return next((path for path in places if files.allows(path) and files.exists(path)), None)


class _Frame:
    """Draws the frame for one tab, and keeps it up to date."""

    def __init__(self, tab: Tab) -> None:
        self._tab, self._address = tab, ""
        with tag("header", classes="bar"):
            self._draw_bar()
        self._headline = HeadlineStrip(tab)
        self._sections = {}
        with tag("main", tabindex=-1):
            for name, kind in SCREENS.items():
                with tag("section", classes=f"screen {name.lower()}", aria_label=name) as section:
                    tab.screens[name], self._sections[name] = kind(tab), section
        tab.on_state = self._update
        tab.bench.listeners.append(self._on_saved)
        tab.client.on_delete(self._close)
        ui.timer(_POLL_SECONDS, tab.look_for_changes)
        self._update_history()

    def _draw_bar(self) -> None:
        tab = self._tab
        tag("span", "Pursuant", "brand")
        with tag("nav", aria_label="Screens"):
            self._links = {name: button(name, partial(tab.show, name)) for name in SCREENS}
        with tag("div", classes="case"):
            self._title = tag("h1")
            self._file = tag("span", classes="hint")
        with tag("div", classes="progress", role="status") as self._progress:
            self._doing = tag("span")
            self._stop = button("Stop", tab.stop_work, "link")
        self._copy = button("Copy it, to edit", self._copy_case)
        self._resume = button("Calculate", tab.changed)
        self._undo, self._redo = button("Undo", tab.undo), button("Redo", tab.redo)

    def _update(self) -> None:
        tab = self._tab
        if tab.client.is_deleted:
            return
        for name, link in self._links.items():
            link.props["aria-current"] = "page" if name == tab.in_view else "false"
            link.props["disabled"] = tab.case is None and SCREENS[name].needs_case
            self._sections[name].visible = name == tab.in_view
        file = tab.folder.name(tab.case) if tab.case else ""
        known = (each.title for each in (tab.outcome, tab.previous, tab.first) if each)
        self._title.text = next(filter(None, known), tab.case.stem if tab.case else "Workbench")
        self._file.text = f"{file}{self._status()}" if file else str(tab.folder.root)
        self._progress.visible = bool(tab.doing)
        self._doing.text = f"{[*tab.doing.values()][-1]}…" if tab.doing else ""
        self._copy.visible = bool(tab.case and tab.case.is_relative_to(bundled("rules")))
        self._resume.visible = tab.is_halted
        self._headline.update()
        address = "/?" + urlencode({"case": file, "screen": tab.in_view}, safe="/")
        if address + self._title.text != self._address:
            # This also takes the token out of the address bar.
            self._address = address + self._title.text
            title = json.dumps(f"{self._title.text} · Pursuant")
            script = f"history.replaceState(null, '', {json.dumps(address)})"
            tab.client.run_javascript(f"{script}; document.title = {title}")

    async def _copy_case(self) -> None:
        await copy_rulebook(self._tab, self._tab.version.path, self._tab.in_view)

    def _status(self) -> str:
        case = self._tab.case
        if case and is_record(case):
            return " · sealed record, read-only"
        if case and is_bundled(case):
            return " · comes with Pursuant, read-only"
        return " · read-only" if self._tab.is_read_only else ""

    def _on_saved(self) -> None:
        self._tab.changed()
        self._update_history()

    def _update_history(self) -> None:
        history = self._tab.folder.history
        for control, step in (self._undo, history.to_undo), (self._redo, history.to_redo):
            control.props["disabled"] = step is None
            control.props["title"] = f"{control.text}: {step.label}" if step else ""

    def _close(self) -> None:
        self._tab.bench.listeners.remove(self._on_saved)
        self._tab.stop_work()
