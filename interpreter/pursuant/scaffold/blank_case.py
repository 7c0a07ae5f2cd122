"""Writes a case that lists a rulebook's inputs, for the user to fill in."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from math import prod
from pathlib import Path

from pursuant.check.checker import check_case
from pursuant.diagnostics import Source, wrong_call
from pursuant.files.disk import bundled, find_case, is_record
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin, Symbol, type_text
from pursuant.syntax.formatter.layout import format_source
from pursuant.syntax.formatter.wrap import LINE_WIDTH
from pursuant.values.cell_names import quote_text
from pursuant.values.types import Label, Quantity, is_instant

_MAX_ROWS = 40
_INSTRUCTIONS = """\
# Fill in the empty cells. On a line that you need, take away the # and put a value for each ?.
# An input that is left blank is never taken as zero: `pursuant run` lists those still missing."""
_CITATION_STUB = """\
# Put the figures under their source: declare it as source KEY "Full title", then cite it as
# clause KEY Table 1. Whatever stays under the assumption is marked as one in the determination.
assumption "The source of these figures is not yet cited."
"""


def find_rulebook(name: str) -> Path:
    """Find a rule file. Given a folder, look in it for FOLDER.rules or rulebook.rules."""
    for folder in (Path(name), bundled("rules") / name):
        for stem in (folder.resolve().name, "rulebook"):
            if os.path.isfile(path := folder / f"{stem}.rules"):
                return path.resolve()
    # A copy made with --from keeps the name of the rulebook, whatever its folder is called.
    stems = (folder.name for folder in bundled("rules").glob("*/*/"))
    copied = [path for stem in stems if os.path.isfile(path := Path(name, f"{stem}.rules"))]
    return copied[0].resolve() if len(copied) == 1 else find_case(name)


def blank_case(rulebook: Path, destination: Path) -> str:
    if is_record(rulebook):
        use = f"use {quote_text(rulebook.name)} as issued"
        help = f"give --case the rule file that was sealed, or read the record's figures: {use}"
        raise wrong_call(f"{rulebook.name} is a record, which a case cannot build on", help)
    program = check_case(rulebook)
    lines = [_INSTRUCTIONS, f"use {quote_text(_use_path(rulebook, destination.resolve().parent))}"]
    if program.currency:
        lines.append(f"currency {program.currency}")
    if any(symbol.changes for symbol in program.symbols.values()):
        lines += ["", "# The day whose versions of the rules apply.", "# date ?"]
    lines += ["", _CITATION_STUB]
    inputs = [symbol for symbol in program.symbols.values() if symbol.is_input]
    for index in (symbol for symbol in inputs if isinstance(symbol, Index)):
        members = '"?", "?"' if isinstance(index.type, Label) else "? to ?"
        lines += [*_describe_input(index), f"# set {index.name} = {members}", ""]
    definitions = (symbol for symbol in inputs if isinstance(symbol, Definition))
    for _, together in groupby(definitions, lambda each: (each.span.citation, each.indexes)):
        lines += [*_blank_lines(list(together), program), ""]
    return format_source(Source(destination.name, "\n".join(lines)))


def _use_path(rulebook: Path, folder: Path) -> str:
    if rulebook.is_relative_to(bundled("rules")) and not folder.is_relative_to(bundled("rules")):
        return rulebook.relative_to(bundled("rules")).with_suffix("").as_posix()
    try:
        return Path(os.path.relpath(rulebook, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return rulebook.as_posix()


def _describe_input(symbol: Symbol) -> list[str]:
    """Comment lines with an input's label, type, clause and default."""
    citation = symbol.span.citation
    kind = type_text(symbol) if isinstance(symbol, Definition) else "an index"
    parts = [f"{symbol.label} ({kind})" if symbol.label else kind, str(citation or "no clause")]
    text = f"{symbol.name}: {', '.join(parts)}."
    if symbol.provisions:
        first = symbol.provisions[0]
        given = first.syntax and " ".join(first.syntax.span.text.split())
        if first.origin is Origin.DEFAULT and given and len(given) < 60:
            text += f" Optional: if left blank, {given}."
        else:
            path = first.span.source.path
            text += f" Optional: if left blank, as in {path.name if path else ''}."
    elif isinstance(symbol, Index):
        text += " If left blank, its members come from the tables and data files."
    return textwrap.wrap(
        text, LINE_WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def _blank_lines(inputs: Sequence[Definition], program: Program) -> Iterator[str]:
    """The lines to fill in for inputs that share a clause and indexes: sets, a table or a read."""
    indexes = [program.index(name) for name in inputs[0].indexes]
    if not indexes:
        for each in inputs:
            yield from (*_describe_input(each), f"# set {each.name} = ?{_unit(each, ' {}')}")
        return
    for each in inputs:
        yield from _describe_input(each)
    headings = [*inputs[0].indexes, *(each.name + _unit(each, " ({})") for each in inputs)]
    # The rows of an input index are the user's to choose, and an empty table would give it none.
    fixed = [i.members for i in indexes if i.members is not None and not i.is_input]
    if len(fixed) == len(indexes) and prod(map(len, fixed)) <= _MAX_ROWS:
        yield from ("table", _row(headings))
        for keys in product(*(members.texts for members in fixed)):
            yield _row([*map(label_cell, keys), *[""] * len(inputs)])
    elif any(is_instant(index.type) for index in indexes):
        names = [*inputs[0].indexes, *(each.name for each in inputs)]
        yield f'# read {inputs[0].name}_file from "?.csv"'
        yield from (f'#   {name.ljust(max(map(len, names)))} = "?"' for name in names)
    else:
        blanks = ["?".ljust(len(heading)) for heading in headings]
        yield from ("# table", f"# {_row(headings)}", f"# {_row(blanks)}")


def _unit(definition: Definition, form: str) -> str:
    is_amount = isinstance(definition.type, Quantity) and definition.unit
    return form.format(definition.unit).replace(" %", "%") if is_amount else ""


def label_cell(member: str) -> str:
    """A member as a table holds it, in quotes only if it needs them."""
    is_plain = member == member.strip() and not {*member} & {*'|"“'} and member[:3] != "---"
    return member if is_plain and member else quote_text(member)


def _row(cells: Sequence[str]) -> str:
    return f"  | {' | '.join(cells)} |"
