"""The waterfall and the tornado of the chosen figure, each with its choices above it."""

from asyncio import CancelledError
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath

from pursuant.diagnostics import RuleError, counted
from pursuant.workbench.jobs.charts import Chart, chart_tornado, chart_waterfall, list_cases
from pursuant.workbench.jobs.headline import NO_COPY
from pursuant.workbench.jobs.issue import list_issues
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, markup, problems, table, tag
from pursuant.workbench.work.desk import Version

NOW, PREVIOUS, FIRST = "This case", "Before the last change", "As it was opened"
LAST_YEAR, WITHOUT_DRAFT = "Last year’s case", "Without the draft"
_SHARES = ("1%", "5%", "10%", "20%", "50%")
_MAX_ROWS = 100


class _ChartView:
    """A chart takes time, so it is kept until the case, the figure or a choice changes."""

    headings: tuple[str, ...]
    numbers: range
    """The columns of numbers."""
    waiting: str

    def __init__(self, tab: Tab, title_of: Callable[[str], str], kind: str) -> None:
        self._tab, self._title_of = tab, title_of
        self._chosen: dict[str, str] = {}
        """What the user has chosen in each list, by its label."""
        self._offered: Mapping[str, Sequence[str]] = {}
        self._shown: dict[str, str] = {}
        self._drawn: object = None
        with tag("div", classes=f"chart-view {kind}") as self.body:
            with tag("header"):
                self._title = tag("h2")
                self._controls = tag("div", classes="row")
            self._result = tag("div")

    def _offer(self, options: Mapping[str, Sequence[str]], *chosen: str) -> None:
        shown = dict(zip(options, chosen, strict=True))
        # Drawing the lists again would take the focus from the one that has just been changed.
        if (self._offered, self._shown) != (options, shown):
            self._offered, self._shown = options, shown
            with self._controls.clear():
                for label, names in options.items():
                    tag("span", label, aria_hidden="true")
                    texts = {name: _name_first(name) or "Choose a case" for name in names}
                    choice(label, texts, shown[label], partial(self._choose, label))

    async def _choose(self, label: str, option: str) -> None:
        self._chosen[label] = self._shown[label] = option
        await self._tab.show("Results", focus=False)

    async def _show(self, name: str, state: object, make: Callable[[], Awaitable[Chart]]) -> None:
        if self._drawn == (name, state):
            return
        self._say(name, self.waiting)
        try:
            chart = await make()
        except RuleError as error:
            with self._result.clear(), tag("div", classes="notice alert", role="alert"):
                problems(error.diagnostics, self._tab.show_problem)
        except CancelledError:
            if self._tab.is_stopped:
                with self._result.clear():
                    button("Work it out", partial(self._tab.show, "Results", focus=True))
            raise
        else:
            self._title.text, self._drawn = chart.title, (name, state)
            with self._result.clear():
                self._draw(chart)

    def _draw(self, chart: Chart) -> None:
        rows = chart.rows
        if len(rows) > _MAX_ROWS:
            rows = [*rows[: _MAX_ROWS - 1], (f"… and {len(rows) - _MAX_ROWS:,} more",), rows[-1]]
        if chart.svg:
            markup(chart.svg, "chart")
        if chart.problems:
            with tag("details", classes="notice caution"):
                tag("summary", f"Left out: {counted(len(chart.problems), 'run')} that failed")
                problems(chart.problems, self._tab.show_problem)
        if rows:
            with table(*self.headings, right=self.numbers):
                for row in rows:
                    with tag("tr"):
                        for column, text in enumerate(row):
                            tag("td", text, "right" if column in self.numbers else "")
        for note in chart.notes:
            tag("p", note, "hint")
        with tag("p", classes="row places"):
            printing = tag("button", "Print, or save as a PDF", "link", type="button")
            printing.on("click", js_handler="() => window.print()")

    def _say(self, name: str, text: str) -> None:
        self._title.text, self._drawn = self._title_of(name), None
        with self._result.clear():
            tag("p", text, "hint", role="status")


