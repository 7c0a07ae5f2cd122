"""The auditor's view: a record and a paper are given, and the verdict is shown."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from pursuant.diagnostics import RuleError, listing
from pursuant.files.disk import is_record
from pursuant.record.verify import Passage
from pursuant.workbench.jobs.audit import PAPERS, Audit, audit, list_evidence, place_received
from pursuant.workbench.page.drop_zone import DropZone
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, problems, table, tag

_MAX_ROWS = 60
_LIMITS = (
    "The fingerprint identifies the record’s rules and data. This check does not show who issued "
    "them, or that they are right. To know who did, ask the issuer for the fingerprint."
)
_ENDINGS = (".zip", *PAPERS)


class AuditView:
    """A verdict is taken down as soon as either file is another, or has changed."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._record: Path | None = None
        self._paper: Path | None = None
        self._listed: object = None
        self._judged: object = None
        """The files that the verdict in view is about, with their stamps."""
        with tag("div", classes="audit-view") as self.body:
            with tag("aside", classes="scrolls", aria_label="What to check"):
                tag("h2", "Check a record and its paper")
                tag("p", "The figures are worked out again from the record alone, and the paper "
                    "is compared with them, word by word.", "hint")  # fmt: skip
                label = "Drop the record and the paper here, or choose them"
                DropZone(tab, label, ",".join(_ENDINGS), self._receive, multiple=True)
                self._choices = tag("div", classes="choices")
            self._verdict = tag(
                "section", classes="verdict scrolls", aria_label="Verdict", tabindex=0
            )

    def choose_record(self, record: Path | None) -> None:
        if record != self._record:
            self._record, self._paper, self._listed = record, None, None

    async def refresh(self) -> None:
        tab, files = self._tab, self._tab.folder.files
        self._record, self._paper = (
            each if each and files.exists(each) else None for each in (self._record, self._paper)
        )
        state = [(each, files.stamp(each)) for each in (self._record, self._paper) if each]
        is_new = state != self._judged
        if is_new:
            waiting = "Give the sealed record (a .zip file) and the paper issued with it."
            self.say("Checking…" if self._record else waiting)
        self._draw_choices(*await tab.ask(list_evidence))
        if is_new and (record := self._record):
            try:
                found = await tab.ask(audit, record, self._paper, doing="Checking", long=True)
            except RuleError as error:
                with self._verdict.clear(), tag("div", classes="notice alert", role="alert"):
                    tag("h2", "This cannot be checked.")
                    problems(error.diagnostics)
            else:
                with self._verdict.clear():
                    self._draw_verdict(found, record)
        self._judged = state

    def say(self, text: str) -> None:
        self._judged = None
        with self._verdict.clear():
            tag("p", text, "hint")

    def _receive(self, contents: dict[str, bytes]) -> None:
        tab = self._tab
        records = [name for name in contents if is_record(Path(name))]
        papers = [name for name in contents if Path(name).suffix.lower() in PAPERS]
        if len(records) > 1 or len(papers) > 1 or len(records + papers) < len(contents):
            text = f"Give one record (.zip) and one paper ({listing(PAPERS, 'or')})."
            tab.say(text, is_error=True)
            return
        with tab.writing():
            edits = {name: place_received(tab.folder, name, contents[name]) for name in contents}
            tab.folder.deposit(*edits.values())
            self._record = edits[records[0]].path if records else self._record
            self._paper = edits[papers[0]].path if papers else self._paper
            self._listed = None

    def _draw_choices(self, records: Sequence[Path], papers: Sequence[Path]) -> None:
        if self._listed == (records, papers):
            return
        self._listed = records, papers
        with self._choices.clear():
            self._draw_choice("Record", records, self._record, partial(setattr, self, "_record"))
            self._draw_choice("Paper", papers, self._paper, partial(setattr, self, "_paper"))

    def _draw_choice(
        self,
        label: str,
        paths: Sequence[Path],
        chosen: Path | None,
        take: Callable[[Path | None], None],
    ) -> None:
        tab = self._tab
        known = {tab.folder.name(path): path for path in (*paths, chosen) if path}

        async def choose(name: str) -> None:
            take(known.get(name))
            await tab.show("Issue", view="")

        with tag("div", classes="field"):
            tag("span", label, "caption", aria_hidden="true")
            options = {"": "Choose one in this folder" if known else "None yet"}
            options |= {name: name for name in known}
            choice(label, options, tab.folder.name(chosen) if chosen else "", choose)

    def _draw_verdict(self, result: Audit, record: Path) -> None:
        found = result.found
        with tag("div", classes=f"notice {result.tone}", role="alert"):
            tag("h2", result.verdict)
            tag("p", result.explanation)
        if found.passages:
            with table(
                "Where, in the record’s words", "What differs", "The record gives", "The paper says"
            ):
                for passage in found.passages[:_MAX_ROWS]:
                    _draw_passage(passage)
        for heading, differences in ("File", found.files), ("Figure", found.figures):
            if differences:
                with table(heading, "What differs"):
                    for name, text in list(differences.items())[:_MAX_ROWS]:
                        with tag("tr"):
                            tag("td", name, "code")
                            tag("td", text)
        if max(map(len, (found.passages, found.files, found.figures))) > _MAX_ROWS:
            tag("p", f"Only the first {_MAX_ROWS} differences are listed.", "hint")
        problems(found.diagnostics)
        tag("h3", "The record")
        with tag("dl"):
            facts = {
                **({"Title": result.title} if result.title else {}),
                "Case": found.case.partition("/")[2],
                "Fingerprint": found.fingerprint,
            }
            if found.overrides:
                facts["Sealed with these overrides"] = " ".join(found.overrides)
            for term, text in facts.items():
                tag("dt", term)
                tag("dd", text, "code" if term == "Fingerprint" else "")
        tag("p", _LIMITS, "hint")
        if result.can_explore:
            with tag("div", classes="row"):
                button("Explore the record", partial(self._tab.open, record, "Results"), "primary")
                text = (
                    "Follow any figure to its clause and its row of data. Nothing can be changed."
                )
                tag("span", text, "hint")


def _draw_passage(passage: Passage) -> None:
    with tag("tr"):
        with tag("td"):
            tag("strong", passage.section)
            if passage.context:
                tag("p", f"“{passage.context}”", "prose")
        tag("td", passage.what)
        for text, classes in (passage.record, "own"), (passage.paper, "altered"):
            tag("td", text or "(nothing)", classes if text else "hint")
