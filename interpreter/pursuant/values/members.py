"""The members of an index, and finding a value among them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from threading import Lock

import numpy as np

from pursuant import limits
from pursuant.diagnostics import Span, did_you_mean, fault, listing
from pursuant.values import financial_years, numbers
from pursuant.values.display import plain_number
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import SECONDS_A_DAY, format_time, parse_time, to_instant
from pursuant.values.types import FINANCIAL_YEAR, Label, Quantity, Time, Type, is_instant, zone_of

Member = str | Fraction | int
"""A label, a number, or a time's code."""

_ADDING_LABEL = Lock()


def folded(label: str) -> str:
    """Normalise case and spaces, so that labels or headings can be compared."""
    text = " ".join(label.split()).casefold()
    return text if text.isascii() else unicodedata.normalize("NFC", text)


class Labels:
    """Interns a run's labels as integer codes, so that arrays of labels are integer arrays."""

    def __init__(self) -> None:
        self.texts = [""]
        self._codes = {"": 0}

    def code(self, text: str) -> int:
        if text not in self._codes:
            with _ADDING_LABEL:
                if text not in self._codes:
                    self.texts.append(text)
                    self._codes[text] = len(self.texts) - 1
        return self._codes[text]

    def __contains__(self, text: str) -> bool:
        return text in self._codes

    def codes(self, texts: Iterable[str]) -> Array:
        return np.array([self.code(text) for text in texts], dtype=np.int64)


def member_text(type: Type, member: Member) -> str:
    if isinstance(type, Time):
        return format_time(type.grain, int(member), type.zone)
    if isinstance(member, str):
        return member
    if type == FINANCIAL_YEAR and financial_years.is_year(member):
        return financial_years.format_year(member)
    return plain_number(Fraction(member))


def _parse_code(type: Time, text: str) -> int | None:
    """None if the text is not a time of this grain. Raises SpellingError as `to_instant` does."""
    time = parse_time(text.upper())
    if time is None or time.grain is not type.grain:
        return None
    return to_instant(time.code, time.offset, type.zone)


