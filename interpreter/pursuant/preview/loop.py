"""`render --watch`: the determination is made afresh whenever a file that it rests on is saved."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from threading import Thread

from pursuant.diagnostics import CallError, Diagnostic, RuleError
from pursuant.documents.render import document
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.files.recording import Recording
from pursuant.preview.changed_figures import Move, Snapshot, find_moves
from pursuant.preview.page import live_page
from pursuant.preview.server import PageServer
from pursuant.program.program import strict_faults

_PAUSE = 0.2
"""In seconds, between looks at the files, and for a save to finish once it is seen."""


class Watch:
    """`load` checks the case through the files given, and `write` saves it if that is wanted."""

    def __init__(
        self, load: Callable[[Recording], Run], template: str | None, write: Callable[[Run], None]
    ) -> None:
        self._load, self._template, self._write = load, template, write
        self.files = Recording(Files())
        self.errors: Sequence[Diagnostic] = ()
        self.moved: list[Move] | None = None
        self.document: str | None = None
        self._last: Snapshot | None = None

    def refresh(self) -> None:
        """After an error, the next sound edit is compared with the last sound one."""
        is_first = not self.errors and self.document is None
        self.files = Recording(Files())
        try:
            run = self._load(self.files)
            if faults := strict_faults(run.program):
                raise RuleError(*faults)
            page = document(run, "html", self._template).decode()
            self._write(run)
            now = Snapshot.of(run)
            self.moved = find_moves(self._last, now) if self._last else None
            self.document, self._last, self.errors = page, now, ()
        except RuleError as error:
            if is_first and isinstance(error, CallError):
                raise
            self.errors = error.diagnostics
        except MemoryError:
            self.errors = [Diagnostic("this needs more memory than there is; use fewer samples")]

    def show_on(self, server: PageServer) -> None:
        edition = os.urandom(8).hex()
        server.page = live_page(self.document, self.errors, self.moved, edition)
        server.edition, server.working = edition, False


def keep_watching(
    watch: Watch, port: int, started: Callable[[str], None], refreshed: Callable[[Watch], None]
) -> None:
    """Until it is interrupted. `started` is given the page's address."""
    with PageServer(port) as server:
        watch.refresh()
        watch.show_on(server)
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            started(server.url)
            while True:
                refreshed(watch)
                while not watch.files.have_changed():
                    time.sleep(_PAUSE)
                server.working = True
                time.sleep(_PAUSE)
                watch.refresh()
                watch.show_on(server)
        finally:
            server.shutdown()
