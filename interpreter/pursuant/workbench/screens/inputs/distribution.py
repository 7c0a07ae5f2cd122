"""The dialog in which a distribution is changed, with its curve."""

from collections.abc import Callable
from typing import Any

from attrs import evolve
from nicegui import ui

from pursuant.diagnostics import RuleError
from pursuant.values.parse_cells import written_number
from pursuant.workbench.form.changes import Change
from pursuant.workbench.form.fields import Field
from pursuant.workbench.jobs.inputs import in_words, move_distribution, preview_change
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, dialog, field, tag

_PERCENTILES = "Low (10th percentile)", "High (90th percentile)"
_SPREAD = "Mean", "Standard deviation"
_SHAPES: dict[str, tuple[str, tuple[str, ...]]] = {
    "~ lognormal(p10: {}, p90: {})": ("Skewed upwards (lognormal), by its range", _PERCENTILES),
    "~ lognormal(mean: {}, sd: {})": ("Skewed upwards (lognormal), by its mean", _SPREAD),
    "~ normal(p10: {}, p90: {})": ("Bell curve (normal), by its range", _PERCENTILES),
    "~ normal({}, {})": ("Bell curve (normal), by its mean", _SPREAD),
    "~ triangular({}, {}, {})": ("Triangular", ("Lowest", "Most likely", "Highest")),
    "~ uniform({}, {})": ("Equally likely between two limits", ("Lowest", "Highest")),
    "{}": ("One certain value", ("Value",)),
}
"""Each formula, with its name and the captions of its boxes."""
_WRITTEN, _MOVED = "written", "moved"
_PAUSE_MS = 400


class DistributionDialog:
    """Asks for a shape and its figures, or for a formula.

    `on_use` is given the new text, and the figures of each text that has been drawn.
    """

    def __init__(
        self,
        tab: Tab,
        title: str,
        unit: str,
        change: Change,
        on_use: Callable[[str, dict[str, str]], Any],
    ) -> None:
        self._tab, self._unit, self._change, self._on_use = tab, unit, change, on_use
        self._described: dict[str, str] = {}
        self._boxes: list[ui.input | ui.textarea] = []
        shapes = {key: name for key, (name, _) in _SHAPES.items()} | {_WRITTEN: "As a formula"}
        if change.text.strip("~ "):
            shapes = {_MOVED: "The same shape, moved up or down", **shapes}
        self._shape = _WRITTEN if tab.is_read_only else next(iter(shapes))
        with dialog(title, "distribution") as self._dialog:
            self._picture = tag("div", classes="picture", aria_live="polite")
            with tag("div", classes="field"):
                tag("span", "Shape", "caption", aria_hidden="true")
                self._select = choice("Shape", shapes, self._shape, self._choose)
                self._select.props["autofocus"] = True
            self._figures = tag("div", classes="figures")
            self._trouble = tag("p", classes="refusal", role="alert")
            with tag("div", classes="actions"):
                button("Close" if tab.is_read_only else "Cancel", self._dialog.close)
                if not tab.is_read_only:
                    button("Use this", self._use, "primary")
        self._choose(self._shape)

    def _choose(self, shape: str) -> None:
        self._shape = shape
        with self._figures.clear():
            if shape == _WRITTEN:
                box = ui.textarea(value=self._change.text).props("outlined dense rows=4")
                box.props["aria-label"] = "Formula"
                self._boxes = [box]
            elif shape == _MOVED:
                hint = f"{self._unit or 'A number'}. A minus sign moves it down."
                self._boxes = [field("Add to every value", hint=hint)]
            else:
                self._boxes = [field(each, hint=self._unit) for each in _SHAPES[shape][1]]
        for each in self._boxes:
            each.on("keydown.enter.prevent", self._use, [])
            each.on(
                "update:value", self._preview, [], throttle=_PAUSE_MS / 1000, leading_events=False
            )
        ui.timer(0, self._preview, once=True)

    def _text(self) -> str:
        """Empty until every box is filled."""
        texts = [(box.value or "").strip() for box in self._boxes]
        if not all(texts):
            return ""
        if self._shape in (_WRITTEN, _MOVED, "{}"):
            return texts[0]
        numbers = zip(texts, map(written_number, texts), strict=True)
        marks = "", self._unit.partition("/")[0]
        # A thousands comma would part one value into two.
        plain = (n.with_point if n and n.with_point and n.unit in marks else t for t, n in numbers)
        return self._shape.format(*plain)

    async def _preview(self) -> str:
        """Draw the curve of what is typed, and give its formula. Empty if that is refused."""
        tab, typed, shape, change = self._tab, self._text(), self._shape, self._change
        if not typed and shape != _MOVED:
            self._picture.classes("stale")
            return ""
        try:
            text = typed or change.text
            if typed and shape == _MOVED:
                text = await tab.ask(move_distribution, tab.version, change, typed, doing="Drawing")
            change = evolve(change, text=text)
            found = await tab.ask(preview_change, tab.version, change, doing="Drawing")
        except RuleError as error:
            found = in_words(error.diagnostics[0])
        if isinstance(found, Field) and found.curve:
            self._described[change.text] = found.shown
        if self._dialog.is_deleted or (typed, shape) != (self._text(), self._shape):
            return ""
        self._trouble.text = f"This will not do: {found}." if isinstance(found, str) else ""
        self._picture.classes(**{"add" if isinstance(found, str) else "remove": "stale"})
        if isinstance(found, Field):
            self._draw(found)
        return change.text if isinstance(found, Field) else ""

    def _draw(self, found: Field) -> None:
        with self._picture.clear():
            if curve := found.curve:
                with tag("div", classes="bars", role="img", aria_label=f"Curve: {found.shown}"):
                    for height in curve.heights:
                        tag("i").style(f"height: {height:.1%}")
                with tag("div", classes="ends"):
                    for text in curve.low, self._unit, curve.high:
                        tag("span", text)
            tag("p", found.shown if found.curve else f"{found.shown or found.text} {self._unit}")
            if (was := self._described.get(self._change.text, found.shown)) != found.shown:
                tag("p", f"Before: {was}", "hint")

    async def _use(self) -> None:
        if not self._text():
            self._trouble.text = "Fill in each box."
        elif (text := await self._preview()) and not self._tab.is_read_only:
            self._dialog.close()
            self._on_use(text, self._described)
