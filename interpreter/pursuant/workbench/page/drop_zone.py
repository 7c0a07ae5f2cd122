"""A place to drop files on, which also opens the browser's own chooser."""

from collections.abc import Callable
from typing import Any

from nicegui import ui
from nicegui.events import MultiUploadEventArguments

from pursuant import limits
from pursuant.workbench.page.tab import Tab


class DropZone(ui.upload, component="drop_zone.js"):
    """`on_files` is given the content of each file by its name, which has no folder in it."""

    def __init__(
        self,
        tab: Tab,
        label: str,
        accept: str,
        on_files: Callable[[dict[str, bytes]], Any],
        multiple: bool = False,
    ) -> None:
        async def receive(event: MultiUploadEventArguments) -> None:
            if large := [each for each in event.files if each.size() > limits.DATA_FILE_BYTES]:
                tab.say(f"{large[0].name} is too large to be read.", is_error=True)
            else:
                on_files({each.name: await each.read() for each in event.files})

        super().__init__(label=label, multiple=multiple, on_multi_upload=receive)
        self.props["accept"] = accept
