"""The map of which clauses feed which, and the chosen clause's figures beside it."""

from collections.abc import Sequence
from functools import partial

from nicegui.elements.mixins.text_element import TextElement

from pursuant.workbench.jobs.clause_map import Clause, Key, map_clauses
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, markup, move_by_arrows, table, tag

_ROW, _LANE, _MARGIN = 22, 13, 20
"""In pixels. The height of a row is in results.css too."""
_MAX_FIGURES = 150


class MapView:
    """A clause's line leaves its row, and has a dot on the row of each clause that it feeds."""

    def __init__(self, tab: Tab) -> None:
        self._tab = tab
        self._clauses: Sequence[Clause] = ()
        self._values: dict[str, str] = {}
        self._chosen: Key | None = None
        self._rows: list[TextElement] = []
        with tag("div", classes="map-view") as self.body:
            tag("p", "A line runs from each clause to a dot beside each one that it feeds.", "hint")
            with tag("div", classes="map scrolls"):
                self._lines = markup("")
                self._list = tag(
                    "div", role="toolbar", aria_label="Clauses", aria_orientation="vertical"
                )
            self._panel = tag(
                "section", classes="chosen scrolls", aria_label="The clause", tabindex=0
            )
        move_by_arrows(self._list)

    async def refresh(self, values: dict[str, str]) -> None:
        tab = self._tab
        clauses = await tab.ask(map_clauses, tab.version)
        self._values = values
        if clauses != self._clauses:
            self._clauses = clauses
            with self._list.clear():
                self._rows = [self._draw_row(row, each) for row, each in enumerate(clauses)]
        kept = (row for row, each in enumerate(clauses) if each.key == self._chosen)
        leading = (
            [each.name.partition("[")[0] for each in tab.outcome.figures] if tab.outcome else []
        )
        first = (
            row for name in leading for row, each in enumerate(clauses) if name in each.figures
        )
        if clauses:
            self._choose(next(kept, next(first, 0)))
        else:
            self._lines.content = ""
            self._panel.clear()

    def _draw_row(self, row: int, clause: Clause) -> TextElement:
        with button("", partial(self._choose, row), title=clause.heading) as drawn:
            tag("strong", clause.key[0])
            tag("span", clause.heading)
        return drawn

    def _choose(self, row: int, takes_focus: bool = False) -> None:
        clause = self._clauses[row]
        self._chosen = clause.key
        for other, drawn in enumerate(self._rows):
            drawn.props.update(
                {"aria-current": str(other == row).lower(), "tabindex": -(other != row)}
            )
            drawn.classes(
                replace="feeder"
                if other in clause.fed_by
                else "fed"
                if other in clause.feeds
                else ""
            )
        self._lines.content = _draw_lines(self._clauses, row)
        with self._panel.clear():
            self._draw_clause(clause)
        action = "focus()" if takes_focus else "scrollIntoView({ block: 'nearest' })"
        self._tab.client.run_javascript(
            f"setTimeout(() => getHtmlElement({self._rows[row].id})?.{action})"
        )

    def _draw_clause(self, clause: Clause) -> None:
        tab = self._tab
        tag("h2", clause.key[0])
        tag("p", clause.heading, "subject")
        for paragraph in clause.prose:
            tag("p", paragraph, "prose")
        with tag("dl"):
            for words, rows, classes in (
                ("Fed by", clause.fed_by, "feeder"),
                ("Feeds", clause.feeds, "fed"),
            ):
                tag("dt", words, classes)
                with tag("dd", "" if rows else "No other clause"):
                    for other in (self._clauses[row] for row in rows):
                        choose = partial(self._choose, self._clauses.index(other), takes_focus=True)
                        button(other.key[0], choose, "link", title=other.heading)
        if clause.figures:
            with table("Figure", "Value", right=[1]):
                for name, label in list(clause.figures.items())[:_MAX_FIGURES]:
                    with tag("tr"):
                        with tag("td"):
                            button(
                                label, partial(tab.show, "Results", figure=name), "link", title=name
                            )
                        tag("td", self._values.get(name, ""), "right")
        if len(clause.figures) > _MAX_FIGURES:
            tag("p", f"The first {_MAX_FIGURES} are listed. Search for others under Trace.", "hint")
        if place := clause.place:
            with tag("p", classes="places"):
                go = partial(tab.show, "Rules", path=place.path, line=place.line)
                button(f"Written at {tab.folder.name(place.path)}, line {place.line}", go, "link")


def _draw_lines(clauses: Sequence[Clause], chosen: int) -> str:
    """SVG, which holds no text. The chosen clause's own lines are drawn last, over the others."""
    width = _MARGIN + _LANE * max((each.lane or 0) + 1 for each in clauses)

    def line(source: int, targets: Sequence[int], classes: str) -> str:
        x = width - _MARGIN - _LANE * (clauses[source].lane or 0)
        y, *ends = (_ROW * row + _ROW // 2 for row in (source, *targets))
        turns = (
            f"M{width} {y}H{x + 6}Q{x} {y} {x} {y + (6 if end > y else -6)}V{end}"
            for end in {min(ends), max(ends)}
        )
        dots = (f'<circle cx="{x}" cy="{end}" r="3"/>' for end in ends)
        arrows = (f"M{x} {end}H{width - 1}m-4 -4l4 4l-4 4" for end in ends if classes)
        return f'<g class="{classes}"><path d="{"".join([*turns, *arrows])}"/>{"".join(dots)}</g>'

    parts = [line(row, each.feeds, "") for row, each in enumerate(clauses) if each.feeds]
    parts += [line(row, [chosen], "feeder") for row in clauses[chosen].fed_by]
    parts += [line(chosen, clauses[chosen].feeds, "fed")] if clauses[chosen].feeds else []
    band = f'<rect y="{_ROW * chosen}" width="{width}" height="{_ROW}"/>'
    size = f'width="{width}" height="{_ROW * len(clauses)}"'
    return f'<svg aria-hidden="true" {size}>{band}{"".join(parts)}</svg>'
