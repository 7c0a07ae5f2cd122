"""The screen's two views: the case's own paper, and the check of a record and a paper."""

from asyncio import CancelledError
from pathlib import Path
from typing import Any

from pursuant.files.disk import is_record
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import tag, views
from pursuant.workbench.screens.issue.audit import AuditView
from pursuant.workbench.screens.issue.paper import PaperView

PAPER, CHECK = "The paper", "Check a record"


class IssueScreen(Screen):
    """A case opens on its paper. A record, or no case at all, opens on the check."""

    needs_case = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._case: Path | None = None
        self._view, self._asked_for = CHECK, ""
        with self.body:
            with tag("div", classes="tools") as self._tools:
                self._mark = views((PAPER, CHECK), CHECK, lambda view: tab.show("Issue", view=view))
            self._paper, self._audit = PaperView(tab), AuditView(tab)

    def go_to(self, **target: Any) -> None:
        self._asked_for = target["view"]

    async def refresh(self) -> None:
        case = self.tab.case
        if case != self._case:
            self._case, self._view = case, CHECK if case is None or is_record(case) else PAPER
            self._paper.clear()
            if case and is_record(case):
                self._audit.choose_record(case)
        self._view, self._asked_for = self._asked_for or self._view, ""
        self._mark(self._view)
        self._tools.visible = case is not None
        self._paper.body.visible = self._view == PAPER
        self._audit.body.visible = self._view == CHECK
        self.body.classes(remove="stale")
        view = self._paper if self._view == PAPER else self._audit
        try:
            await view.refresh()
        except CancelledError:
            if self.tab.is_stopped:
                view.say(f"Stopped. Choose “{self._view}” to start again.")
            raise
