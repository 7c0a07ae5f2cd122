"""Rules: the text of the case."""

from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.widgets import tag


class RulesScreen(Screen):
    async def refresh(self) -> None:
        with self.body.clear():
            tag("pre", self.tab.folder.text(self.tab.version.path))
