"""Inputs: the values that the case gives."""

from pursuant.workbench.jobs.figures import list_figures
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.widgets import table, tag


class InputsScreen(Screen):
    async def refresh(self) -> None:
        rows = await self.tab.ask(list_figures, self.tab.version, True)
        with self.body.clear(), table("Input", "Clause", "Value", right=[2]):
            for label, clause, value in rows:
                with tag("tr"):
                    tag("td", label)
                    tag("td", clause)
                    tag("td", value, "right")
