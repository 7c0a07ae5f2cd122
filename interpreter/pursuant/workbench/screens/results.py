"""Results: the figures that the case works out."""

from pursuant.workbench.jobs.figures import list_figures
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.widgets import table, tag


class ResultsScreen(Screen):
    async def refresh(self) -> None:
        rows = await self.tab.ask(list_figures, self.tab.version, False)
        with self.body.clear(), table("Figure", "Clause", "Value", right=[2]):
            for label, clause, value in rows:
                with tag("tr"):
                    tag("td", label)
                    tag("td", clause)
                    tag("td", value, "right")
