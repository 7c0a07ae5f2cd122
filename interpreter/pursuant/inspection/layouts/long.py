"""A long table: each row has its keys, and each input has a column."""

from collections.abc import Sequence

import numpy as np

from pursuant.data.evidence.companions import Role
from pursuant.inspection.keys import choose_keys, is_numbering
from pursuant.inspection.kinds import Kind
from pursuant.inspection.layouts.layout import GRAINS, Layout, find_change
from pursuant.inspection.profiles import Profile
from pursuant.inspection.times import columns
from pursuant.inspection.times.timeline import Timeline, read_timeline
from pursuant.values.cell_names import quote_text
from pursuant.values.members import folded
from pursuant.values.parse_cells import tidy
from pursuant.values.timeline import Grain

_MOST_LABELS = 12
_MOST_ALIKE_BY_CHANCE = 5


class LongLayout(Layout):
    """Finds the time, then the other keys, and makes an input of each column that is left."""

    def _propose(self) -> None:
        chosen, timeline = self._find_time()
        others = self._others(chosen)
        rows = np.arange(len(self.profiles[0].column))
        numbers = [~each.is_empty for each in others if each.kind is Kind.NUMBER]
        change = find_change(timeline, np.any(numbers or [rows >= 0], axis=0))
        if timeline and change:
            # The reader settles the repeated hour, so no key has to.
            elsewhere = np.flatnonzero(~np.isin(timeline.dates, change.days))
            rows = elsewhere if len(elsewhere) else rows[timeline.seconds == timeline.seconds.max()]
        codes = timeline.codes if timeline else chosen[0].column.distinct[1] if chosen else None
        keys, self.repeats = choose_keys(others, codes, rows)
        if timeline and keys and not timeline.is_step_sure and not timeline.codes.any():
            self.proposal.evidence.append(f"Every row is for one time, {chosen[0].example}.")
        elif timeline:
            self._add_time(timeline, chosen, change, is_across=False)
        elif chosen:
            keys = [*chosen, *keys]
        self._add_keys(keys)
        rest = self._others([*chosen, *keys])
        amounts = [each for each in rest if each.kind is Kind.NUMBER and not is_numbering(each)]
        for each in rest:
            if self.most_inputs and amounts and each.kind is Kind.NUMBER and each not in amounts:
                self.unlisted += bool(each.path and each.heading)
            elif type := self._type_of(each, is_register=timeline is None):
                self._add_input(each.path or (), self.series[each.offset], type)

    def _find_time(self) -> tuple[list[Profile], Timeline | None]:
        """A column of years has no timeline, since they are plain numbers."""
        for chosen in columns.candidates(self.profiles):
            rows = columns.timed_rows(chosen)
            if not len(rows) or self._is_attribute(chosen):
                continue
            if [columns.find_year(chosen)] == chosen:
                return self._keep(rows, chosen), None
            timeline = _read_times([each.take(rows) for each in chosen])
            if timeline.is_regular:
                return self._keep(rows, chosen), timeline
        return [], None

    def _is_attribute(self, chosen: Sequence[Profile]) -> bool:
        """Whether these are dates in a register, such as each plant's first day of service."""
        first = self.profiles[0]
        is_register = first.kind is Kind.TEXT and len(first.texts) == len(first.column) > 1
        return is_register and first not in chosen and chosen[0].kind is not Kind.STAMP

    def _type_of(self, profile: Profile, is_register: bool) -> str | None:
        """The type of a column's input. None if it is not to be read."""
        if not profile.path or not profile.heading or profile.role in (Role.FLAG, Role.ZONE):
            return None
        if profile.kind is Kind.TEXT and is_register and profile.role is None:
            return self._list_labels(profile)
        types = {Kind.NUMBER: "number", Kind.TRUTH: "boolean"}
        return "date" if profile.kind is Kind.DATE and is_register else types.get(profile.kind)

    def _list_labels(self, profile: Profile) -> str | None:
        """An input can hold a label only as a member of an index, so declare one."""
        filled = profile.take(np.flatnonzero(~profile.is_empty)).texts
        labels = list({folded(tidy(text)): tidy(text) for text in filled}.values())
        is_short = all(len(label) < 40 and label.isprintable() for label in labels)
        # One word all the way down, such as a data set's code, tells no row from another.
        is_constant = len(profile.texts) == 1 and len(profile.column) > _MOST_ALIKE_BY_CHANCE
        if is_constant or not is_short or len(labels) > _MOST_LABELS or self._is_full():
            return None
        name = self.names.for_index(profile.heading)
        self.proposal.statements.append(f"index {name} = {', '.join(map(quote_text, labels))}")
        return name


def _read_times(chosen: Sequence[Profile]) -> Timeline:
    cells, first = [each.column for each in chosen], chosen[0]
    if first.kind in GRAINS:
        is_date = first.kind is Kind.STAMP and columns.find_date([first]) == [first]
        grain = Grain.DAY if is_date else GRAINS[first.kind]
        return read_timeline(cells[:1], cells[1:], Grain.INSTANT if cells[1:] else grain)
    if len(chosen) == 2:
        grain = Grain.QUARTER if columns.is_quarter(chosen[1]) else Grain.MONTH
        return read_timeline(cells, [], grain)
    return read_timeline(cells[:3], cells[3:], Grain.INSTANT if cells[3:] else Grain.DAY)
