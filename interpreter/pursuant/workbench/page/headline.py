"""The strip that is always in view: the headline figures, and what the last change moved."""

from functools import partial
from pathlib import Path

from nicegui.elements.mixins.text_element import TextElement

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
        self._figures: list[tuple[TextElement, TextElement]] = []
        """The elements for each figure's value and its movement."""
        self._about_last_change: list[TextElement] = []

    def update(self) -> None:
        tab, outcome = self._tab, self._tab.outcome
        self._strip.visible = tab.case is not None
        self._strip.props["aria-busy"] = str(tab.is_stale).lower()
        layout = outcome and (
            [(figure.name, figure.label) for figure in outcome.figures],
            outcome.last_year,
            outcome.without_draft,
            outcome.errors and ([*map(str, outcome.errors)], tab.previous and tab.previous.figures),
        )
        # Drawing it again would lose the keyboard's focus, and any click that is under way.
        if self._drawn != [layout]:
            self._drawn = [layout]
            with self._strip.clear():
                if outcome is None:
                    tag("p", "Working out the headline figures…", "hint")
                elif outcome.errors:
                    self._draw_errors(outcome)
                else:
                    self._draw_figures(outcome)
        if outcome and not outcome.errors:
            self._show_values(outcome)

    def _draw_figures(self, outcome: Outcome) -> None:
        self._figures = list(map(self._draw_figure, outcome.figures))
        self._about_last_change = []
        if outcome.figures:
            hint = tag("p", "Movements are from your last change only.", "hint since")
            self._about_last_change.append(hint)
        else:
            tag("p", "This case works out no figure yet.", "hint")
        with tag("div", classes="aside"):
            link = button("All that the last change moved", self._list_moves, "link")
            self._about_last_change.append(link)
            if (since := outcome.last_year or outcome.without_draft) and outcome.figures:
                compare = partial(self._compare, since)
                text = "Compare with last year’s case"
                button(text if outcome.last_year else "Chart the draft’s effect", compare, "link")

    async def _compare(self, since: Path) -> None:
        if figures := self._tab.outcome.figures if self._tab.outcome else ():
            first = next((each for each in figures if each.rests_on_own_file), figures[0])
            await self._tab.show("Results", figure=first.name, since=since)

    def _draw_figure(self, figure: Headline) -> tuple[TextElement, TextElement]:
        trace = partial(self._tab.show, "Results", figure=figure.name)
        with button("", trace, "figure", title=f"{figure.label}: show how it is worked out"):
            tag("span", figure.label, "label")
            return tag("span", classes="value"), tag("span")

    def _show_values(self, outcome: Outcome) -> None:
        previous = self._tab.previous
        before = {figure.name: figure.shown for figure in previous.figures} if previous else {}
        for element in self._about_last_change:
            element.visible = previous is not None
        for figure, (value, movement) in zip(outcome.figures, self._figures, strict=True):
            shown = before.get(figure.name)
            was = shown if shown and has_moved(shown, figure.shown) else None
            old, value.text, change = describe_change(was, figure.shown, figure.is_amount)
            movement.text = (change or f"was {old}") if was else "no change" if shown else ""
            movement.classes(replace="moved" if was else "unmoved" if shown else "")
            if (title := f"It was {old}" if was else None) != movement.props.get("title"):
                movement.props["title"] = title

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
