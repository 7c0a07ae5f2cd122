"""What all the browser's tabs share."""

from collections.abc import Callable
from pathlib import Path
from typing import Self

from pursuant.workbench.editing.checker import Checker
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.work.worker import Worker


class Bench:
    """The folder, the editor's checker, and two workers, so that a long job holds up no other."""

    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.worker, self.long_worker = Worker(root), Worker(root)
        self.checker = Checker(self.folder.files)
        self.listeners: list[Callable[[], None]] = []
        """One for each open tab. It is called after any tab has saved, undone or redone."""

    def __enter__(self) -> Self:
        self.worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.worker.stop()
        self.long_worker.stop()

    def announce_change(self) -> None:
        for listener in list(self.listeners):
            listener()
