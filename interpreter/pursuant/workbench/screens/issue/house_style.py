"""The dialog in which the Word paper's house style is chosen, or dropped in."""

import asyncio
from pathlib import Path

from pursuant.diagnostics import RuleError
from pursuant.documents.formats.word import open_house_style
from pursuant.workbench.folder import house_style
from pursuant.workbench.jobs.audit import place_received
from pursuant.workbench.page.drop_zone import DropZone
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, dialog, problems, tag

OWN_STYLE = "Pursuant’s own style"


async def ask_for_house_style(tab: Tab) -> None:
    folder, chosen = tab.folder, house_style.chosen_house_style(tab.folder)
    found = await asyncio.to_thread(house_style.find_house_styles, folder)
    known = {folder.name(path): path for path in (*found, chosen) if path}

    def select(name: str) -> None:
        nonlocal chosen
        chosen = known.get(name)

    def receive(contents: dict[str, bytes]) -> None:
        [(name, content)] = contents.items()
        use(Path(name), content)

    def use(path: Path | None, dropped: bytes | None = None) -> None:
        try:
            if path:
                content = folder.files.as_read(path) if dropped is None else dropped
                open_house_style(content, path.name)
            if path and dropped:
                edit = place_received(folder, path.name, dropped, "styles")
                folder.deposit(edit)
                path = edit.path
            house_style.choose_house_style(folder, path)
        except RuleError as error:
            with trouble.clear():
                problems(error.diagnostics)
            return
        box.close()
        tab.bench.announce_change()

    with dialog("Word house style", "house-style") as box:
        tag("p", "The Word paper takes the page layout, headers, footers and styles of a Word "
            "file, but not its text. The choice holds for every case in this folder. The PDF "
            "and the paper on screen do not change.")  # fmt: skip
        with tag("div", classes="field"):
            tag("span", "House style", "caption", aria_hidden="true")
            options = {"": OWN_STYLE} | {name: name for name in known}
            choice("House style", options, folder.name(chosen) if chosen else "", select)
        DropZone(tab, "Or drop a Word file (.docx) here, or choose one", ".docx", receive)
        trouble = tag("div", role="alert")
        with tag("div", classes="actions"):
            button("Cancel", box.close)
            button("Use this style", lambda: use(chosen), "primary")
