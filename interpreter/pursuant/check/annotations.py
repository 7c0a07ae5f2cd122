"""The type written after a colon."""

from __future__ import annotations

from pursuant.check.scope import Place
from pursuant.diagnostics import did_you_mean
from pursuant.program.program import Index
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain
from pursuant.values.types import BOOLEAN, Faulty, Quantity, Time, Type
from pursuant.values.unit_registry import builtin_units


def declared_type(written: nodes.Word, place: Place) -> tuple[Type, str, str | None]:
    """A written type, the unit that it is shown in, and the index if it names one."""
    simple: dict[str, Type] = {"number": Quantity(), "boolean": BOOLEAN, "date": Time(Grain.DAY)}
    scope, text = place.scope, written.text
    symbol = scope.program.symbols.get(text)
    is_unit = text in builtin_units() or text in scope.units.by_name
    if isinstance(symbol, Index):
        if is_unit:
            scope.report(f"{text} is both a unit and an index", written.span, "rename the index")
        return symbol.type, "", text
    if text in simple and text not in scope.units.by_name:
        return simple[text], "", None
    indexes = (s.name for s in scope.program.symbols.values() if isinstance(s, Index))
    is_unknown = text.isidentifier() and not is_unit and not scope.is_excused(text)
    if is_unknown and (help := did_you_mean(text, (*simple, *indexes))):
        scope.report(f"there is no unit or type called {text}", written.span, help)
        return Faulty(), "", None
    unit = scope.unit(written, place.file)
    if unit is None:
        return Faulty(), "", None
    return Quantity(unit), text.replace("$", place.file.currency or "$"), None
