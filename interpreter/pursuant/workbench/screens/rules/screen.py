"""Joins the editor to its buffer, the checker and the worker."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from nicegui.events import GenericEventArguments

from pursuant.diagnostics import Diagnostic, RuleError, counted, in_order
from pursuant.files.disk import Stamp, is_bundled, is_record
from pursuant.workbench.editing.buffer import Buffer, Draft, discard_draft, find_drafts
from pursuant.workbench.editing.checker import Cursor
from pursuant.workbench.folder.catalogue import files_of_other_cases
from pursuant.workbench.jobs import lines
from pursuant.workbench.page.draft import ask_about_draft
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, problems, tag
from pursuant.workbench.screens.rules.editor import Editor
from pursuant.workbench.screens.rules.panel import StatementPanel

_TYPING_PAUSE = 0.25
"""In seconds. Errors are looked for at once, and figures once the typing has paused this long."""
_MAX_EDITED_BYTES = 400_000
"""Each edit sends the whole text, and NiceGUI limits the size of a message."""


class RulesScreen(Screen):
    """One file is open at a time. Leaving it saves it, so no other screen meets unsaved text."""

    waits_for_figures = False

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._buffer: Buffer | None = None
        self._case: Path | None = None
        self._target: tuple[Path, int] | None = None
        self._cursor: Cursor = 1, 0
        self._stamp: Stamp = ()
        self._locked = ""
        """Why the open file cannot be edited, if it cannot."""
        self._values: dict[int, lines.LineValue] = {}
        self._drawn: dict[str, object] = {}
        self._shared: set[Path] = set()
        """The files that the folder's other cases use."""
        self._showing: asyncio.Task[None] | None = None
        with self.body:
            with tag("div", classes="editing"):
                with tag("div", classes="row tools"):
                    self._files = tag("div")
                    button("Clauses", self._list_clauses)
                    self._state = tag("span", classes="hint spacer", role="status")
                    self._draft = button("Draft a rule change…", self._start_draft)
                    self._revert = button("Discard changes", self._discard)
                    self._save = button("Save", self._save_now, "primary", title="Ctrl+S")
                self._notices = tag("div", role="alert")
                self._editor = Editor().classes("editor")
                self._problems = tag("section", classes="found", aria_label="Problems", tabindex=0)
                self._problems.props["aria-live"] = "polite"
            self._panel = StatementPanel(tab)
        self._editor.on("edit", self._on_edit).on("cursor", self._on_cursor)
        self._editor.on("save", self._save_now, []).on("suggest", self._on_suggest)

    def go_to(self, **target: Any) -> None:
        self._target = target["path"], target.get("line", 1)

    async def leave(self) -> bool:
        return not (self._buffer and self._buffer.is_dirty) or self._save_now()

    def poll(self) -> None:
        if self._buffer and self.tab.folder.files.stamp(self._buffer.path) != self._stamp:
            self._follow_disk(self._buffer)
            self.tab.changed()

    async def refresh(self) -> None:
        tab, buffer = self.tab, await self._open_file()
        self._follow_disk(buffer)
        self._draw_tools(buffer)
        self._values = {}
        self.body.classes("outdated")
        found = []
        is_rules = buffer.path.suffix == ".rules"
        if is_rules and not _is_sealed(buffer.path):
            found = await tab.bench.checker.problems(buffer.path, buffer.text)
        self._show_problems(found, buffer)
        self._show_statement()
        await tab.wait_for_figures()
        self._draw_tools(buffer)
        if tab.outcome and tab.outcome.errors:
            # The file alone and the whole case may give the same error, with different help.
            both = {(e.message, e.file, e.line, e.column): e for e in (*found, *tab.outcome.errors)}
            self._show_problems(in_order(both.values()), buffer)
        if not (had_clauses := bool(self._panel.clauses)):
            await self._find_clauses()
        await self._find_values(buffer)
        if had_clauses:
            await self._find_clauses()
        if not self._locked:
            shared = await asyncio.to_thread(
                files_of_other_cases, tab.folder.files, tab.version.path
            )
            self._shared = shared - {tab.case}
            self._draw_tools(buffer)

    async def _find_values(self, buffer: Buffer) -> None:
        """The verdicts come second, since they may need much more to be evaluated."""
        tab, is_rules = self.tab, buffer.path.suffix == ".rules"
        values: dict[int, lines.LineValue] = {}
        for job in (lines.find_values, lines.judge_lines) if is_rules else ():
            with suppress(RuleError):
                values = values | await tab.ask(job, tab.version, buffer.path)
            self._values = values
            self._editor.show_values(values)
            self.body.classes(remove="outdated")
            self._show_statement()

    async def _find_clauses(self) -> None:
        with suppress(RuleError):
            self._panel.clauses = await self.tab.ask(lines.list_clauses, self.tab.version)
        self._show_statement()

    async def _list_clauses(self) -> None:
        self._panel.lists_clauses = True
        await self._find_clauses()

    async def _start_draft(self) -> None:
        await ask_about_draft(self.tab, self._panel.figure)

    async def _open_file(self) -> Buffer:
        """The buffer, after moving to the file and line that were asked for, if any were."""
        tab, buffer = self.tab, self._buffer if self._case == self.tab.case else None
        if buffer and not self._target:
            return buffer
        path, line = self._target or (tab.version.path, 0)
        if is_record(path):
            await tab.wait_for_figures()
            if tab.outcome and tab.outcome.errors:
                raise RuleError(*tab.outcome.errors)
            path = tab.outcome.rule_files[0] if tab.outcome else path
        if buffer and buffer.path != path and buffer.is_dirty:
            # A save starts another refresh, which goes on to the target.
            if not self._save_now():
                self._target, self._drawn = None, {}
            return buffer
        if not buffer or buffer.path != path:
            try:
                buffer = await self._load(path)
            except RuleError as error:
                self._target, self._drawn = None, {}
                if buffer is None:
                    raise
                tab.say(f"Not opened: {error.diagnostics[0].message}.", is_error=True)
                return buffer
        self._target = None
        if line:
            self._editor.go_to(line)
        return buffer

    async def _load(self, path: Path) -> Buffer:
        tab, folder = self.tab, self.tab.folder
        if _is_sealed(path):
            text = await tab.ask(lines.read_sealed_file, tab.version, path)
            self._locked = "This file is sealed in a record, and is read-only"
        else:
            text, refusal = folder.text(path), folder.why_read_only(path)
            reason = refusal.diagnostics[0].message if refusal else ""
            self._locked = reason.replace(folder.name(path), "This file")
        if len(text.encode()) > _MAX_EDITED_BYTES:
            self._locked = self._locked or "This file is too long to edit here"
        if self._case != tab.case:
            self._panel.clauses = []
            self._panel.show(None, None)
        self._buffer, self._case = Buffer(folder, path, text), tab.case
        self._cursor, self._values, self._drawn = (1, 0), {}, {}
        self._editor.load(self._buffer, folder.name(path), bool(self._locked))
        return self._buffer

    def _follow_disk(self, buffer: Buffer) -> None:
        self._stamp, edition = self.tab.folder.files.stamp(buffer.path), buffer.edition
        buffer.follow_disk()
        self._editor.follow(buffer)
        if buffer.edition != edition and buffer.is_dirty:
            self.tab.say(f"{buffer.path.name} was changed elsewhere. You now have both changes.")
        drafts = {buffer.path: buffer.text} if buffer.is_dirty else {}
        if drafts != self.tab.drafts:
            self.tab.drafts = drafts
            self.tab.changed(_TYPING_PAUSE)

    def _on_edit(self, event: GenericEventArguments) -> None:
        sent, buffer = event.args, self._buffer
        self._editor.revision = sent["revision"]
        if buffer and sent["key"] == buffer.key:
            buffer.edit(sent["text"], sent["edition"])
            self._editor.edition, self._cursor = sent["edition"], tuple(sent["cursor"])
            self._panel.lists_clauses = False
            self._follow_disk(buffer)
            self.tab.changed(_TYPING_PAUSE)
            with suppress(RuleError):
                buffer.keep_draft()

    def _on_cursor(self, event: GenericEventArguments) -> None:
        if self._buffer and event.args["key"] == self._buffer.key:
            self._cursor, self._panel.lists_clauses = tuple(event.args["cursor"]), False
            self._show_statement()

    async def _on_suggest(self, event: GenericEventArguments) -> None:
        if buffer := self._buffer:
            cursor, checker = tuple(event.args["cursor"]), self.tab.bench.checker
            typed, found = await checker.suggest(buffer.path, buffer.text, cursor)
            self._editor.offer(event.args["number"], typed, found)

    def _save_now(self) -> bool:
        return self._change_buffer(Buffer.save)

    def _discard(self) -> None:
        self._change_buffer(Buffer.revert)

    def _change_buffer(self, change: Callable[[Buffer], None]) -> bool:
        if (buffer := self._buffer) is None or self._locked:
            return False
        with self.tab.writing():
            change(buffer)
            self._editor.follow(buffer)
            self.tab.drafts = {buffer.path: buffer.text} if buffer.is_dirty else {}
            return True
        return False

    async def _restore(self, draft: Draft) -> None:
        if await self.leave():
            await self._load(draft.path)
            self._change_buffer(lambda buffer: buffer.restore(draft))

    def _forget(self, draft: Draft) -> None:
        discard_draft(self.tab.folder, draft.key)
        self.tab.changed()

    def _is_new(self, part: str, state: object) -> bool:
        """Whether a part must be drawn again. Doing so needlessly would take the focus from it."""
        is_new = part not in self._drawn or self._drawn[part] != state
        self._drawn[part] = state
        return is_new

    def _draw_tools(self, buffer: Buffer) -> None:
        tab = self.tab
        known = (each for each in (tab.first, tab.previous, tab.outcome) if each)
        paths = [path for each in known for path in (*each.rule_files, each.template) if path]
        paths = sorted(
            [*paths, buffer.path],
            key=lambda path: (path != tab.case, is_bundled(path), path.parent.parts, path.name),
        )
        files = {str(path): tab.folder.name(path) for path in paths}
        if self._is_new("files", files):
            with self._files.clear():
                choice("File", files, str(buffer.path), self._choose_file)
        state = "Not saved yet" if buffer.is_dirty else "Saved"
        if buffer.path in self._shared:
            reach = "saving changes other cases" if buffer.is_dirty else "other cases use this file"
            state += f" · {reach} too"
        self._draft.visible = not (buffer.is_dirty or is_record(tab.version.path))
        self._state.text = self._locked or state
        self._revert.visible, self._save.visible = buffer.is_dirty, not self._locked
        self._save.props["disabled"] = not buffer.is_dirty
        drafts = [
            d for d in find_drafts(tab.folder) if d.key != buffer.key and str(d.path) in files
        ]
        if self._is_new("notices", (buffer.theirs is None, drafts)):
            with self._notices.clear():
                self._draw_notices(buffer, drafts)

    def _draw_notices(self, buffer: Buffer, drafts: Sequence[Draft]) -> None:
        if buffer.theirs is not None:
            with tag("div", classes="notice alert row"):
                text = "The lines that you are editing have also been changed elsewhere."
                tag("span", f"{text} Undo can bring back the version that you drop.", "spacer")
                for label, keeps_ours in ("Keep my version", True), ("Take the other", False):
                    settle = partial(Buffer.settle, keeps_ours=keeps_ours)
                    button(label, partial(self._change_buffer, settle))
        for draft in drafts[:3]:
            with tag("div", classes="notice caution row"):
                text = f"{draft.path.name} has unsaved changes from another tab or visit."
                tag("span", text, "spacer")
                button("Restore them", partial(self._restore, draft))
                button("Discard them", partial(self._forget, draft))

    async def _choose_file(self, path: str) -> None:
        await self.tab.show("Rules", path=Path(path), line=0)

    def _show_problems(self, found: Sequence[Diagnostic], buffer: Buffer) -> None:
        if buffer.path.suffix == ".rules":
            self._editor.underline(found, buffer.path)
        if self._is_new("problems", list(map(str, found))):
            errors = sum(each.severity == "error" for each in found)
            self._problems.classes("failed" if errors else "", remove="" if errors else "failed")
            with self._problems.clear():
                if not found:
                    is_rules = buffer.path.suffix == ".rules"
                    text = "No errors." if is_rules else "The Issue screen checks a template."
                    tag("p", text, "hint")
                else:
                    tag("h2", counted(errors, "error") if errors else "No errors")
                    problems(found, self.tab.show_problem)

    def _show_statement(self) -> None:
        async def show(buffer: Buffer) -> None:
            view = await self.tab.bench.checker.statement(buffer.path, buffer.text, self._cursor)
            self._panel.show(view, self._values.get(view.line) if view else None)

        if self._showing:
            self._showing.cancel()
        if self._buffer and self._buffer.path.suffix == ".rules":
            self._showing = self.tab.start(show(self._buffer))
        else:
            self._panel.show(None, None)


def _is_sealed(path: Path) -> bool:
    return any(is_record(parent) and parent.is_file() for parent in path.parents)
