"""What a change is, in a few words."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from pursuant.comparison.changes import Changes
from pursuant.comparison.items import SETTINGS, Kind, Side, unlike_cells
from pursuant.diagnostics import Citation, counted, listing
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Index, Symbol, citation_of, parts_of
from pursuant.results.figure import Cell
from pursuant.trace.steps import one_line

_LONGEST_QUOTED = 44


@frozen
class Account:
    kind: Kind
    detail: str
    label: str | None = None
    citation: Citation | None = None
    at: str | None = None


def account_of(name: str, changes: Changes) -> Account:
    old, new = changes.old, changes.new
    if name in SETTINGS:
        if name == "correlate":
            return Account("rule", "the correlations differ")
        return Account("setting", " → ".join(str(getattr(s.program, name)) for s in (old, new)))
    first, second = old.symbol(name), new.symbol(name)
    symbol = second or first
    if symbol is None:
        return Account("case", "figures read from it differ")
    provision = next(iter(symbol.provisions), None)
    kind: Kind = "index" if isinstance(symbol, Index) else "input" if symbol.is_input else "rule"
    at = (provision.span if provision else symbol.span).at
    if first is None or second is None:
        detail = "removed" if second is None else "added"
    elif name in changes.estranged:
        detail = f"{_declared(first)} → {_declared(second)}"
    elif isinstance(symbol, Index):
        detail = _members(old.members(name) or [], new.members(name) or [])
    elif (
        old.is_given(name)
        and new.is_given(name)
        and (unlike := unlike_cells(old, new, name))
        and unlike.cells.any()
    ):
        cell = Cell(
            new.run, new.program.definition(name), tuple(np.argwhere(unlike.cells)[0].tolist())
        )
        detail, provision = (
            _values(cell, old, int(unlike.cells.sum()), unlike.shared),
            cell.provision,
        )
        at = f"{place.file}:{place.line}" if (place := cell.place) else provision.span.at
    else:
        detail = _formulas(old, new, name)
    if provision and provision.read:
        kind = "data"
    return Account(kind, detail, symbol.label, citation_of(symbol, provision), at)


def _declared(symbol: Symbol) -> str:
    indexes = (
        f"[{', '.join(symbol.indexes)}]"
        if isinstance(symbol, Definition) and symbol.indexes
        else ""
    )
    unit = f" in {symbol.unit}" if isinstance(symbol, Definition) and symbol.unit else ""
    return symbol.name + indexes + unit


def _members(old: list[str], new: list[str]) -> str:
    was, now = set(old), set(new)
    parts = [
        f"{verb} {listing(members) if len(members) <= 3 else counted(len(members), 'member')}"
        for verb, members in (
            ("gains", [m for m in new if m not in was]),
            ("loses", [m for m in old if m not in now]),
        )
        if members
    ]
    return "; ".join(parts) or (
        "the rule for its members differs" if old == new else "its order differs"
    )


def _values(first: Cell, old: Side, count: int, shared: int) -> str:
    if count > 1:
        return f"{count:,} of {shared:,} cells differ"
    definition = old.program.definition(first.definition.name)
    pairs = zip(definition.indexes, first.members, strict=True)
    before = Cell(old.run, definition, tuple(old.run.members(i).find(m) or 0 for i, m in pairs))
    which = f"{', '.join(first.members)}: " if first.members else ""
    return f"{which}{before.shown.text()} → {first.shown.text()}"


def _formulas(old: Side, new: Side, name: str) -> str:
    was, now = (_quoted(side, side.program.symbols[name]) for side in (old, new))
    if was and now and was != now:
        return f"{was} → {now}"
    provisions = new.program.symbols[name].provisions
    if any(provision.read for provision in provisions):
        return "its file or its formula differs"
    if new.program.symbols[name].is_input:
        return _single_values(old, new, name) or "it is given otherwise"
    if any(provision.amends for provision in provisions[:1]):
        return "it is amended"
    if _syntax(old, name) == _syntax(new, name):
        parts = list(traverse.walk(*parts_of(new.program.symbols[name])))
        is_dated = any(isinstance(part, tree.Dated) for part in parts)
        if is_dated and old.program.date != new.program.date:
            return "another version is in force"
        if any(isinstance(part, tree.Call) for part in parts):
            return "a function that it calls differs"
    return "its formula differs"


def _single_values(old: Side, new: Side, name: str) -> str | None:
    was, now = _single_value(old, name), _single_value(new, name)
    return f"{was} → {now}" if was and now and was != now else None


def _single_value(side: Side, name: str) -> str | None:
    cells = side.cells(name)
    if cells is None or cells.values.ndim:
        return None
    if cells.is_missing:
        return "no value"
    return Cell(side.run, side.program.definition(name), ()).shown.brief()


def _syntax(side: Side, name: str) -> list[object]:
    return [provision.syntax for provision in side.program.symbols[name].provisions]


def _quoted(side: Side, symbol: Symbol) -> str | None:
    if len(symbol.provisions) != 1 or (syntax := symbol.provisions[0].syntax) is None:
        return None
    span = syntax.span
    body = symbol.provisions[0].body and tree.unwrapped(symbol.provisions[0].body)
    if isinstance(body, tree.Dated) and (due := side.in_force(body)):
        span = due.span
    text = one_line(span.text)
    return text if len(text) <= _LONGEST_QUOTED else None
