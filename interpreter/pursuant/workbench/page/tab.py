"""One browser tab: its case, its screens, and the work that is being done for it."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nicegui import background_tasks, ui

from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.files.disk import is_record
from pursuant.workbench.bench import Bench
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.folder.history import Step
from pursuant.workbench.hints import hint_for
from pursuant.workbench.jobs.headline import Outcome, evaluate_headline
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.work.desk import Desk, Version
from pursuant.workbench.work.worker import Arguments, Result


class Tab:
    """What a screen is given. It is how the screen reaches the case, the folder and the worker.

    After any change, the tab drops the work in hand, evaluates the headline figures, and then
    refreshes the screen that is in view. The others are refreshed when they are next shown.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench, self.folder, self.client = bench, bench.folder, ui.context.client
        self.case: Path | None = None
        self.drafts: dict[Path, str] = {}
        """The editor's unsaved text."""
        self.outcome: Outcome | None = None
        """The latest, which may have errors. It is out of date while `is_stale`."""
        self.is_stale = False
        self.is_stopped = False
        """Whether the user has stopped the work since the last change."""
        self.previous: Outcome | None = None
        """The case before its last change. One with errors is passed over."""
        self.first: Outcome | None = None
        """The case as this tab first had it without errors."""
        self.screens: dict[str, Screen] = {}
        self.in_view = "Start"
        self.doing: dict[asyncio.Task[Any], str] = {}
        """The work in hand, with the words that the page shows for it."""
        self.on_state: Callable[[], None] = lambda: None
        """Called when anything that the frame shows has changed."""
        self._saved: Outcome | None = None
        self._before_saved: Outcome | None = None
        """What `previous` goes back to when an edit is discarded."""
        self._leading: list[str] = []
        """The names of the latest headline figures. Finding them afresh runs the template."""
        self._settled = asyncio.Event()
        self._kept: set[asyncio.Task[Any]] = set()
        self._updating: asyncio.Task[None] | None = None
        self._refreshes: dict[str, asyncio.Task[None]] = {}
        """The screens that have been refreshed since the last change, or are being."""

    @property
    def version(self) -> Version:
        """The open case, as it is now."""
        assert self.case is not None
        texts = self.drafts.items()
        return Version(self.case, {path: text.encode("utf-8", "replace") for path, text in texts})

    @property
    def is_halted(self) -> bool:
        """Whether the figures are left unknown, by Stop or by a failure of the worker."""
        if self.is_stale:
            return self.is_stopped
        return self.outcome is not None and self.outcome.has_failed

    @property
    def is_read_only(self) -> bool:
        """Whether the case is a record, a bundled case or a locked file."""
        return not self.case or is_record(self.case) or bool(self.folder.why_read_only(self.case))

    async def open(self, case: Path | None, screen: str | None = None) -> None:
        if not await self.screens[self.in_view].leave():
            return
        if case != self.case:
            self._take_case(case)
        self.in_view = screen or self.in_view
        self.changed()

    async def show(self, name: str, /, **target: Any) -> None:
        """Bring a screen into view. Any `target` is passed to its `go_to`."""
        if name != self.in_view and not await self.screens[self.in_view].leave():
            return
        self.in_view = name
        if target:
            self.screens[name].go_to(**target)
            if refresh := self._refreshes.pop(name, None):
                refresh.cancel()
        self.on_state()
        self._refresh_screen()

    async def show_problem(self, problem: Diagnostic) -> None:
        if problem.span and problem.span.source.path:
            await self.show("Rules", path=problem.span.source.path, line=problem.span.line)

    async def ask(
        self,
        job: Callable[[Desk, *Arguments], Result],
        *arguments: *Arguments,
        doing: str = "Calculating",
        long: bool = False,
        keep: bool = False,
    ) -> Result:
        """Run a job in a worker. Raises RuleError, or CancelledError if the job is dropped.

        The next change drops it, unless `keep`. A `long` job goes to the second worker.
        """

        def report(text: str) -> None:
            if task in self.doing:
                self.doing[task] = text
                self.on_state()

        worker = self.bench.long_worker if long else self.bench.worker
        task = asyncio.create_task(worker.run(job, *arguments, progress=report))
        self.doing[task] = doing
        if keep:
            self._kept.add(task)
        self.on_state()
        try:
            return await task
        finally:
            del self.doing[task]
            self._kept.discard(task)
            self.on_state()

    def save(self, label: str, *edits: Edit) -> bool:
        """Save files as one step, and tell every tab. If that is refused, tell the user why."""
        with self.writing():
            self.folder.save(label, *edits)
            return True
        return False

    async def undo(self) -> None:
        await self._step_through_history(self.folder.undo, "Undone")

    async def redo(self) -> None:
        await self._step_through_history(self.folder.redo, "Redone")

    def say(self, text: str, is_error: bool = False) -> None:
        """A message that passes, or an error that stays until it is closed."""
        with self.client:
            options: dict[str, Any] = {"timeout": 0, "close_button": "Close"} if is_error else {}
            ui.notify(text, classes="error" if is_error else "", **options)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run a coroutine that may change this tab's page."""
        return background_tasks.create(work, context=self.client)

    def changed(self, pause: float = 0) -> None:
        """Call this when a file, the drafts or the case has changed.

        The figures wait for `pause` seconds, in case another change follows.
        """
        for task in (self._updating, *self._refreshes.values(), *(self.doing.keys() - self._kept)):
            if task:
                task.cancel()
        self._refreshes.clear()
        self._settled.clear()
        for screen in self.screens.values():
            screen.mark_stale()
        self.is_stale, self.is_stopped = self.case is not None, False
        self._updating = self.start(self._update(pause))
        self.on_state()

    async def wait_for_figures(self) -> None:
        await self._settled.wait()

    def look_for_changes(self) -> None:
        """Notice a file that another program has changed."""
        outcome = None if self.is_stale else self.outcome
        if outcome and outcome.sightings.have_changed(self.folder.files):
            self.changed()
        self.screens[self.in_view].poll()

    def stop_work(self) -> None:
        self.is_stopped = True
        for task in self.doing:
            task.cancel()

    async def _step_through_history(self, move: Callable[[], Step | None], word: str) -> None:
        if await self.screens[self.in_view].leave():
            with self.writing(f"Not {word.lower()}"):
                if step := move():
                    self.say(f"{word}: {step.label}")

    @contextmanager
    def writing(self, failure: str = "Not saved") -> Iterator[None]:
        """For a block that writes to the folder. A RuleError ends it, and is shown to the user."""
        try:
            yield
        except RuleError as error:
            problem = error.diagnostics[0]
            help = f" ({hint_for(problem)})" if problem.help else ""
            self.say(f"{failure}: {problem.message}{help}.", is_error=True)
        finally:
            self.bench.announce_change()

    async def _update(self, pause: float) -> None:
        # Unsaved text keeps the case open, so that it can still be saved.
        if self.case and not self.drafts and not self.folder.files.exists(self.case):
            self.say(f"{self.case.name} is no longer there.")
            self._take_case(None)
            self.in_view, self.is_stale = "Start", False
            self.on_state()
        self._refresh_screen()
        if not self.case:
            return
        await asyncio.sleep(pause)
        names = self._leading
        await self._evaluate(names)
        self._settled.set()
        self._refresh_screen()
        if names and not self.drafts:
            # The change may have altered which figures the paper leads with.
            await asyncio.wait([self._refreshes[self.in_view]])
            await self._evaluate([])

    def _take_case(self, case: Path | None) -> None:
        self.case, self.drafts = case, {}
        for screen in self.screens.values():
            screen.mark_stale(is_other_case=True)
        self.outcome = self.previous = self.first = self._saved = self._before_saved = None
        self._leading = []

    async def _evaluate(self, names: list[str]) -> None:
        version = self.version
        try:
            outcome = await self.ask(evaluate_headline, version, names)
        except RuleError as error:
            outcome = Outcome.of_failure(version, error)
        has_changed = self._saved and self._saved.differs_from(outcome)
        self.previous = self._saved if has_changed else self._before_saved
        if not outcome.errors and not version.contents:
            self._saved, self._before_saved = outcome, self.previous
            self.first = self.first or outcome
        self._leading = [figure.name for figure in outcome.figures] or self._leading
        self.outcome, self.is_stale = outcome, False
        self.on_state()

    def _refresh_screen(self) -> None:
        screen, refresh = self.screens[self.in_view], self._refreshes.get(self.in_view)
        is_due = refresh is None or refresh.cancelled()
        if is_due and not (self.is_stale and screen.waits_for_figures):
            self._refreshes[self.in_view] = self.start(screen.refresh_or_explain())
