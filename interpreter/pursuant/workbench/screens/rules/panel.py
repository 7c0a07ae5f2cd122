"""The panel beside the editor, which shows the statement at the cursor, or the case's clauses."""

from functools import partial
from itertools import groupby

from pursuant.workbench.editing.statements import StatementView
from pursuant.workbench.jobs.lines import ClausePlace, LineValue
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, markup, message, tag

_MAX_TERMS = 30
_HOW_TO_AMEND = (
    "`original` stands for this. Add to it, or write another formula in its place. To name a new "
    'amount, put a line like this above: `input margin : MW "Safety margin" = 20 MW`'
)


class StatementPanel:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._panel = tag("aside", aria_label="The statement at the cursor", tabindex=0)
        self._drawn: object = None
        self.clauses: list[ClausePlace] = []
        self.lists_clauses = False
        """Whether the user has asked for the list. Moving the cursor puts it away."""
        self.figure = ""
        """The name that the statement at the cursor gives a value to."""

    def show(self, view: StatementView | None, value: LineValue | None) -> None:
        """Where there is nothing to say of the statement, it lists the case's clauses."""
        self.figure = view.name if view else ""
        is_blank = not view or (
            view.is_readable and not (view.clause or view.formula or view.terms)
        )
        if view is None or is_blank or self.lists_clauses:
            self._show_clauses()
        elif self._drawn != (view, value):
            self._drawn = view, value
            with self._panel.clear():
                self._draw_clause(view)
                self._draw_statement(view, value)

    def _show_clauses(self) -> None:
        if self._drawn == self.clauses:
            return
        self._drawn = self.clauses
        with self._panel.clear():
            if self.clauses:
                tag("h2", "Clauses")
            tag("p", "Put the cursor in a formula to see it typeset, with its value.", "hint")
            for path, clauses in groupby(self.clauses, lambda clause: clause.path):
                tag("h3", self._tab.folder.name(path))
                with tag("ul"):
                    for clause in clauses:
                        go = partial(self._tab.show, "Rules", path=path, line=clause.line)
                        with tag("li"):
                            button(clause.citation, go, "link")
                            tag("span", clause.heading)

    def _draw_clause(self, view: StatementView) -> None:
        if view.clause:
            tag("p", view.clause, "clause")
        if view.clause == "Assumption":
            tag("p", view.heading, "prose")
        elif view.heading:
            tag("h2", view.heading)
        for paragraph in view.prose:
            tag("p", paragraph, "prose")
        if not view.is_readable:
            tag("p", "This statement cannot be typeset until it is mended.", "hint")

    def _draw_statement(self, view: StatementView, value: LineValue | None) -> None:
        with tag("div", classes="typeset"):
            if view.label:
                tag("p", view.label, "label")
            if view.formula:
                markup(view.formula)
        if view.original:
            tag("h3", "Before this amendment")
            markup(view.original)
            with tag("p", classes="hint"):
                message(_HOW_TO_AMEND)
        if view.reading:
            with tag("p", classes="prose reading"):
                tag("strong", "Reading. ")
                tag("span", view.reading)
        if value and (value.cells or value.note):
            tag("h3", "In this case")
            with tag("dl", classes="values"):
                for name, text in value.cells:
                    with tag("dt"):
                        trace = partial(self._tab.show, "Results", figure=name)
                        button(name, trace, "link code", title="Show how it is worked out")
                    tag("dd", text)
            if value.note:
                tag("p", value.note, "hint")
        if view.terms:
            tag("h3", "Where")
            with tag("dl"):
                for term in view.terms[:_MAX_TERMS]:
                    with tag("dt"):
                        if term.path:
                            go = partial(self._tab.show, "Rules", path=term.path, line=term.line)
                            button(term.name, go, "link code", title="Go to its definition")
                        else:
                            tag("span", term.name, "code")
                    tag("dd", term.meaning)
