"""The part of a dialog that asks where a value comes from."""

from collections.abc import Mapping

from nicegui import ui

from pursuant.workbench.form.citing import Cite, checked
from pursuant.workbench.page.widgets import Handler, choice, field, tag

# A source's key is a name, so none can be one of these.
_UNCHOSEN, _NEW, _ASSUMED, _KEPT = "?", "+", "~", "="


class CitationFields:
    """A list of the case's sources, and the boxes that go with the one that is chosen."""

    def __init__(
        self, sources: Mapping[str, str], last: Cite | None, on_enter: Handler, kept: str = ""
    ) -> None:
        """`kept` names the citations that the values have now, if they may keep those."""
        self._sources = sources
        last = last if last and last.key in (None, *sources) else None
        options = {
            **({} if last else {_UNCHOSEN: "Choose…"}),
            _NEW: "A document that is not listed here",
            _ASSUMED: "An assumption: no document gives it",
            **({_KEPT: f"A correction, under the same citation ({kept})"} if kept else {}),
            **{key: f"{key}: {title}" for key, title in sources.items()},
        }
        self._chosen = _UNCHOSEN if last is None else last.key or _ASSUMED
        clause = last if last and last.key else Cite("")
        with tag("div", classes="field"):
            tag("span", "Source", "caption", aria_hidden="true")
            self.select = choice("Source", options, self._chosen, self._choose)
        with tag("div", classes="pair") as self._new:
            self._title = field("Title of the document")
            self._key = field("Short name", hint="One word, printed in citations, such as Review")
        with tag("div", classes="pair reversed") as self._clause:
            self._reference = field("Clause or table", clause.reference, "Such as 4.2 or Table 3")
            self._heading = field("Its heading (optional)", clause.heading)
        with tag("div") as self._assumption:
            hint = "The paper lists it, and marks each figure that rests on it."
            self._reason = field("Reason", last.heading if last and not last.key else "", hint)
        for box in (
            self.select,
            self._title,
            self._key,
            self._reference,
            self._heading,
            self._reason,
        ):
            box.on("keydown.enter.prevent", on_enter, [])
        self._choose(self._chosen)

    @property
    def first_box(self) -> ui.element:
        """Where to start typing: an answer that is offered again needs only Enter."""
        if self._chosen == _UNCHOSEN:
            return self.select
        return self._reason if self._chosen == _ASSUMED else self._reference

    def answer(self) -> Cite | None:
        """None if each value keeps its citation. Raises SpellingError."""
        if self._chosen == _KEPT:
            return None
        if self._chosen == _ASSUMED:
            return checked(Cite(None, heading=self._reason.value or ""), self._sources)
        is_new = self._chosen == _NEW
        key, title = (self._key.value, self._title.value) if is_new else (self._chosen, "")
        cite = Cite(key or "", self._reference.value or "", self._heading.value or "", title or "")
        return checked(cite, self._sources, is_new)

    def _choose(self, chosen: str) -> None:
        if chosen != self._chosen:
            # A clause of one document is no clause of another.
            self._reference.value = self._heading.value = ""
        self._chosen = chosen
        self._new.visible = chosen == _NEW
        self._clause.visible = chosen not in (_UNCHOSEN, _ASSUMED, _KEPT)
        self._assumption.visible = chosen == _ASSUMED
