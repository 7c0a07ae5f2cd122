"""The dialog that shows what a data file holds, and asks which input each column feeds."""

import re
from collections.abc import Mapping
from functools import partial

from attrs import evolve

from pursuant.diagnostics import Diagnostic, RuleError, counted, listing
from pursuant.inspection.findings import Decision
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.form.reads import MISFITS, Answers, Offer, misfit_behind
from pursuant.workbench.jobs.data_files import Survey, write_read
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, dialog, problems, table, tag
from pursuant.workbench.screens.inputs.citation import CitationFields

_CLEAR_WITHOUT_THEIR_LINES = "total", "percent", "currency", "decimals", "day_starts"
"""The topics of questions whose choices need only their meanings."""
_KEYWORD = re.compile(r"^(?:\w+:|timezone) ")


class DataFileDialog:
    """Nothing is written until the `read` has been tried on the file."""

    def __init__(
        self,
        tab: Tab,
        survey: Survey,
        content: bytes,
        sources: Mapping[str, str],
    ) -> None:
        self._tab, self._survey, self._content = tab, survey, content
        self._name = survey.written.removeprefix("data/")
        self._targets = {each.name: each for each in survey.targets}
        with dialog(f"Read {self._name}", "wide data-file") as self._dialog:
            with tag("div", classes="scrolls"):
                if len(survey.findings) > 1:
                    tables = (each.table for each in survey.findings)
                    names = (t.title or t.sheet or f"{t.file}, row {t.header_row}" for t in tables)
                    options = {str(number): name for number, name in enumerate(names)}
                    with tag("div", classes="row"):
                        tag("strong", f"It has {len(options)} tables. Read")
                        choice("Table", options, "0", lambda number: self._show(int(number)))
                self._found = tag("div")
                tag("h3", "Where it comes from")
                with tag("div", classes="citation"):
                    self._citation = CitationFields(sources, None, self._save)
            self._trouble = tag("div", role="alert")
            with tag("div", classes="actions"):
                tag("span", f"A copy is kept beside the case, as {survey.written}.", "hint spacer")
                button("Cancel", self._dialog.close)
                button("Read the file", self._save, "primary")
        self._show(0)

    def _show(self, number: int) -> None:
        finding = self._finding = self._survey.findings[number]
        self._feeds = {offer.name: offer.guess for offer in finding.offers}
        self._only: dict[str, str] = {}
        self._lines = [d.choices[0].line if d.is_assumed else None for d in finding.decisions]
        found = finding.table
        # An archive's table is named with the number of files that it is in.
        where = f" in {found.file.removeprefix('data/')}" * (found.file != self._survey.written)
        facts = [f"{counted(found.rows, 'row')}{where}.", *found.evidence]
        headings = {each.name: each.heading for each in found.series}
        for gap in found.gaps[:3]:
            under = listing((headings.get(name, name) for name in gap.inputs), most=3)
            facts.append(f"{under}: no value in {gap.count:,} of {counted(gap.cells, 'cell')}.")
        facts += [f"{counted(found.repeats, 'row repeats', 'rows repeat')} a key."] * bool(
            found.repeats
        )
        with self._found.clear():
            tag("p", " ".join(facts))
            problems([each for each in found.diagnostics if each.severity != "note"])
            with table("In the file", "Holds", "Feeds", "Read as"):
                for offer in finding.offers:
                    self._draw_offer(offer)
            tag("p", "A column replaces whatever the case’s own file says of its input. To read "
                "several files as one, such as a year’s months, drop them together.",
                "hint")  # fmt: skip
            for position, decision in enumerate(finding.decisions):
                self._draw_decision(position, decision)

    def _draw_offer(self, offer: Offer) -> None:
        options = {"": "Choose what it lists…" if offer.is_key else "Nothing: leave it out"}
        keys = sum(each.is_key for each in self._finding.offers)
        for each in sorted(self._targets.values(), key=lambda each: each.label.casefold()):
            if offer.is_key and each.indexes is None:
                options[each.name] = each.name
            elif not offer.is_key and each.indexes is not None and len(each.indexes) <= keys:
                by = f", by {listing(each.indexes)}" if each.indexes else ""
                options[each.name] = f"{each.label} ({each.name}{by})"
        labels = self._finding.table.labels.get(offer.name, []) if keys > 1 else []
        only = {f"only {label}": label for label in labels}
        options |= {key: f"Nothing: read only the rows for {each}" for key, each in only.items()}

        def feed(name: str) -> None:
            self._only.pop(offer.name, None)
            if name in only:
                self._only[offer.name], name = only[name], ""
            self._feeds[offer.name] = name
            unit = self._targets[name].unit or "plain numbers" if name and not offer.is_key else ""
            stated = f"{offer.unit}, as the file says"
            note.text = (stated if offer.unit else f"{unit}: the file gives no unit") * bool(unit)

        with tag("tr"):
            tag("th", offer.heading, scope="row")
            tag("td", offer.holds, "hint")
            with tag("td"):
                choice(f"What {offer.heading} feeds", options, offer.guess, feed)
            note = tag("td", classes="hint")
        feed(offer.guess)

    def _draw_decision(self, position: int, decision: Decision) -> None:
        options = {} if decision.is_assumed else {"": "Choose…"}
        for number, each in enumerate(decision.choices):
            is_plain = decision in MISFITS or decision.topic in _CLEAR_WITHOUT_THEIR_LINES
            value = _KEYWORD.sub("", each.line).replace('"', "")
            options[str(number)] = each.meaning if is_plain else f"{value} — {each.meaning}"
        with tag("div", classes="question"):
            tag("span", decision.question, aria_hidden="true")
            chosen = "0" if decision.is_assumed else ""
            choice(decision.question, options, chosen, partial(self._decide, position, decision))

    def _decide(self, position: int, decision: Decision, number: str) -> None:
        self._lines[position] = decision.choices[int(number)].line if number else None

    async def _save(self) -> None:
        tab, file = self._tab, (self._survey.written, self._content)
        answers = Answers(dict(self._feeds), list(self._lines), dict(self._only))
        try:
            cite = self._citation.answer()
            assert cite is not None
            arguments = tab.version, file, self._finding, answers, cite
            edits = await tab.ask(write_read, *arguments, doing="Reading the file", keep=True)
        except SpellingError as error:
            self._refuse([Diagnostic(error.message, help=error.help)])
        except RuleError as error:
            self._refuse(list(map(self._follow_up, error.diagnostics)))
        else:
            if self._dialog.value and tab.save(f"read {self._name}", *edits):
                self._dialog.close()

    def _follow_up(self, problem: Diagnostic) -> Diagnostic:
        """Add any question that would settle an error. Gives the error as it is to be shown."""
        hints = (problem.help or "").splitlines()
        for at, hint in enumerate(hints):
            if decision := misfit_behind(hint):
                hints[at] = f"if that is as it should be, answer “{decision.question}”"
                self._add_decision(decision)
        # The user has not seen the lines that were tried.
        return Diagnostic(problem.message, None, "\n".join(hints) or None, (), problem.places)

    def _add_decision(self, decision: Decision) -> None:
        if decision not in (asked := self._finding.decisions):
            self._finding = evolve(self._finding, decisions=[*asked, decision])
            self._lines.append(decision.choices[0].line)
            with self._found:
                self._draw_decision(len(asked), decision)

    def _refuse(self, found: list[Diagnostic]) -> None:
        with self._trouble.clear():
            problems(found[:3])
