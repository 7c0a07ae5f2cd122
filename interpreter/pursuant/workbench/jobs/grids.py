"""Paging through a long grid, and removing a grid's row."""

from collections.abc import Sequence

from pursuant.diagnostics import RuleError, fault
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.form.changes import Writer
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.fields import Fields
from pursuant.workbench.form.given import Givens
from pursuant.workbench.form.layout import Block
from pursuant.workbench.form.pages import Page, page_of
from pursuant.workbench.jobs.inputs import edits_of, own_files, with_edits
from pursuant.workbench.work.desk import Desk, Version


def list_rows(
    desk: Desk, version: Version, block: Block, wanted: Sequence[str], start: int
) -> Page:
    """Raises RuleError if the case no longer has the block's inputs."""
    fields = Fields(Givens(desk.run(version)))
    for column in block.columns:
        indexes = getattr(fields.program.symbols.get(column.name), "indexes", ())
        if indexes[: len(indexes) - len(column.across)] != block.indexes:
            raise fault(f"{column.label} has changed since this was opened", None)
    return page_of(fields, block, wanted, start)


def remove_member(
    desk: Desk, version: Version, name: str, member: str, cite: Cite | None
) -> list[Edit]:
    """`cite` is for the index's new list, if it has one. Raises RuleError if the member stays."""
    run = desk.run(version)
    if name not in run.program.symbols:
        raise fault(f"the case no longer has {name}", None)
    givens, own = Givens(run), own_files(desk, run)
    index, writer = run.program.index(name), Writer(Fields(givens), own, cite)
    for file in (each for each in run.program.files if each not in own):
        if any(table.rows_for(index, member) for table in givens.tables(file)):
            message = f"it has a row in {file.source.name}, which is not this case’s alone"
            raise fault(message, None, "type 0 or N/A for its values, if the rules allow that")
    try:
        writer.remove_member(index, member)
    except SpellingError as error:
        raise fault(error.message, None, error.help) from None
    edits = edits_of(writer.finish())
    try:
        left = Givens(desk.run(with_edits(version, edits))).members(name)
    except RuleError as error:
        span = error.diagnostics[0].span
        where = span.source.name if span else "the case"
        message = f"without it, {where} has an error: {error.diagnostics[0].message}"
        raise fault(message, None, "change what names it first, on the Rules screen") from None
    if left is not None and left.find(member) is not None:
        message = f"{name} runs from its first row to its last"
        raise fault(message, None, "only a row at either end can be removed")
    return edits
