"""Gives a definition its type and unit: those written after a colon, or else its formula's."""

from pursuant.check.scope import Context
from pursuant.diagnostics import did_you_mean
from pursuant.program.symbols import Index
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain
from pursuant.values.types import BOOLEAN, Faulty, Quantity, Time, Type
from pursuant.values.unit_registry import (
    builtin_units,
    simplified,
    simplified_percentage,
    with_currency_codes,
)

_FOREIGN_TYPES = {
    "text string str label char varchar enum category": (
        'list its labels in an index, as: index Kind = "firm", "flexible"\n'
        "then write Kind after the colon"
    ),
    "float double decimal real numeric num ratio fraction scalar": (
        "write number, or % for a percentage, or a unit such as MW"
    ),
    "int integer whole long count": (
        "for what is chosen, write integer; for anything else, write number\n"
        'to refuse a fraction in an input, add: require mod(x, 1) == 0 "It is whole."'
    ),
    "bool logical flag bit binary yesno yes_no": (
        "write boolean, for true or false; only what is chosen can be declared binary"
    ),
    "percentage pct": "write %",
    "money dollar dollars pound pounds euro euros price": (
        "write the currency's code, as AUD, GBP or EUR/MWh"
    ),
    "datetime timestamp instant": (
        "write date for a day; for a time of day too, write the name of an index of intervals"
    ),
}
"""Help for the names that other languages, and spreadsheets, have for types."""


def _foreign_type_help(name: str) -> str | None:
    found = (help for names, help in _FOREIGN_TYPES.items() if name.lower() in names.split())
    return next(found, None)


def declared_type(written: nodes.Word, context: Context) -> tuple[Type, str, str | None]:
    """Return the type, the unit to show it in, and the index's name if the type is an index."""
    simple: dict[str, Type] = {"number": Quantity(), "boolean": BOOLEAN, "date": Time(Grain.DAY)}
    scope, text = context.scope, written.text
    if text in context.indexes:
        index = context.indexes[text]
        return (index.type, "", index.name) if index else (Faulty(), "", None)
    symbol = scope.program.symbols.get(text)
    is_unit = text in builtin_units() or text in scope.units.by_name
    if isinstance(symbol, Index):
        if is_unit:
            scope.report(f"{text} is both a unit and an index", written.span, "rename the index")
        return symbol.type, "", text
    if text in simple and text not in scope.units.by_name:
        return simple[text], "", None
    if text.isidentifier() and not is_unit and not scope.is_already_reported(text):
        indexes = [s.name for s in scope.program.symbols.values() if isinstance(s, Index)]
        foreign = None if text.lower() in map(str.lower, indexes) else _foreign_type_help(text)
        if help := foreign or did_you_mean(text, (*simple, *indexes)):
            scope.report(f"there is no unit or type called {text}", written.span, help)
            return Faulty(), "", None
    unit = scope.parse_unit(written, context.file)
    if unit is None:
        return Faulty(), "", None
    return Quantity(unit), with_currency_codes(text, context.file.currency), None


def inferred_type(found: Type, keeps_percent: bool = False) -> tuple[Type, str]:
    """The type and unit of a definition that declares none, from its formula's type."""
    if not isinstance(found, Quantity) or found.is_financial_year:
        return found, ""
    unit = (simplified_percentage if keeps_percent else simplified)(found.unit)
    return Quantity(unit), str(unit)