class Members:
    """The members of one index, with lookup by value or by text.

    Labels stay in the order given. Numbers and times are in ascending order.
    """

    def __init__(self, name: str, type: Type, keys: Array, labels: Labels) -> None:
        self.name, self.type, self.labels = name, type, labels
        self.keys = keys
        """Label codes, time codes, or numbers as floats."""
        self._texts: dict[int, str] = {}
        self._positions: dict[Member, int] = {}

    def renamed(self, name: str, type: Type) -> Members:
        other = copy(self)
        other.name, other.type, other._texts = name, type, {}
        return other

    @classmethod
    def listed(cls, name: str, type: Type, items: Sequence[Member], labels: Labels) -> Members:
        if isinstance(type, Label):
            return cls(name, type, labels.codes(map(str, items)), labels)
        kind = np.int64 if isinstance(type, Time) else np.float64
        return cls(name, type, np.array(items, dtype=kind), labels)

    @classmethod
    def ranged(
        cls, name: str, type: Type, first: Fraction, last: Fraction, step: Fraction, span: Span
    ) -> Members:
        ends = [member_text(type, end) for end in (first, last)]
        if step <= 0 or (isinstance(type, Time) and step.denominator != 1):
            whole = "a whole number above" if isinstance(type, Time) else "more than"
            raise fault(f"the step of {name} must be {whole} zero", span)
        if last < first:
            raise fault(f"{name} ends at {ends[1]}, before it starts at {ends[0]}", span)
        steps, rest = divmod(last - first, step)
        if steps >= limits.INDEX_MEMBERS:
            help = "check its ends and its step"
            raise limits.exceeded(f"members in {name}", steps + 1, limits.INDEX_MEMBERS, span, help)
        if rest:
            help = f"end it at {member_text(type, last - rest)}, or change the step"
            if (zone := zone_of(type)) and zone.is_changed_between(int(first), int(last)):
                help += f"\nsteps are elapsed time, and the clocks of {zone.name} change in between"
                help += "; for calendar days, use an index of days" * (step % SECONDS_A_DAY == 0)
            raise fault(f"the steps of {name} from {ends[0]} do not land on {ends[1]}", span, help)
        if isinstance(type, Time):
            counts = np.arange(steps + 1, dtype=np.int64)
            keys: Array = int(first) + int(step if steps else 0) * counts
        else:
            scale = first.denominator * step.denominator
            keys = (float(first * scale) + float(step * scale) * np.arange(steps + 1)) / scale
        return cls(name, type, keys, Labels())

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def values(self) -> Array:
        """The members as a formula sees them."""
        if not isinstance(self.type, Quantity):
            return self.keys
        integers, broken = numbers.nearest_integers(self.keys)
        if broken.any():
            return numbers.elementwise(numbers.as_fraction, self.keys)
        return numbers.exact(integers)

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.keys, kind="stable")

    @cached_property
    def _sorted(self) -> Array:
        return self.keys[self._order] if isinstance(self.type, Label) else self.keys

    @cached_property
    def _positions_by_folded(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, text in enumerate(self.texts):
            positions.setdefault(folded(text), []).append(position)
        return positions

    @cached_property
    def are_intervals(self) -> bool:
        return is_instant(self.type)

    def positions(self, values: Array) -> Array:
        """Each value's position among the members, or -1."""
        if len(self) == 0:
            return np.full(values.shape, -1)
        wanted = values
        if isinstance(self.type, Quantity):
            values = numbers.floats(values)
            wanted = values - np.abs(values) * 1e-14
        found = np.minimum(np.searchsorted(self._sorted, wanted), len(self) - 1)
        same = numbers.compare("==", self._sorted[found], values)
        return np.where(same, self._order[found] if isinstance(self.type, Label) else found, -1)

    def position(self, member: Member) -> int | None:
        # Looking for a label must not add it, since a workbook's formulas depend on the labels.
        if isinstance(member, str) and member not in self.labels:
            return None
        if (position := self._positions.get(member)) is None:
            key = self.labels.code(member) if isinstance(member, str) else member
            position = self._positions[member] = int(self.positions(np.array([key]))[0])
        return None if position < 0 else position

    def find(self, text: str) -> int | None:
        """The position of the member that this text names, ignoring case and spacing."""
        if isinstance(self.type, Label):
            near = self._positions_by_folded.get(folded(text), [])
            return near[0] if len(near) == 1 else self.position(text)
        if isinstance(self.type, Time):
            try:
                code = _parse_code(self.type, text)
            except SpellingError:
                return None
            return None if code is None else self.position(code)
        if self.type == FINANCIAL_YEAR and (start := financial_years.written_year(text)):
            return self.position(Fraction(start))
        is_number = re.fullmatch(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?", text)
        return self.position(Fraction(text)) if is_number else None

    def has(self, text: str) -> bool:
        return self.find(text) is not None

    def member(self, position: int) -> Member:
        key = self.keys[position]
        if isinstance(self.type, Label):
            return self.labels.texts[int(key)]
        return int(key) if isinstance(self.type, Time) else numbers.as_fraction(float(key))

    def text(self, position: int) -> str:
        if position not in self._texts:
            self._texts[position] = member_text(self.type, self.member(position))
        return self._texts[position]

    @cached_property
    def texts(self) -> list[str]:
        if isinstance(self.type, Label):
            return [self.labels.texts[key] for key in self.keys.tolist()]
        return [self.text(position) for position in range(len(self))]

    def advice(self, text: str) -> str:
        """Help for someone who wrote a member that is not here."""
        if len(self) == 0:
            return f"{self.name} has no members"
        if isinstance(self.type, Label):
            quoted = (f'"{label}"' for label in self.texts)
            guess = did_you_mean(text, self.texts[:5000], '"')
            return guess or f"{self.name} has {listing(quoted)}"
        if is_instant(self.type):
            try:
                _parse_code(self.type, text)
            except SpellingError as error:
                return ": ".join(filter(None, (error.message, error.help)))
        if len(self) <= 4:
            return f"{self.name} has {listing(self.texts)}"
        return f"{self.name} runs {self.text(0)}, {self.text(1)}, … to {self.text(len(self) - 1)}"
