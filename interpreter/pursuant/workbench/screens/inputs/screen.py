"""The Inputs screen. form.js draws the form and holds what is typed, until it is saved here."""

import asyncio
from functools import partial
from pathlib import Path
from typing import Any

from attrs import asdict
from nicegui import ui
from nicegui.events import MultiUploadEventArguments

from pursuant import limits
from pursuant.diagnostics import RuleError, counted, listing
from pursuant.files.disk import is_bundled, is_record
from pursuant.values.cell_names import cell_name
from pursuant.values.parse_cells import SpellingError, written_number
from pursuant.workbench.form.changes import Change
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.labels import with_label
from pursuant.workbench.form.layout import Block, Form, Note
from pursuant.workbench.form.paste import place_paste
from pursuant.workbench.jobs.data_files import pack_files, survey_file
from pursuant.workbench.jobs.inputs import in_words, make_form, try_changes, write_changes
from pursuant.workbench.page.particulars import ask_for_particulars
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, table, tag
from pursuant.workbench.screens.inputs.citation import CitationFields
from pursuant.workbench.screens.inputs.confirm import ask_to_confirm
from pursuant.workbench.screens.inputs.data_file import DataFileDialog
from pursuant.workbench.screens.inputs.distribution import DistributionDialog
from pursuant.workbench.screens.inputs.removal import ask_to_remove
from pursuant.workbench.screens.inputs.rows import RowsDialog
from pursuant.workbench.screens.start import copy_rulebook

Draft = dict[str, Any]
"""A field that has been typed in, as form.js sends it."""
_MOST_CHANGES_LISTED = 100


class _View(ui.element, component="form.js"):
    """Its parts are in static/inputs/. form.js lists the events that it emits."""


