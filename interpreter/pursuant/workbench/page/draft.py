"""The dialog that starts a draft rule change."""

from pursuant.diagnostics import RuleError
from pursuant.workbench.jobs.draft import Proposal, list_formulas, write_draft
from pursuant.workbench.page.tab import Tab
from pursuant.workbench.page.widgets import button, choice, dialog, field, problems, tag


async def ask_about_draft(tab: Tab, figure: str = "") -> None:
    """`figure` is offered as the one to amend, if it has a formula."""
    case = tab.version.path
    try:
        formulas = await tab.ask(list_formulas, tab.version, doing="Reading the case")
    except RuleError as error:
        tab.say(f"Mend {case.name} first: {error.diagnostics[0].message}", is_error=True)
        return

    def choose(name: str) -> None:
        nonlocal figure
        figure = name

    async def create() -> None:
        if starting.props.get("disabled"):
            return
        starting.props["disabled"] = True
        proposal = Proposal(figure, *(each.value or "" for each in boxes))
        try:
            path, line, edits = await tab.ask(write_draft, case, proposal, doing="Drafting")
        except RuleError as error:
            with trouble.clear():
                problems(error.diagnostics)
            return
        finally:
            starting.props["disabled"] = False
        if tab.save(f"start {path.name}", *edits):
            box.close()
            await tab.open(path, "Rules")
            await tab.show("Rules", path=path, line=line)

    with dialog("Draft a rule change", "particulars") as box:
        tag("p", f"The draft is a case of its own, with the inputs of {case.name}. That case and "
            "its rulebook stay as they are. You write the new formula next.")  # fmt: skip
        with tag("div", classes="field"):
            label = "Figure whose formula changes"
            tag("span", label, "caption", aria_hidden="true")
            choice(label, {"": "Choose…", **formulas}, figure, choose)
        document = field("Title of the document that makes the change").props("autofocus")
        with tag("div", classes="pair reversed"):
            clause, heading = field("Its clause", hint="Such as 4.2"), field("Heading (optional)")
        boxes = document, clause, heading, field("The clause’s words (optional)")
        for each in boxes:
            each.on("keydown.enter", create, [])
        trouble = tag("div", role="alert")
        with tag("div", classes="actions"):
            button("Cancel", box.close)
            starting = button("Start the draft", create, "primary")
