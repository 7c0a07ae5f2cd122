"""What every screen has in common."""

from typing import TYPE_CHECKING, Any

from pursuant.diagnostics import RuleError
from pursuant.workbench.page.widgets import problems, tag

if TYPE_CHECKING:
    from pursuant.workbench.page.tab import Tab


class Screen:
    """One of the page's screens. It is made once for each tab, and draws itself in `body`."""

    needs_case = True
    waits_for_figures = True
    """Whether, after a change, to refresh it only once the headline figures are known."""

    def __init__(self, tab: "Tab") -> None:
        self.tab = tab
        self._trouble = tag("div", classes="trouble")
        self.body = tag("div", classes="body")

    async def refresh(self) -> None:
        """Draw the screen for the case as it now is. The next change cancels this."""
        raise NotImplementedError

    def go_to(self, **target: Any) -> None:
        """Note what `Tab.show` was asked to point at. `refresh` is called next."""

    async def leave(self) -> bool:
        """Called before another screen or case is shown. False keeps this one in view."""
        return True

    def poll(self) -> None:
        """Called about once a second while the screen is in view."""

    def mark_stale(self, is_other_case: bool = False) -> None:
        """Dim what is drawn until it is refreshed, or hide it if it is about another case."""
        if self.waits_for_figures:
            self.body.classes("stale")
            if is_other_case:
                self.body.visible = False
                self._trouble.clear()

    async def refresh_or_explain(self) -> None:
        """If `refresh` raises RuleError, show the errors in place of what is out of date."""
        try:
            self.body.visible = not self._trouble.default_slot.children
            await self.refresh()
        except RuleError as error:
            self.body.visible = False
            with self._trouble.clear():
                tag("h2", "This cannot be shown until the case is mended")
                problems(error.diagnostics, self.tab.show_problem)
        else:
            self._trouble.clear()
            self.body.visible = True
            self.body.classes(remove="stale")
