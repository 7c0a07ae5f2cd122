"""Renders the determination again whenever a file that it depends on is saved."""

import os
import time
from collections.abc import Callable, Sequence
from threading import Thread

from pursuant.diagnostics import CallError, Diagnostic, RuleError
from pursuant.documents.render import document
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.files.recording import Recording
from pursuant.preview.changed_figures import Move, Snapshot, find_moves
from pursuant.preview.page import live_page
from pursuant.preview.server import PageServer
from pursuant.program.program import strict_faults

_POLL_SECONDS = 0.2
"""Seconds between polls of the files, and also the wait for a save to finish."""


class Watch:
    """The preview's state: the last good document, the current errors, and what the edit changed.

    `load` checks the case through the files that it is given. `write` saves any output file.
    """

    def __init__(
        self, load: Callable[[Recording], Run], template: str | None, write: Callable[[Run], None]
    ) -> None:
        self._load, self._template, self._write = load, template, write
        self.files = Recording(Files())
        self.errors: Sequence[Diagnostic] = ()
        self.moved: list[Move] | None = None
        self.document: str | None = None
        self._last: Snapshot | None = None
        self._memo = Memo()

    def refresh(self) -> None:
        """Render again. Figures are compared with those of the last render that had no error."""
        is_first = not self.errors and self.document is None
        self.files = Recording(Files())
        try:
            loaded = self._load(self.files)
            run = reusing_run(self._memo, loaded.program, loaded.files, loaded.scheduler)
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
    """Serve and refresh the page until interrupted. `started` is given the page's address."""
    with PageServer(port) as server:
        watch.refresh()
        watch.show_on(server)
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            started(server.url)
            while True:
                refreshed(watch)
                while not watch.files.have_changed():
                    time.sleep(_POLL_SECONDS)
                server.working = True
                time.sleep(_POLL_SECONDS)
                watch.refresh()
                watch.show_on(server)
        finally:
            server.shutdown()
