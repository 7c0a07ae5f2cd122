"""The dialog in which a member of an `input index` is removed, with its rows."""

from pursuant.diagnostics import RuleError
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.form.layout import Form
from pursuant.workbench.jobs.grids import remove_member
from pursuant.workbench.jobs.inputs import TRIAL, in_words
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, tag
from pursuant.workbench.screens.inputs.citation import CitationFields


async def ask_to_remove(tab: Tab, form: Form, index: str, member: str) -> None:
    """An index that has a list of its own gets a new one, which needs a citation."""
    try:
        await tab.ask(remove_member, tab.version, index, member, TRIAL, doing="Checking")
    except RuleError as error:
        tab.say(f"{member} cannot be removed: {in_words(error.diagnostics[0])}.", is_error=True)
        return

    async def save() -> None:
        try:
            arguments = tab.version, index, member, fields.answer() if fields else None
            edits = await tab.ask(remove_member, *arguments, doing="Removing", keep=True)
        except (SpellingError, RuleError) as error:
            problem = error.diagnostics[0] if isinstance(error, RuleError) else error
            trouble.text = f"Not removed: {in_words(problem)}."
            return
        if box.value and tab.save(f"remove {member}", *edits):
            box.close()

    blocks = (block for section in form.sections for block in section.blocks if block.is_index)
    place = next((b.rows[0].fields[0].place for b in blocks if b.columns[0].name == index), None)
    with dialog(f"Remove {member}?", "cite") as box:
        tag("p", f"It goes from every table by {index}, with its values. Undo brings it back.")
        fields = CitationFields(form.sources, None, save, place.citation) if place else None
        trouble = tag("p", classes="refusal", role="alert")
        with tag("div", classes="actions"):
            button("Cancel", box.close)
            remove = button("Remove", save, "primary")
        (fields.first_box if fields else remove).props["autofocus"] = True
