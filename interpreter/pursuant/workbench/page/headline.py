"""The strip that is always in view: the headline figures, and what the last change moved."""

from functools import partial

from pursuant.diagnostics import RuleError, counted
from pursuant.documents.paper import figure_text
from pursuant.preview.changed_figures import describe_change, has_moved
from pursuant.workbench.form.labels import with_label
from pursuant.workbench.jobs.headline import NO_COPY, Headline, Outcome, list_moves
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, message, problems, table, tag

_MAX_MOVES = 200


class HeadlineStrip:
    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._strip = tag("section", classes="headline", aria_label="Headline figures")
        self._strip.props["aria-live"] = "polite"
        self._drawn: object = None

    def update(self) -> None:
        tab, outcome = self._tab, self._tab.outcome
        self._strip.visible = tab.case is not None
        self._strip.props["aria-busy"] = str(tab.is_stale).lower()
        before = tab.previous.figures if tab.previous else None
        state = outcome and (
            outcome.figures,
            outcome.last_year,
            outcome.without_draft,
            [str(e) for e in outcome.errors],
            before,
        )
        # Drawing it again would take the keyboard's focus away.
        if self._drawn == [state]:
            return
        self._drawn = [state]
        with self._strip.clear():
            if outcome is None:
                tag("p", "Working out the headline figures…", "hint")
            elif outcome.errors:
                self._draw_errors(outcome)
            else:
                self._draw_figures(outcome)

    def _draw_figures(self, outcome: Outcome) -> None:
        previous = self._tab.previous
        before = {figure.name: figure for figure in previous.figures} if previous else {}
        for figure in outcome.figures:
            self._draw_figure(figure, before.get(figure.name))
        if not outcome.figures:
            tag("p", "This case works out no figure yet.", "hint")
        elif before:
            tag("p", "Movements are from your last change only.", "hint since")
        with tag("div", classes="aside"):
            if previous:
                button("All that the last change moved", self._list_moves, "link")
            if (since := outcome.last_year or outcome.without_draft) and outcome.figures:
                figure_name = outcome.figures[0].name
                compare = partial(self._tab.show, "Results", figure=figure_name, since=since)
                text = "Compare with last year’s case"
                button(text if outcome.last_year else "Chart the draft’s effect", compare, "link")

    def _draw_figure(self, figure: Headline, before: Headline | None) -> None:
        was = before.shown if before and has_moved(before.shown, figure.shown) else None
        old, new, change = describe_change(was, figure.shown, figure.is_amount)
        trace = partial(self._tab.show, "Results", figure=figure.name)
        with button("", trace, "figure", title=f"{figure.label}: show how it is worked out"):
            tag("span", figure.label, "label")
            tag("span", new, "value")
            if was:
                tag("span", change or f"was {old}", "moved", title=f"It was {old}")
            elif before:
                tag("span", "no change", "unmoved")

    def _draw_errors(self, outcome: Outcome) -> None:
        first, *more = outcome.errors
        last_good = self._tab.previous.figures if self._tab.previous else ()
        for figure in last_good:
            with tag("div", classes="figure"):
                tag("span", figure.label, "label")
                tag("s", figure_text(figure.shown), "value")
        text = first.message
        for name, label in outcome.input_labels.items():
            text = with_label(text, name, label)
        with tag("p", classes="failure"):
            tag("strong", "Out of date:" if last_good else "No figures yet:")
            message(text)
        text = f"Show all {counted(len(outcome.errors), 'problem')}" if more else "Show the problem"
        button(text, self._list_errors, "aside")

    def _list_errors(self) -> None:
        errors = self._tab.outcome.errors if self._tab.outcome else ()
        with dialog("Why there are no figures", "wide") as box:
            problems(errors, lambda problem: (box.close(), self._tab.show_problem(problem))[1])
            with tag("div", classes="actions"):
                button("Close", box.close)

    async def _list_moves(self) -> None:
        tab = self._tab
        if not tab.previous or not tab.previous.can_be_evaluated(tab.folder.files):
            tab.say(NO_COPY)
            return
        try:
            moves = await tab.ask(list_moves, tab.previous.version, tab.version, doing="Comparing")
        except RuleError as error:
            tab.say(f"Cannot compare: {error.diagnostics[0].message}.", is_error=True)
            return
        leading = {figure.name for figure in tab.outcome.figures} if tab.outcome else set()
        moves.sort(key=lambda move: (not move.is_input, move.name not in leading))
        with dialog(f"The last change moved {counted(len(moves), 'figure')}", "wide") as box:
            with (
                tag("div", classes="scrolls", tabindex=0, role="group", aria_label="Figures"),
                table("Figure", "Name", "Was", "Now", "Change", right=(2, 3, 4)),
            ):
                for move in moves[:_MAX_MOVES]:
                    with tag("tr", classes="leading" if move.name in leading else ""):
                        with tag("td", move.label):
                            if move.is_input:
                                tag("span", "input", "badge")
                        tag("td", move.name, "code")
                        for text in move.old or "no value", move.new or "no value", move.change:
                            tag("td", text, "right")
            with tag("div", classes="actions"):
                if len(moves) > _MAX_MOVES:
                    tag("span", f"The first {_MAX_MOVES} are listed.", "hint")
                button("Close", box.close)
