"""Issue: the paper as it will be."""

from pursuant.workbench.jobs.figures import render_page
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.widgets import tag


class IssueScreen(Screen):
    async def refresh(self) -> None:
        tab = self.tab
        page = await tab.ask(render_page, tab.version, doing="Writing the paper", long=True)
        with self.body.clear():
            frame = tag("iframe", srcdoc=page, sandbox="allow-scripts", title="The paper")
            frame.style("width: 100%; height: 99%; border: 0")
