"""Plain HTML elements in the workbench's style. Text that is given to them is never markup."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from pursuant.diagnostics import Diagnostic, Span
from pursuant.workbench.hints import hint_for

Handler = Callable[[], Any]
"""It may be a coroutine function."""
_MAX_PROBLEMS = 20
_ARROWS = """event => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const stops = [...event.currentTarget.querySelectorAll("input, button")];
  stops[stops.indexOf(event.target) + step]?.focus();
  event.preventDefault();
}"""


def tag(name: str, /, text: str = "", classes: str = "", **attributes: object) -> TextElement:
    """An element, which `with` can fill. `aria_label="…"` gives the attribute aria-label."""
    element = TextElement(tag=name, text=text).classes(classes)
    element.props.update({key.replace("_", "-"): value for key, value in attributes.items()})
    return element


def message(text: str) -> None:
    """An error's message or help, in which `backticks` mark what is written in a rule file."""
    with tag("span"):
        for number, part in enumerate(re.split("`([^`]+)`", text)):
            if part:
                tag("code" if number % 2 else "span", part, "quoted" if number % 2 else "")


def markup(html: str, classes: str = "") -> ui.html:
    """For HTML, MathML or SVG that `documents` has written, in which users' text is escaped."""
    return ui.html(html, sanitize=False).classes(classes)


def button(text: str, on_click: Handler, classes: str = "", **attributes: object) -> TextElement:
    """Its classes may be "primary", or "link" for one that looks like a link."""
    return tag("button", text, classes, type="button", **attributes).on("click", on_click, [])


def field(label: str, value: str = "", hint: str = "") -> ui.input:
    """A line of text under its label. Read and set it through `.value`."""
    with tag("div", classes="field"):
        tag("span", label, "caption", aria_hidden="true")
        box = ui.input(value=value).props("outlined dense hide-bottom-space")
        box.props["aria-label"] = label
        if hint:
            tag("span", hint, "hint")
    return box


def choice(
    label: str, options: Mapping[str, str], chosen: str | None, on_change: Callable[[str], Any]
) -> TextElement:
    """A drop-down list. `options` has the text to show for each key."""
    with tag("select", aria_label=label) as select:
        for key, text in options.items():
            tag("option", text, value=key, selected=key == chosen)
    send = "event => emit(event.target.value)"
    return select.on("change", lambda event: on_change(event.args), js_handler=send)


def views(
    names: Iterable[str], chosen: str, on_choose: Callable[[str], Any]
) -> Callable[[str], None]:
    """A row of buttons for the views of a screen. Call the result to mark another as chosen."""
    with tag("div", classes="views", role="group", aria_label="Views"):
        buttons = {name: button(name, partial(on_choose, name)) for name in names}

    def mark(chosen: str) -> None:
        for name, each in buttons.items():
            each.props["aria-pressed"] = str(name == chosen).lower()

    mark(chosen)
    return mark


def move_by_arrows(element: ui.element) -> None:
    """Let Up and Down move among its buttons, so that a long list need be only one stop for Tab."""
    element.on("keydown", js_handler=_ARROWS)


@contextmanager
def table(*headings: str, right: Iterable[int] = ()) -> Iterator[None]:
    """A table, to be filled with `tag("tr")`. `right` are the columns of numbers."""
    with tag("table"):
        with tag("thead"), tag("tr"):
            for column, heading in enumerate(headings):
                tag("th", heading, "right" if column in right else "", scope="col")
        with tag("tbody"):
            yield


@contextmanager
def dialog(title: str, classes: str = "") -> Iterator[ui.dialog]:
    """Opens a dialog. It is deleted once it is closed, as it is by Escape."""
    with ui.context.client.content:
        box = ui.dialog(value=True).props("transition-duration=0")
    box.props["aria-label"] = title
    box.on("hide", box.delete, [])
    with box, tag("div", classes=f"dialog {classes}"):
        tag("h2", title)
        yield box


def problems(found: Sequence[Diagnostic], go_to: Callable[[Diagnostic], Any] | None = None) -> None:
    """Errors and warnings, each with its place and its help. `go_to` makes the place a link."""
    with tag("ul", classes="problems"):
        for problem in found[:_MAX_PROBLEMS]:
            with tag("li", classes=problem.severity):
                tag("strong", f"{problem.severity.capitalize()}:", "severity")
                message(problem.message)
                _place(problem, go_to)
                for mark in (each for each in problem.marks if each.label):
                    with tag("p", classes="hint"):
                        tag("code", textwrap.shorten(mark.span.text, 80, placeholder=" …"))
                        message(f": {mark.label}{_elsewhere(mark.span, problem)}")
                if problem.help:
                    with tag("p", classes="hint"):
                        message(f"Help: {hint_for(problem)}")
        if len(found) > _MAX_PROBLEMS:
            tag("li", f"… and {len(found) - _MAX_PROBLEMS:,} more")


def _elsewhere(span: Span, problem: Diagnostic) -> str:
    is_here = (span.source.name, span.line) == (problem.file, problem.line)
    return "" if is_here else f" ({span.source.name}, line {span.line})"


def _place(problem: Diagnostic, go_to: Callable[[Diagnostic], Any] | None) -> None:
    place = ", line ".join(str(part) for part in (problem.file, problem.line) if part)
    if go_to and problem.span and problem.span.source.path:
        button(place, lambda: go_to(problem), "link place")
    elif place:
        tag("span", place, "place")
