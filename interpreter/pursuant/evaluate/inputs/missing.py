"""Missing inputs. One is never taken for zero, and the error lists them all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from pursuant.check.coercion import written_member
from pursuant.diagnostics import Diagnostic, RuleError, did_you_mean, listing
from pursuant.evaluate.table import UNSET
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Index, Symbol, parts_of
from pursuant.program.traverse import names_in
from pursuant.values.types import Label, Time

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


class MissingInput(RuleError):
    symbol: Symbol

    @classmethod
    def of(cls, symbol: Symbol) -> MissingInput:
        error = cls(_diagnostic(symbol, []))
        error.symbol = symbol
        return error


def _diagnostic(symbol: Symbol, cells: list[str]) -> Diagnostic:
    label = f" ({symbol.label})" if symbol.label else ""
    if isinstance(symbol, Index):
        help = f"list them with `set {symbol.name} = …`, or make it a key of a `table` or `read`"
        return Diagnostic(f"the input index {symbol.name}{label} has no members", symbol.span, help)
    assert isinstance(symbol, Definition)
    if symbol.indexes:
        help = "a case gives it with a `table`, `set` or `read`"
    else:
        help = f"a case gives it with: set {symbol.name} = … {symbol.unit}".rstrip()
    which = f" for {listing(cells, most=5)}" if cells else ""
    return Diagnostic(f"the input {symbol.name}{label} has no value{which}", symbol.span, help)


def all_missing(
    run: Run, names: Iterable[str], parts: Iterable[tree.Node]
) -> Iterator[tuple[Symbol, Diagnostic]]:
    """Every input with a gap that the figures asked for, or these formulas, may read."""
    asked, roots = set(names), list(parts)
    symbols = run.program.closure([*asked, *names_in(*roots)])
    mentions: dict[str, list[tree.Reference]] = {}
    elsewhere: dict[tuple[str, ...], list[str]] = {}
    for part in traverse.walk(*roots, *(part for symbol in symbols for part in parts_of(symbol))):
        if isinstance(part, tree.Reference) and part.cases:
            elsewhere.setdefault(part.cases, []).append(part.name)
        elif isinstance(part, tree.Reference):
            mentions.setdefault(part.name, []).append(part)
    for aliases, theirs in elsewhere.items():
        yield from all_missing(run.case(aliases), theirs, ())
    for symbol in sorted((s for s in symbols if s.is_input), key=lambda s: s.span.start):
        if isinstance(symbol, Index):
            try:
                run.members(symbol.name)
            except RuleError as error:
                if isinstance(error, MissingInput) and error.symbol is symbol:
                    yield symbol, error.diagnostics[0]
        elif not symbol.provisions:
            yield symbol, _diagnostic(symbol, [])
        elif gaps := _gaps(
            run, symbol.name, None if symbol.name in asked else mentions.get(symbol.name)
        ):
            cells = [run.cell_name(symbol.name, cell) for cell in gaps[:5]] + [""] * (len(gaps) - 5)
            problem = _diagnostic(symbol, cells)
            helps = [problem.help or "", *_unintended_members(run, symbol.name, gaps[0])]
            yield symbol, evolve(problem, help="\n".join(helps))


def _unintended_members(run: Run, name: str, cell: list[int]) -> Iterator[str]:
    """Help for a typo in a data file, which adds a member and shows as a gap in another input."""
    for key, position in zip(run.program.definition(name).indexes, cell, strict=True):
        index, members = run.program.index(key), run.members(key)
        if not index.keyed_by or members.member(position) in index.tabled:
            continue
        text = members.text(position)
        if isinstance(index.type, Time):
            ends = f"{members.text(0)} to {members.text(len(members) - 1)}"
            yield f"{key} runs from {ends}, the earliest and latest in its tables and files"
        elif isinstance(index.type, Label) and (
            place := run.inputs.reads.first_mention(index, text)
        ):
            others = (other for other in members.texts[:5000] if other != text)
            guess = did_you_mean(text, others, '"')
            yield f'"{text}" comes from {place}' + (f"; {guess}" if guess else "")


def _gaps(run: Run, name: str, mentions: list[tree.Reference] | None) -> list[list[int]]:
    store = run.schedule.store(name)
    if not store.has_gaps or store.provision_of_cell is None:
        return []
    read = np.full(store.shape, mentions is None)
    indexes = [run.members(index) for index in run.program.definition(name).indexes]
    for mention in mentions or []:
        members = map(written_member, mention.subscripts)
        places = (
            None if m is None else i.position(m) for m, i in zip(members, indexes, strict=True)
        )
        read[tuple(slice(None) if place is None else place for place in places)] = True
    gaps: list[list[int]] = np.argwhere(read & (store.provision_of_cell[..., 0] == UNSET)).tolist()
    return gaps