class InputsScreen(Screen):
    """Checks what is typed, asks for its citation, and saves it as rule text."""

    def __init__(self, tab: Tab) -> None:
        super().__init__(tab)
        self._form = Form([], {})
        self._case: Path | None = None
        self._cited: dict[str, Cite] = {}
        """The latest answer for each input. Offered for another, Enter would cite it wrongly."""
        self._described: dict[str, dict[str, str]] = {}
        """By a field's id, the mean and range of each distribution that its dialog drew."""
        self._wanted: str | None = None
        self._unsaved, self._is_saving = 0, False
        self._writing, self._saves = asyncio.Lock(), 0
        with self.body:
            self._notice = tag("div")
            upload = ui.upload(multiple=True, on_multi_upload=self._take_files).classes("hidden")
            self._view = _View()
        self._view.props.update(upload=upload.props["url"], largest=limits.DATA_FILE_BYTES)
        self._view.on("save", lambda event: self._save(**event.args))
        self._view.on("count", lambda event: setattr(self, "_unsaved", event.args))
        self._view.on("paste", lambda event: self._paste(**event.args))
        self._view.on("curve", lambda event: self._change_curve(event.args))
        self._view.on("rules", lambda event: self._show_rules(**event.args))
        self._view.on("particulars", partial(ask_for_particulars, tab), [])
        self._view.on("confirm", lambda event: ask_to_confirm(tab, Note(**event.args)))
        self._view.on("rows", lambda event: RowsDialog(tab, self._block(*event.args)))
        self._view.on("remove", lambda event: ask_to_remove(tab, self._form, **event.args))

    def go_to(self, **target: Any) -> None:
        self._wanted = target.get("name")

    async def refresh(self) -> None:
        tab = self.tab
        errors = tab.outcome.errors if tab.outcome else ()
        self._form = await tab.ask(make_form, tab.version, errors, doing="Listing the inputs")
        if self._case != tab.case:
            self._case, self._cited, self._described = tab.case, {}, {}
            self._draw_notice()
        self._view.props["form"] = {
            "sections": list(map(asdict, self._form.sections)),
            "case": str(tab.case),
            "isReadOnly": tab.is_read_only,
            "wanted": self._wanted,
        }
        self._view.update()
        self._wanted = None

    async def leave(self) -> bool:
        if not self._unsaved or not self.body.visible:
            return True
        verb = "is" if self._unsaved == 1 else "are"
        with dialog(f"{counted(self._unsaved, 'change')} {verb} not saved") as box:
            tag("p", "What you typed stays in the form, but the figures and the paper leave it "
                "out until you save.")  # fmt: skip
            with tag("div", classes="actions"):
                button("Leave without saving", partial(box.submit, "leave"))
                button("Save…", partial(box.submit, "save"), "primary", autofocus=True)
        answer = await box
        if answer == "save":
            self._view.run_method("save")
        return bool(answer == "leave")

    def _draw_notice(self) -> None:
        case = self.tab.case
        with self._notice.clear():
            if case and self.tab.is_read_only:
                with tag("div", classes="notice row"):
                    kind = "A sealed record" if is_record(case) else "This case"
                    tag("span", f"{kind} is read-only.")
                    if is_bundled(case):
                        copy = partial(copy_rulebook, self.tab, case, "Inputs")
                        button("Copy it into your folder to change it", copy, "link")

    async def _show_rules(self, path: str, line: int) -> None:
        await self.tab.show("Rules", path=Path(path), line=line)

    def _block(self, section: int, block: int) -> Block:
        return self._form.sections[section].blocks[block]

    def _paste(
        self,
        section: int,
        block: int,
        rows: list[list[str]],
        row: int,
        column: int | None,
        text: str,
    ) -> None:
        try:
            keys, types = list(map(tuple, rows)), self._form.key_types
            pasted = place_paste(self._block(section, block), keys, row, column, text, types)
        except SpellingError as error:
            self._view.run_method("refusePaste", section, block, in_words(error))
        else:
            cells = [[each.keys, list(each.texts.items())] for each in pasted]
            self._view.run_method("takePaste", section, block, cells)

    def _change_curve(self, draft: Draft) -> None:
        def use(text: str, described: dict[str, str]) -> None:
            self._described[draft["id"]] = described
            self._view.run_method("takeAndSave", draft["id"], text)

        DistributionDialog(self.tab, draft["label"], draft["unit"], _change(draft), use)

    async def _save(self, drafts: list[Draft], saves_seen: int) -> None:
        """A bad value is refused before the user is asked where it comes from."""
        if self._is_saving or self.tab.is_read_only or self._case != self.tab.case:
            return
        if self._writing.locked() or saves_seen != self._saves:
            # These drafts do not allow for the latest save, so ask for them again after it.
            async with self._writing:
                self._view.run_method("saved", [], self._saves)
                self._view.run_method("save")
            return
        self._is_saving, version = True, self.tab.version
        try:
            changes = list(map(_change, drafts))
            refusals = await self.tab.ask(
                try_changes, version, changes, doing="Checking", keep=True
            )
        except RuleError as error:
            refusals = {0: in_words(error.diagnostics[0])}
        finally:
            self._is_saving = False
        if self.tab.case != version.path:
            return
        self._refuse(drafts, refusals)
        if not refusals:
            self._ask_for_citation(drafts)

    def _refuse(self, drafts: list[Draft], refusals: dict[int, str]) -> None:
        reasons = [
            [drafts[at]["id"], with_label(why, drafts[at]["name"], drafts[at]["title"])]
            for at, why in refusals.items()
        ]
        self._view.run_method("refuse", reasons)

    def _ask_for_citation(self, drafts: list[Draft]) -> None:
        async def save() -> None:
            try:
                cite = fields.answer()
            except SpellingError as error:
                trouble.text = f"Not saved: {in_words(error)}."
                return
            if box.value:
                box.close()
                async with self._writing:
                    await self._write(drafts, cite)

        kept = dict.fromkeys(draft["citation"] for draft in drafts)
        title = "this value" if len(drafts) == 1 else f"these {len(drafts):,} values"
        with dialog(
            f"Where {'does' if len(drafts) == 1 else 'do'} {title} come from?", "cite"
        ) as box:
            _list_changes(drafts, self._described)
            keeps = listing(kept, most=2) if all(kept) else ""
            earlier = {self._cited.get(draft["name"]) for draft in drafts}
            last = earlier.pop() if len(earlier) == 1 else None
            fields = CitationFields(self._form.sources, last, save, keeps)
            fields.first_box.props["autofocus"] = True
            trouble = tag("p", classes="refusal", role="alert")
            with tag("div", classes="actions"):
                button("Cancel", box.close)
                button("Save", save, "primary")

    async def _write(self, drafts: list[Draft], cite: Cite | None) -> None:
        tab, changes = self.tab, list(map(_change, drafts))
        if cite:
            self._cited.update((each.name, cite) for each in changes)
        try:
            written = await tab.ask(
                write_changes, tab.version, changes, cite, doing="Saving", keep=True
            )
        except RuleError as error:
            self._refuse(drafts, {0: in_words(error.diagnostics[0])})
            return
        names = [cell_name(each.name, each.members) for each in changes]
        names = names if len(names) == 1 else list(dict.fromkeys(each.name for each in changes))
        if written.refusals:
            self._refuse(drafts, written.refusals)
        elif tab.save(f"set {listing(names, most=2)}", *written.edits):
            self._saves += 1
            texts = [[draft["id"], draft["text"]] for draft in drafts]
            self._view.run_method("saved", texts, self._saves)

    async def _take_files(self, event: MultiUploadEventArguments) -> None:
        tab, files = self.tab, event.files
        if tab.is_read_only or sum(each.size() for each in files) > limits.DATA_FILE_BYTES:
            return
        contents = {each.name: await each.read() for each in files}
        name, content = await asyncio.to_thread(pack_files, contents)
        try:
            arguments = tab.version, name, content, len(files)
            survey = await tab.ask(survey_file, *arguments, doing="Looking at the file", keep=True)
        except RuleError as error:
            tab.say(f"Not read: {in_words(error.diagnostics[0])}.", is_error=True)
            return
        DataFileDialog(tab, survey, content, self._form.sources)


def _change(draft: Draft) -> Change:
    was = None if draft["followsSave"] else draft["was"]
    return Change(draft["name"], tuple(draft["members"]), draft["text"], draft["day"], was)


def _list_changes(drafts: list[Draft], described: dict[str, dict[str, str]]) -> None:
    with (
        tag("div", classes="scrolls", tabindex=0, role="group", aria_label="Changes"),
        table("Input", "Was", "Now", "", right=(1, 2)),
    ):
        for draft in drafts[:_MOST_CHANGES_LISTED]:
            with tag("tr"):
                tag("td", draft["label"])
                curves = described.get(draft["id"], {})
                for text, classes in (draft["was"], "was"), (draft["text"], ""):
                    text = curves.get(text) or text
                    kind = "written" if text.startswith(("=", "~")) else "right"
                    tag("td", text or "no value", f"value {kind} {classes}")
                is_bare = (number := written_number(draft["text"])) and not number.unit
                tag("td", draft["unit"] if is_bare or draft["text"] in curves else "", "hint")
    if len(drafts) > _MOST_CHANGES_LISTED:
        tag("p", f"… and {len(drafts) - _MOST_CHANGES_LISTED:,} more.", "hint")
