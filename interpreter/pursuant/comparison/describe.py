"""Describing in a few words how one item differs."""

from typing import Literal

import numpy as np
from attrs import frozen

from pursuant.comparison.changes import Changes
from pursuant.comparison.items import SETTINGS, Side, compare_cells
from pursuant.diagnostics import Citation, counted, listing
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Index, Symbol, citation_of, has_instants, parts_of
from pursuant.results.figure import Cell
from pursuant.syntax.one_line import one_line
from pursuant.values.cell_names import cell_name
from pursuant.values.zones import zone_name

Kind = Literal["input", "data", "rule", "index", "case", "setting"]
_LONGEST_QUOTED = 44


@frozen
class Description:
    kind: Kind
    detail: str
    label: str | None = None
    citation: Citation | None = None
    at: str | None = None


def describe_item(name: str, changes: Changes) -> Description:
    old, new = changes.old, changes.new
    if name in SETTINGS:
        if name == "correlate":
            return Description("rule", "the correlations differ")
        return Description("setting", " → ".join(str(getattr(s.program, name)) for s in (old, new)))
    first, second = old.symbol(name), new.symbol(name)
    symbol = second or first
    if symbol is None:
        return Description("case", "figures read from it differ")
    provision = next(iter(symbol.provisions), None)
    kind: Kind = "index" if isinstance(symbol, Index) else "input" if symbol.is_input else "rule"
    at = (provision.span if provision else symbol.span).at
    is_data = old.is_constant(name) and new.is_constant(name)
    if first is None or second is None:
        detail = "removed" if second is None else "added"
    elif old.program.zone != new.program.zone and has_instants(first) and has_instants(second):
        detail = _describe_zones(old, new, name)
    elif name in changes.incompatible:
        detail = f"{_declaration(first)} → {_declaration(second)}"
    elif isinstance(symbol, Index):
        detail = _describe_members(old.members(name) or [], new.members(name) or [])
    elif is_data and (compared := compare_cells(old, new, name)) and compared[0].any():
        differing, shared = compared
        position = tuple(np.argwhere(differing)[0].tolist())
        cell = Cell(new.run, new.program.definition(name), position)
        detail = _describe_values(cell, old, int(differing.sum()), shared)
        provision = cell.provision
        at = f"{place.file}:{place.line}" if (place := cell.place) else provision.span.at
    else:
        detail = _describe_formulas(old, new, name)
    if provision and provision.read:
        kind = "data"
    return Description(kind, detail, symbol.label, citation_of(symbol, provision), at)


def _describe_zones(old: Side, new: Side, name: str) -> str:
    zones = _from_to(zone_name(old.program.zone), zone_name(new.program.zone))
    zones = zones or "the zone's changes were revised"
    detail = f"times are on another clock ({zones})"
    return detail + ", and its formula differs" * (_syntax(old, name) != _syntax(new, name))


def _declaration(symbol: Symbol) -> str:
    if not isinstance(symbol, Definition):
        return symbol.name
    return cell_name(symbol.name, symbol.indexes) + (f" in {symbol.unit}" if symbol.unit else "")


def _describe_members(old: list[str], new: list[str]) -> str:
    was, now = set(old), set(new)
    moves = {"gains": [m for m in new if m not in was], "loses": [m for m in old if m not in now]}
    parts = [
        f"{verb} {listing(members) if len(members) <= 3 else counted(len(members), 'member')}"
        for verb, members in moves.items()
        if members
    ]
    otherwise = "the rule for its members differs" if old == new else "its order differs"
    return "; ".join(parts) or otherwise


def _describe_values(first: Cell, old: Side, count: int, shared: int) -> str:
    if count > 1:
        return f"{count:,} of {shared:,} cells differ"
    definition = old.program.definition(first.definition.name)
    pairs = zip(definition.indexes, first.members, strict=True)
    before = Cell(old.run, definition, tuple(old.run.members(i).find(m) or 0 for i, m in pairs))
    which = f"{', '.join(first.members)}: " if first.members else ""
    return f"{which}{before.shown.text()} → {first.shown.text()}"


def _describe_formulas(old: Side, new: Side, name: str) -> str:
    if quoted := _from_to(_short_formula(old, name), _short_formula(new, name)):
        return quoted
    provisions = new.program.symbols[name].provisions
    if any(provision.read for provision in provisions):
        return "its file or its formula differs"
    if new.program.symbols[name].is_input:
        values = _single_value(old, name), _single_value(new, name)
        return _from_to(*values) or "it is given otherwise"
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


def _from_to(was: str | None, now: str | None) -> str | None:
    return f"{was} → {now}" if was and now and was != now else None


def _single_value(side: Side, name: str) -> str | None:
    cells = side.table(name)
    if cells is None or cells.values.ndim:
        return None
    if cells.is_missing:
        return "no value"
    return Cell(side.run, side.program.definition(name), ()).shown.brief()


def _syntax(side: Side, name: str) -> list[object]:
    return [provision.syntax for provision in side.program.symbols[name].provisions]


def _short_formula(side: Side, name: str) -> str | None:
    """The text of a symbol's formula, if it has just one and that is short."""
    symbol = side.program.symbols[name]
    if len(symbol.provisions) != 1 or (syntax := symbol.provisions[0].syntax) is None:
        return None
    span = syntax.span
    body = symbol.provisions[0].body and tree.unwrapped(symbol.provisions[0].body)
    if isinstance(body, tree.Dated) and (due := side.in_force(body)):
        span = due.span
    text = one_line(span.text)
    return text if len(text) <= _LONGEST_QUOTED else None
