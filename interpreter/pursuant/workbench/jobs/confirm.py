"""Confirming an unusual value: its statement gains a `reading` that says why it is right."""

from pursuant.diagnostics import fault
from pursuant.results.guards import apply_guards
from pursuant.syntax import nodes
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import tidy
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.form.given import Givens
from pursuant.workbench.form.layout import is_unusual, is_within
from pursuant.workbench.form.splices import FileEdits, confirmation
from pursuant.workbench.jobs.inputs import edits_of, own_files, with_edits
from pursuant.workbench.work.desk import Desk, Version


def confirm_value(desk: Desk, version: Version, name: str, warning: str, reason: str) -> list[Edit]:
    """`warning` is the text that the form showed, so no other value is confirmed in its place."""
    if not (reason := tidy(reason)) or not reason.isprintable():
        raise fault("say why the value is right", None)
    run = desk.run(version)
    apply_guards(run, [name])
    spans = [
        each.span for each in run.notes if is_unusual(each) and warning.startswith(each.message)
    ]
    provisions = run.program.definition(name).provisions
    given = next((p for p in provisions if any(is_within(span, p.span) for span in spans)), None)
    if given is None:
        raise fault("this value has changed since the warning was shown", None)
    statement = Givens(run).statement_of(given)
    is_own = given.file in own_files(desk, run)
    if not (is_own and isinstance(statement, nodes.Set | nodes.Table | nodes.Read)):
        message = f"this value is a default, or another case’s too: see {given.span.at}"
        raise fault(message, None, "give it a `set` with a `reading`, on the Rules screen")
    edits, words = FileEdits(given.file), confirmation(name, reason)
    if old := statement.reading:
        edits.splices.append((old.span.start, old.span.end, quote_text(f"{old.text} {words}")))
    else:
        edits.insert_after(statement, f"  reading {quote_text(words)}")
    written = edits_of({given.file: edits.finish()})
    desk.run(with_edits(version, written))
    return written
