"""A member written as plain text, in a table's cell or on the command line."""

from __future__ import annotations

import re
from fractions import Fraction

from pursuant.check import tree
from pursuant.check.program import Index
from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Span
from pursuant.values.members import Member
from pursuant.values.timeline import parse_time
from pursuant.values.types import Faulty, Label, Time, describe


def parse_key(index: Index, text: str) -> Member | None:
    if isinstance(index.type, Label):
        return " ".join(text.split()) or None
    if isinstance(index.type, Time):
        time = parse_time(text.upper())
        return time[1] if time and time[0] is index.type.grain else None
    return Fraction(text) if re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]{1,30})?", text) else None


def key_literal(scope: Scope, index: Index, text: str, span: Span) -> tree.Formula:
    if isinstance(index.type, Faulty):
        return faulty(span)
    member, members = parse_key(index, text), index.members
    if member is None:
        message = f"{text or 'an empty cell'} is not a member of {index.name}"
        return scope.report(message, span, f"write {describe(index.type)}")
    if members is not None:
        position = members.find(text) if isinstance(member, str) else members.position(member)
        if position is None:
            return scope.report(
                f"{text} is not a member of {index.name}", span, members.advice(text)
            )
        member = members.member(position)
    return tree.Literal(span, index.type, member)
