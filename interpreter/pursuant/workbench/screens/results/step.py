"""Draws one step of a trace: its clause and working, and the steps that it is worked out from."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pursuant.files.disk import is_record
from pursuant.workbench.jobs.steps import Link, LongAggregate, StepView
from pursuant.workbench.page.draft import ask_about_draft
from pursuant.workbench.page.excerpt import draw_excerpt
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, field, markup, table, tag

Follow = Callable[[Link], Any]
_MAX_USES = 200


def draw_step(tab: Tab, view: StepView, follow: Follow) -> None:
    with tag("header"):
        with tag("h2", f"{view.own.title} "):
            if view.own.name != view.own.title:
                tag("code", view.own.name)
        tag("p", view.own.value, "result")
    with tag("p", classes="clause"):
        tag("strong", f"{view.own.clause} ")
        tag("span", view.heading)
    if view.document:
        tag("p", f"Source: {view.document}", "hint document")
    for paragraph in view.prose:
        tag("p", paragraph, "prose")
    if view.formulas or view.worked:
        with tag("div", classes="working"):
            markup(view.formulas)
            if view.worked:
                tag("p", "With the values put in:", "hint")
                markup(view.worked)
            markup(view.amended)
    for note in view.notes:
        tag("p", note, "hint")
    if view.excerpt:
        draw_excerpt(view.excerpt)
    if view.uses:
        _draw_uses(view, follow)
    for aggregate in view.long_aggregates:
        _offer_other_terms(view, aggregate, follow)
    with tag("p", classes="row places"):
        if place := view.place:
            button(
                view.written, partial(tab.show, "Rules", path=place.path, line=place.line), "link"
            )
        else:
            tag("span", view.written)
        if view.input and not tab.is_read_only:
            button("Change this input", partial(tab.show, "Inputs", name=view.input), "link")
        if view.formula_of and not is_record(tab.version.path):
            draft = partial(ask_about_draft, tab, view.formula_of)
            button("Draft a change to this formula…", draft, "link")


def _draw_uses(view: StepView, follow: Follow) -> None:
    with table("Worked out from", "Name", "Clause", "Value", right=[3]):
        for used in view.uses[:_MAX_USES]:
            with tag("tr"):
                with tag("td"):
                    button(used.title, partial(follow, used), "link")
                    if used.is_read:
                        tag("span", "in a data file", "badge")
                tag("td", used.name, "code")
                tag("td", used.clause, "cited")
                tag("td", used.value, "right")
    if more := view.uses[_MAX_USES:]:
        tag("p", f"It reads {len(more):,} more, which can be found by name.", "hint")


def _offer_other_terms(view: StepView, aggregate: LongAggregate, follow: Follow) -> None:
    def open_term() -> Any:
        members = (box.value or "").strip() or aggregate.example
        address = view.own.address.term(aggregate.number, members)
        return follow(Link(address, f"Term for {members}"))

    with tag("div", classes="row controls"):
        box = field(f"Another term of the {aggregate.description}")
        box.props["placeholder"] = aggregate.example
        box.on("keydown.enter", open_term, [])
        button("Open it", open_term)
