"""Start: the folder's cases and records, and the bundled rulebooks."""

import asyncio
from collections.abc import Sequence
from functools import cache, partial
from itertools import groupby
from pathlib import Path

from pursuant.diagnostics import RuleError, counted
from pursuant.files.disk import is_bundled
from pursuant.workbench.folder import catalogue
from pursuant.workbench.folder.catalogue import Listed, Rulebook
from pursuant.workbench.folder.next_case import Plan
from pursuant.workbench.jobs import start
from pursuant.workbench.page.particulars import DATE_HINT
from pursuant.workbench.page.screen import Screen
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, field, problems, tag
from pursuant.workbench.screens.issue import CHECK

_bundled_rulebooks = cache(catalogue.bundled_rulebooks)


async def copy_rulebook(tab: Tab, bundled_case: Path, screen: str) -> None:
    case, edits = await tab.ask(start.copy_rulebook, bundled_case, doing="Copying")
    if tab.save(f"copy the rulebook to {case.parent.name}", *edits):
        await tab.open(case, screen)


class StartScreen(Screen):
    """The user's own files are on the left, and those that come with Pursuant on the right."""

    needs_case = waits_for_figures = False
    _drawn: object = None

    async def refresh(self) -> None:
        files = self.tab.folder.files
        cases = await asyncio.to_thread(catalogue.find_cases, files, files.root)
        records = await asyncio.to_thread(catalogue.find_records, files)
        rulebooks = await asyncio.to_thread(_bundled_rulebooks, files)
        if self._drawn == (state := (cases, records, self.tab.case)):
            return
        self._drawn = state
        with self.body.clear():
            with tag("div"):
                self._draw_folder(cases, records)
            with tag("div"):
                tag("h2", "Rulebooks that come with Pursuant")
                tag(
                    "p",
                    "Their cases are read-only. Copy one, or start next year’s from it.",
                    "hint",
                )
                for market, its_rulebooks in groupby(rulebooks, lambda each: each.market):
                    tag("h3", market)
                    with tag("div"):
                        for rulebook in its_rulebooks:
                            self._draw_rulebook(rulebook)

    def _draw_rulebook(self, rulebook: Rulebook) -> None:
        with tag("details", name="rulebook"):
            with tag("summary"):
                tag("strong", rulebook.title)
                tag("span", f"{rulebook.name} · {counted(len(rulebook.cases), 'case')}", "hint")
            self._draw_cases(rulebook.cases, usual=rulebook.cases[0])

    def _draw_folder(self, cases: Sequence[Listed], records: Sequence[Path]) -> None:
        tag("h2", "Cases in this folder")
        if cases:
            tag("p", "A case is one review: a rulebook, with that year’s figures.", "hint")
            homes = {case.path.parent for case in cases} - {self.tab.folder.root}
            nested = [case for case in cases if case.path.parent.parent in homes]
            self._draw_cases([case for case in cases if case not in nested])
            if nested:
                with tag("details", open=any(case.path == self.tab.case for case in nested)):
                    tag("summary", f"{counted(len(nested), 'more case')} in their subfolders")
                    self._draw_cases(nested)
        else:
            with tag("div", classes="notice"):
                tag("p", "There is no case here yet.", "lead")
                tag("p", "A case is one review: a rulebook, with that year’s figures. Choose a "
                    "rulebook on the right, and start from its first case.")  # fmt: skip
        if records:
            tag("h3", "Sealed records")
            with tag("ul", classes="cases"):
                for path in records:
                    with tag("li"):
                        opening = partial(self.tab.open, path, "Issue")
                        button(self.tab.folder.name(path), opening, "link")
        with tag("div", classes="row others"):
            button("Write a new rulebook", self._start_rulebook)
            button("Check a record and its paper", partial(self.tab.show, "Issue", view=CHECK))

    def _draw_cases(self, cases: Sequence[Listed], usual: Listed | None = None) -> None:
        with tag("ul", classes="cases"):
            for case in cases:
                name = case.path.name if is_bundled(case.path) else self.tab.folder.name(case.path)
                with tag("li", classes="current" if case.path == self.tab.case else "") as item:
                    with tag("div"):
                        if case == usual:
                            item.classes("usual")
                            tag("strong", "The usual one to start from", "file")
                        button(case.title, partial(self.tab.open, case.path, "Inputs"), "link")
                        if case.description:
                            tag("span", case.description, "description")
                        tag("span", name, "hint file")
                    if is_bundled(case.path):
                        copy = partial(copy_rulebook, self.tab, case.path, "Inputs")
                        about = f"Copy {name} and its rulebook into this folder"
                        button("Copy", copy, aria_label=about, title=about)
                    label = f"Start next year’s case from {name}"
                    ask = partial(self._ask_about_next_case, case.path)
                    button(
                        "Start next year’s case",
                        ask,
                        "primary" if case == usual else "",
                        aria_label=label,
                    )

    async def _start_rulebook(self) -> None:
        case, edits = await self.tab.ask(start.copy_starter, doing="Copying")
        if self.tab.save(f"start {case.parent.name}", *edits):
            await self.tab.open(case, "Rules")

    async def _ask_about_next_case(self, case: Path) -> None:
        try:
            offer = await self.tab.ask(start.offer_next_case, case, doing="Reading the case")
        except RuleError as error:
            self.tab.say(f"Mend {case.name} first: {error.diagnostics[0].message}", is_error=True)
            return

        async def create() -> None:
            if starting.props.get("disabled"):
                return
            starting.props["disabled"], starting.text = True, "Starting…"
            try:
                await write()
            finally:
                starting.props["disabled"], starting.text = False, "Start the case"

        async def write() -> None:
            chosen = Plan(title.value or "", (date.value or "").strip(), name.value or "")
            try:
                path, edits = await self.tab.ask(
                    start.write_next_case, case, chosen, doing="Copying"
                )
            except RuleError as error:
                with trouble.clear():
                    problems(error.diagnostics)
                return
            if self.tab.save(f"start {path.name}", *edits):
                box.close()
                await self.tab.open(path, "Inputs")

        with dialog("Start next year’s case", "particulars") as box:
            copied = " Its rulebook is copied into this folder too." if is_bundled(case) else ""
            tag("p", f"This copies {case.name}, without its checks against published results."
                f"{copied} Each input keeps last year’s value and citation until you "
                "change it.")  # fmt: skip
            if offer.cautions:
                tag("p", " ".join(offer.cautions), "notice caution")
            if offer.reminders:
                with tag("div"):
                    tag("strong", "Still to change, once it is started")
                    with tag("ul", classes="reminders"):
                        for reminder in offer.reminders:
                            tag("li", reminder)
            plan = offer.plan
            hint = DATE_HINT if plan.date else "That case has no date, so this may stay empty."
            title = field("Title", plan.title).props("autofocus")
            date, name = field("Date", plan.date, hint), field("File name", plan.file_name)
            trouble = tag("div", role="alert")
            for each in title, date, name:
                each.on("keydown.enter", create, [])
            with tag("div", classes="actions"):
                button("Cancel", box.close)
                starting = button("Start the case", create, "primary")