class WaterfallView(_ChartView):
    """Until the user chooses, it starts at the first of these that there is.

    The case without this draft, the case before its last change, an issue, and last year's case.
    """

    headings = "Step", "What differs", "Clause", "Change", "Figure"
    numbers = range(3, 5)
    waiting = "Making each change in turn…"

    def __init__(self, tab: Tab, title_of: Callable[[str], str]) -> None:
        super().__init__(tab, title_of, "waterfall")
        self._case: Path | None = None

    def start_from(self, case: Path) -> None:
        self._case, self._chosen = self._tab.case, {"From": self._name_of(case)}

    def _name_of(self, case: Path) -> str:
        outcome = self._tab.outcome
        if outcome and case == outcome.without_draft:
            return WITHOUT_DRAFT
        return LAST_YEAR if outcome and case == outcome.last_year else self._tab.folder.name(case)

    async def refresh(self, name: str, state: object) -> None:
        tab, files = self._tab, self._tab.folder.files
        if self._case != tab.case:
            self._case, self._chosen = tab.case, {}
        versions = {NOW: tab.version}
        for label, outcome in (PREVIOUS, tab.previous), (FIRST, tab.first):
            if outcome and tab.previous and outcome.can_be_evaluated(files):
                versions[label] = outcome.version
        paths = await tab.ask(list_cases, tab.outcome.template if tab.outcome else None)
        paths = [tab.outcome.last_year, *paths] if tab.outcome and tab.outcome.last_year else paths
        others = {self._name_of(path): Version(path) for path in paths if path != tab.case}
        versions |= others
        issues = await tab.ask(list_issues, tab.version.path)
        issued = (files.name(path) for each in issues for path in each.files)
        usual = [PREVIOUS] if tab.previous else [*issued, LAST_YEAR]
        old = next(
            filter(versions.__contains__, [self._chosen.get("From"), WITHOUT_DRAFT, *usual]),
            None,
        )
        new = next(filter(versions.__contains__, [self._chosen.get("To")]), None) or NOW
        self._offer({"From": ["", *versions], "To": [*versions]}, old or "", new)
        if not old:
            how = "Choose a case or a record to compare with"
            self._say(name, f"{NO_COPY} {how}." if tab.previous else f"{how}, or change this case.")
            return
        pair, ends = (versions[old], versions[new]), _short_names(old, new)
        job = partial(tab.ask, chart_waterfall, *pair, name, ends, doing="Comparing", long=True)
        # Another case's files are not watched, so a chart of it is not kept.
        await self._show(name, object() if {old, new} & others.keys() else (old, new, state), job)


class TornadoView(_ChartView):
    headings = "Input", "Lowest", "Highest", "Range"
    numbers = range(1, 4)
    waiting = "Running the case twice for each input. A large simulation can take a minute or more."

    def __init__(self, tab: Tab, title_of: Callable[[str], str]) -> None:
        super().__init__(tab, title_of, "tornado")

    async def refresh(self, name: str, state: object) -> None:
        tab, label = self._tab, "Move each input by"
        by = self._chosen.get(label, "10%")
        self._offer({label: _SHARES}, by)
        job = partial(
            tab.ask, chart_tornado, tab.version, name, by, doing="Moving each input", long=True
        )
        await self._show(name, (by, state), job)


def _name_first(path: str) -> str:
    """A narrow list cuts off the end of a text, so the folder goes there."""
    folder, _, name = path.rpartition("/")
    return f"{name} ({folder})" if folder else name


def _short_names(old: str, new: str) -> tuple[str, str]:
    """Without their folders, unless those tell them apart."""
    if (old, new) == (WITHOUT_DRAFT, NOW):
        return old, "With the draft"
    first, second = (PurePosixPath(each).name.removesuffix(".rules") for each in (old, new))
    return (first, second) if first != second else (old, new)
