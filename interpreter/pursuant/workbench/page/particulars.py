"""The dialog for a case's title and date, and for who issues its paper."""

from pursuant.diagnostics import RuleError
from pursuant.workbench.jobs.particulars import read_particulars, write_particulars
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, dialog, field, problems, tag

OPENER = "Title, date and issuer…"
DATE_HINT = "The rules in force on this day apply. Write it as year-month-day."
_CAPTIONS = {
    "title": ("Title", ""),
    "date": ("Date", DATE_HINT),
    "report issuer": ("Issued by", ""),
    "report reference": ("Reference", ""),
    "report date": ("Day of issue", "Year-month-day. If blank, the paper is undated."),
    "report signatories": ("Signed by", "Such as Chair; Secretary"),
}


async def ask_for_particulars(tab: Tab) -> None:
    version = tab.version
    try:
        old = await tab.ask(read_particulars, version, doing="Reading the case")
    except RuleError as error:
        tab.say(f"Mend the case first: {error.diagnostics[0].message}.", is_error=True)
        return

    async def save() -> None:
        typed = {name: each.value or "" for name, each in boxes.items()}
        if changed := {name: text for name, text in typed.items() if text != old[name]}:
            try:
                edits = await tab.ask(write_particulars, version, changed, doing="Saving")
            except RuleError as error:
                with trouble.clear():
                    problems(error.diagnostics)
                return
            if not tab.save("set the title, date or issuer", *edits):
                return
        box.close()

    with dialog(OPENER.removesuffix("…"), "particulars") as box:
        with tag("div", classes="boxes"):
            boxes = {name: field(text, old[name], hint) for name, (text, hint) in _CAPTIONS.items()}
        boxes["title"].props("autofocus")
        for each in boxes.values():
            each.on("keydown.enter.prevent", save, [])
        trouble = tag("div", role="alert")
        with tag("div", classes="actions"):
            button("Cancel", box.close)
            button("Save", save, "primary")
