"""The dialog in which an unusual value is confirmed."""

from pursuant.diagnostics import RuleError
from pursuant.workbench.form.layout import Note
from pursuant.workbench.jobs.confirm import confirm_value
from pursuant.workbench.jobs.inputs import in_words
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, field, tag


def ask_to_confirm(tab: Tab, note: Note) -> None:
    async def save() -> None:
        arguments = tab.version, note.unusual, note.text, reason.value or ""
        try:
            edits = await tab.ask(confirm_value, *arguments, doing="Saving")
        except RuleError as error:
            trouble.text = f"Not saved: {in_words(error.diagnostics[0])}."
            return
        if tab.save(f"confirm {note.unusual}", *edits):
            box.close()

    with dialog("Confirm an unusual value", "cite") as box:
        tag("p", note.shown, "notice caution")
        hint = "In a table or a data file, this covers all of the input’s values, now and later."
        reason = field("Why it is right", hint=hint).props("autofocus")
        reason.on("keydown.enter.prevent", save, [])
        trouble = tag("p", classes="refusal", role="alert")
        with tag("div", classes="actions"):
            button("Cancel", box.close)
            button("Confirm", save, "primary")
