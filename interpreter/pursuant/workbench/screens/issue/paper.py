"""The paper as it will be, beside what needs a second look and the action that issues it."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from nicegui import ui

from pursuant.diagnostics import DataLocation, Diagnostic, RuleError, counted
from pursuant.files.disk import is_record
from pursuant.workbench.folder.house_style import chosen_house_style
from pursuant.workbench.jobs.issue import KINDS, Issue, issue_case, list_issues
from pursuant.workbench.jobs.rows import rows_around
from pursuant.workbench.jobs.second_look import Concern, RulePlace, list_concerns, write_paper
from pursuant.workbench.page.excerpt import draw_excerpt
from pursuant.workbench.page.particulars import OPENER, ask_for_particulars
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, problems, tag
from pursuant.workbench.screens.issue.house_style import OWN_STYLE, ask_for_house_style

_MAX_CONCERNS = 100
"""Of one kind."""
_MAX_UNFOLDED = 4
_MAX_ISSUES = 20


class Preview(ui.element, component="preview.js"):
    """It emits `figure`."""


class PaperView:
    """Each part is drawn again only if it has changed, so the reader keeps their place."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._fingerprint: str | None = None
        """That of the paper in view, while it is up to date and can be issued."""
        self._is_issuing = False
        self._drawn: dict[str, object] = {}
        with tag("div", classes="paper-view") as self.body:
            with tag("aside", classes="scrolls", aria_label="Issuing"):
                with tag("div", classes="action") as self._heading:
                    button(OPENER, partial(ask_for_particulars, tab))
                    tag("p", "Check these at the head of the paper.", "hint")
                with tag("div", classes="action") as self._styling:
                    button("Word house style…", partial(ask_for_house_style, tab))
                    self._style = tag("p", classes="hint")
                with tag("div", classes="action") as self._action:
                    self._issue = button("Issue the paper", self._issue_paper, "primary")
                    self._advice = tag("p", classes="hint")
                self._outcome = tag("div", role="status")
                self._issues = tag("section", aria_label="Issued so far")
                self._concerns = tag("section", aria_label="For a second look")
            self._sheet = tag("div", classes="sheet")

    def clear(self) -> None:
        self._drawn = {}
        for part in self._sheet, self._outcome, self._issues, self._concerns:
            part.clear()

    async def refresh(self) -> None:
        tab, version = self._tab, self._tab.version
        self._action.visible = self._styling.visible = not is_record(version.path)
        style = chosen_house_style(tab.folder)
        self._style.text = tab.folder.name(style) if style else OWN_STYLE
        self._heading.visible = not tab.is_read_only
        self.say("Writing the paper…")
        self._sheet.classes("stale")
        issues = await tab.ask(list_issues, version.path)
        self._draw_issues(issues)
        try:
            html, fingerprint = await tab.ask(
                write_paper, version, doing="Writing the paper", long=True
            )
            self._draw_paper(html)
            concerns = await tab.ask(list_concerns, version, doing="Looking it over", long=True)
        except RuleError as error:
            self._draw_failure(error.diagnostics)
            return
        self._draw_concerns(concerns)
        same = (each for each in issues if each.fingerprint == fingerprint)
        if any(each.stops_issue for each in concerns):
            self.say("First mend what is marked “stops the issue”.")
        elif issued := next(same, None):
            self._offer(fingerprint, f"Issue {issued.number} already has these words and figures.")
        elif issues:
            latest = issues[0].number
            self._offer(fingerprint, f"This differs from issue {latest}, which will be kept.")
        else:
            text = "Writes Word, PDF, the workbook and the sealed record, in a new folder."
            self._offer(fingerprint, text)

    def say(self, text: str) -> None:
        self._offer(None, text)

    def _offer(self, fingerprint: str | None, advice: str) -> None:
        self._fingerprint, self._advice.text = fingerprint, advice
        self._issue.props["disabled"] = fingerprint is None

    def _is_new(self, part: str, state: object) -> bool:
        is_new, self._drawn[part] = self._drawn.get(part) != state, state
        return is_new

    def _draw_paper(self, html: str) -> None:
        self._sheet.classes(remove="stale")
        if self._is_new("paper", html):
            with self._sheet.clear():
                preview = Preview()
            preview.props["html"] = html
            preview.on("figure", lambda event: self._tab.show("Results", figure=str(event.args)))

    def _draw_failure(self, errors: Sequence[Diagnostic]) -> None:
        tab = self._tab
        self.say("There is no paper to issue yet.")
        self._drawn["paper"] = self._drawn["concerns"] = None
        self._concerns.clear()
        with self._sheet.classes(remove="stale").clear(), tag("div", classes="trouble"):
            tag("h2", "The paper cannot be written until this is mended")
            problems(errors, tab.show_problem)
            if template := self._template_named(errors[0].file):
                go = partial(tab.show, "Rules", path=template, line=errors[0].line or 1)
                button("Open the template", go)

    def _template_named(self, name: str | None) -> Path | None:
        template = self._tab.outcome.template if self._tab.outcome else None
        return template if template and self._tab.folder.name(template) == name else None

    def _draw_concerns(self, concerns: Sequence[Concern]) -> None:
        if not self._is_new("concerns", concerns):
            return
        with self._concerns.clear():
            tag("h2", "For a second look")
            if not concerns:
                tag("p", "Nothing is uncited, copied, carried over, assumed or warned of, and "
                    "nothing differs from a published figure.", "hint")  # fmt: skip
            elif not any(each.stops_issue or each.is_failure for each in concerns):
                tag("p", "None of these stops you from issuing the paper.", "hint")
            for kind, grouped in groupby(concerns, lambda each: each.kind):
                group = list(grouped)
                is_grave = any(each.stops_issue or each.is_failure for each in group)
                with tag("details", open=is_grave or len(group) <= _MAX_UNFOLDED):
                    with tag("summary", kind):
                        tag("span", f"{len(group):,}", "badge alert" if is_grave else "badge")
                    with tag("ul"):
                        for concern in group[:_MAX_CONCERNS]:
                            self._draw_concern(concern)
                        if more := group[_MAX_CONCERNS:]:
                            tag("li", f"… and {len(more):,} more", "hint")

    def _draw_concern(self, concern: Concern) -> None:
        with tag("li"):
            if concern.place:
                button(concern.title, partial(self._go_to, concern), "link")
            else:
                tag("span", concern.title)
            if concern.stops_issue or concern.is_failure:
                tag("span", "stops the issue" if concern.stops_issue else "fails", "badge alert")
            tag("p", concern.detail, "hint")

    async def _go_to(self, concern: Concern) -> None:
        if concern.input:
            await self._tab.show("Inputs", name=concern.input)
        elif isinstance(concern.place, RulePlace):
            await self._tab.show("Rules", path=concern.place.path, line=concern.place.line)
        elif concern.place:
            await self._show_rows(concern, concern.place)

    async def _show_rows(self, concern: Concern, place: DataLocation) -> None:
        tab = self._tab
        if template := self._template_named(place.file):
            await tab.show("Rules", path=template, line=place.line)
            return
        excerpt = await tab.ask(rows_around, tab.version, place, doing="Reading the file")
        with dialog("Where it stands", "wide") as box:
            tag("p", concern.title)
            if excerpt:
                draw_excerpt(excerpt)
            else:
                tag("p", f"{place.file}, line {place.line}: {place.excerpt}", "code")
            with tag("div", classes="actions"):
                button("Close", box.close)

    def _draw_issues(self, issues: Sequence[Issue]) -> None:
        if not self._is_new("issues", issues):
            return
        with self._issues.clear():
            for issue in issues[:1]:
                self._draw_issue(issue)
            if issues[1:]:
                with tag("details"):
                    tag("summary", counted(len(issues) - 1, "earlier issue"))
                    for issue in issues[1:_MAX_ISSUES]:
                        self._draw_issue(issue)

    def _draw_issue(self, issue: Issue) -> None:
        with tag("div", classes="issued"):
            tag("strong", f"Issue {issue.number}")
            tag("span", self._tab.folder.name(issue.folder), "hint")
            with tag("div", classes="row"):
                for path in issue.files:
                    kind = KINDS[path.suffix]
                    label = f"{kind} of issue {issue.number}: download"
                    button(kind, partial(self._download, path), "link", aria_label=label)

    def _download(self, path: Path) -> None:
        if (content := self._tab.folder.content(path)) is None:
            self._tab.say(f"{path.name} is no longer there.", is_error=True)
        else:
            ui.download.content(content, path.name)

    async def _issue_paper(self) -> None:
        tab, case = self._tab, self._tab.case
        if self._is_issuing or self._fingerprint is None:
            return
        self._is_issuing = True
        self._outcome.clear()
        arguments = tab.version, self._fingerprint, chosen_house_style(tab.folder)
        try:
            new = await tab.ask(issue_case, *arguments, doing="Issuing", long=True, keep=True)
        except RuleError as error:
            with self._outcome, tag("div", classes="notice alert"):
                tag("strong", "Nothing was issued.")
                problems(error.diagnostics, tab.show_problem)
            return
        finally:
            self._is_issuing = False
        with tab.writing("Nothing was issued"):
            tab.folder.deposit(*new.edits)
            tab.say(f"Issued, in {tab.folder.name(new.edits[0].path.parent)}.")
            if new.remarks and tab.case == case:
                with self._outcome, tag("div", classes="notice caution"):
                    problems(new.remarks, tab.show_problem)
