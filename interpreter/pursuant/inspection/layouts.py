"""Proposing a table's indexes and inputs, whether its times run down it or across it."""

import math
import re
from collections.abc import Sequence

import numpy as np
from attrs import define, field

from pursuant.data.columns import Column
from pursuant.data.evidence.gather import Role, Surroundings
from pursuant.data.layout.wide import row_parents, rows_named
from pursuant.data.tables import cell_at
from pursuant.diagnostics import counted, listing
from pursuant.inspection.findings import Placing, Series
from pursuant.inspection.keys import choose_keys, is_numbering
from pursuant.inspection.kinds import TIME_KINDS, Kind, cell_kind
from pursuant.inspection.names import Names
from pursuant.inspection.outline import Across, Heading, Outline, wanted_by
from pursuant.inspection.profiles import Profile
from pursuant.inspection.proposal import Index, Input, Proposal, spell
from pursuant.inspection.times import columns
from pursuant.inspection.times.settings import likely_edge, propose_index, propose_intervals
from pursuant.inspection.times.timeline import Timeline, read_timeline
from pursuant.inspection.times.zones import ClockChange, find_clock_change
from pursuant.program.column_units import split_heading
from pursuant.program.evidence.remarks import Bearing
from pursuant.program.read_plan import Edge
from pursuant.values.cell_names import quote_text
from pursuant.values.members import folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted, tidy
from pursuant.values.timeline import Grain

_GRAINS = {kind: grain for grain, kind in TIME_KINDS.items()}
_SERIES = re.compile(r"^$|series|item|variable|indicator|measure|description|parameter|year|metric")
_MOST_LABELS = 12
_MOST_NAMED_ROWS = 300
_MOST_SPARSE_CELLS = 20_000_000


@define
class Layout:
    """Adds a table's indexes and inputs to a proposal, and lists what its columns hold."""

    outline: Outline
    profiles: list[Profile]
    names: Names
    proposal: Proposal
    most_inputs: int | None
    series: dict[int, Series] = field(factory=dict)
    """By offset. The rows of a wide table come after its columns."""
    repeats: int = 0
    unlisted: int = 0
    """How many more inputs there would be, but for `most_inputs`."""
    _times: int = 1
    """How many different times there are."""

    def propose(self) -> None:
        for each in self.profiles:
            if each.offset not in self.outline.members:
                heading = " > ".join(each.path or (each.heading,))
                self.series[each.offset] = Series(heading, each.kind.value, each.example)
        if self.outline.across is None:
            self._propose_long()
        elif not self._propose_times_both_ways():
            self._propose_wide()

    def _keep(self, rows: Array, chosen: Sequence[Profile]) -> list[Profile]:
        """Keep only these rows, and give the chosen columns as they then are."""
        self.profiles = [each.take(rows) for each in self.profiles]
        return [each for was in chosen for each in self.profiles if each.offset == was.offset]

    def _others(self, taken: Sequence[Profile]) -> list[Profile]:
        offsets = {*(each.offset for each in taken), *self.outline.members}
        return [each for each in self.profiles if each.offset not in offsets]

    def _propose_long(self) -> None:
        chosen, timeline = self._find_time()
        others = self._others(chosen)
        rows = np.arange(len(self.profiles[0].column))
        numbers = [~each.is_empty for each in others if each.kind is Kind.NUMBER]
        change = _find_change(timeline, np.any(numbers or [rows >= 0], axis=0))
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
                continue
            if type := self._type_of(each, is_register=timeline is None):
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

    def _add_time(
        self, timeline: Timeline, chosen: Sequence[Profile], change: ClockChange | None,
        is_across: bool,
    ) -> None:  # fmt: skip
        paths = [each.path for each in chosen if each.path]
        index = propose_index(timeline, paths, is_across, self.names, self.proposal)
        self.proposal.indexes.append(index)
        self._times = len(np.unique(timeline.clocks))
        for each in chosen:
            self.series[each.offset].name = index.name
        if timeline.grain is Grain.INSTANT:
            others = [] if is_across else self._others(chosen)
            propose_intervals(timeline, change, others, self.proposal)

    def _add_keys(self, keys: Sequence[Profile]) -> None:
        for key in self._without_sparsest(keys):
            name = self.series[key.offset].name = self.names.for_index(
                key.heading or key.kind.value
            )
            if key.kind is Kind.CLOCK:
                self.proposal.notes.append("no column dates the times of day, so they are labels")
            # A label keeps the zeros of 007.
            is_padded = any(re.match(r" *0[0-9]", text) for text in key.texts)
            of = {Kind.NUMBER: None if is_padded else "numbers", Kind.DATE: "days"}.get(key.kind)
            labels = list(dict.fromkeys(map(tidy, key.texts)))
            self.proposal.indexes.append(Index(name, (key.path or (),), of, labels=labels))

    def _without_sparsest(self, keys: Sequence[Profile]) -> list[Profile]:
        """If the keys together make too many cells, an `only` line takes the place of one."""
        sizes = [len(key.texts) for key in keys]
        cells = self._times * math.prod(sizes)
        filled = len(self.profiles[0].column) * max(1, len(self.outline.members))
        if len(keys) < 2 or cells < max(_MOST_SPARSE_CELLS, 10 * filled):
            return list(keys)
        key = keys[int(np.argmin(sizes))]
        counts = np.bincount(key.column.distinct[1])
        choices = {
            f"only: {spell(key.path or ())} = {quote_text(label)}": counted(counts[code], "row")
            for code in np.argsort(-counts, kind="stable")[:3].tolist()
            if (label := tidy(key.texts[code])).isprintable()
        }
        question = (
            f"A row is told by {listing(quoted(each.heading) for each in keys)} together, which "
            f"would make {cells:,} cells, nearly all empty. Which rows do you want?"
        )
        self.proposal.ask("rows", question, Placing.OPTION, choices)
        return [each for each in keys if each is not key]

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
        if not is_short or len(labels) > _MOST_LABELS or self._is_full():
            return None
        name = self.names.for_index(profile.heading)
        self.proposal.statements.append(f"index {name} = {', '.join(map(quote_text, labels))}")
        return name

    def _is_full(self) -> bool:
        return self.most_inputs is not None and len(self.proposal.inputs) >= self.most_inputs

    def _add_input(self, path: Heading, series: Series, type: str = "number") -> None:
        if self._is_full():
            self.unlisted += 1
            return
        series.name = self.names.for_input(*path)
        self.proposal.inputs.append(Input(series.name, path, series, type))

    def _member_column(self, repeat: int = 1) -> Column:
        """The headings that run across, once for each of so many rows."""
        outline, table = self.outline, self.outline.table
        texts, offsets = list(outline.members.values()), np.array(list(outline.members))
        rows = np.full(len(texts) * repeat, table.head[outline.position][0])
        numbers = np.tile(offsets + 1, repeat)
        column = Column.of_texts(table.sheet, wanted_by(("",)), "", texts * repeat, rows, numbers)
        around = Surroundings(table, outline.position, None)
        above = around.above(outline.position, int(offsets[0]))
        column.remarks = (*above, *around.titles(Bearing.NEARBY, outline.position))
        return column

    def _propose_times_both_ways(self) -> bool:
        """For days down and their periods across; or years down and their months across."""
        down, across = columns.usable(self._others([])), self.outline.across
        year = columns.find_year(down) if across is Across.PARTS_OF_YEAR else None
        date = columns.find_date(down) if across is Across.PARTS_OF_DAY else [year] if year else []
        if not date:
            return False
        date = self._keep(columns.timed_rows(date), date)
        count, width = len(date[0].column), len(self.outline.members)
        cells = [each.column.take(np.repeat(np.arange(count), width)) for each in date]
        members = self._member_column(count)
        if year:
            grain = _GRAINS[cell_kind(f"2001 {members.text(0)}")]
            timeline = read_timeline([*cells, members], [], grain)
        else:
            timeline = read_timeline(cells, [members], Grain.INSTANT)
        values = [~each.is_empty for each in self.profiles if each.offset in self.outline.members]
        change = _find_change(timeline, np.stack(values, axis=1).ravel())
        self._add_time(timeline, date, change, is_across=True)
        days = np.unique(timeline.dates[::width], return_inverse=True)[1]
        keys, self.repeats = choose_keys(self._others(date), days, np.arange(count))
        self._add_keys(keys)
        self._add_every_row()
        return True

    def _add_every_row(self) -> None:
        members = self.outline.members
        first, *_, last = members.values()
        example = next(each.example for each in self.profiles if each.offset in members)
        self.series[min(members)] = Series(f"{first} … {last}", Kind.NUMBER.value, example)
        self._add_input(("",), self.series[min(members)])

    def _propose_wide(self) -> None:
        members, across = self._member_column(), self.outline.across
        if across is Across.TIMES:
            kinds = {cell_kind(text) for text in self.outline.members.values()}
            grain = Grain.INSTANT if Kind.STAMP in kinds else _GRAINS[cell_kind(members.text(0))]
            self._add_time(read_timeline([members], [], grain), [], None, is_across=True)
        else:
            is_year = across in (Across.YEARS, Across.FINANCIAL_YEARS)
            name = self.names.for_index("Year" if is_year else "Period")
            of = "numbers" if across is Across.YEARS else None
            self.proposal.indexes.append(Index(name, (), of, is_across=True))
        others = self._others([])
        left = [each for each in others if each.offset < min(self.outline.members)]
        labels = [each for each in left if each.kind is Kind.TEXT and each.role is None]
        keys, repeats = choose_keys(left, None, np.arange(len(self.profiles[0].column)))
        has_units = any(each.role is Role.UNIT for each in others)
        if labels and len(keys) < 2 and (repeats or has_units or _names_series(labels[-1])):
            self._add_named_rows(keys[0] if keys and keys[0] in labels else labels[-1])
        else:
            self.repeats = repeats
            self._add_keys(keys)
            self._add_every_row()

    def _add_named_rows(self, names: Profile) -> None:
        """An input for each row, since each may be in a unit of its own."""
        records, first = self.outline.table.all_records, min(self.outline.members)
        positions = {row: at for at, (row, _) in enumerate(records)}
        ambiguous, rows = 0, np.asarray(names.column.rows)[~names.is_empty].tolist()
        for number, row in enumerate(rows):
            if self._is_full() or (self.most_inputs and number > _MOST_NAMED_ROWS):
                self.unlisted += len(rows) - number
                break
            if path := self._path_of_row(positions[row], names.offset):
                example = tidy(cell_at(records[positions[row]][1], first))
                series = Series(" > ".join(path), "row of numbers", example)
                self.series[len(self.outline.header) + number] = series
                self._add_input(path, series)
            else:
                ambiguous += 1
        if ambiguous:
            left_out = counted(ambiguous, "row is", "rows are")
            self.proposal.notes.append(f"{left_out} left out, since another has the same name")

    def _path_of_row(self, position: int, offset: int) -> Heading | None:
        """The row's name, after as many of those that it stands under as pick it out."""
        records, start = self.outline.table.all_records, self.outline.position + 1
        path: Heading = ()
        parents = row_parents(records[start:], position - start, offset)
        for text in (tidy(records[position][1][offset]), *parents):
            path = (text, *path)
            if text.isprintable() and len(rows_named(wanted_by(path), records)) == 1:
                return path if all(map(str.isprintable, path)) else None
        return None


def _names_series(labels: Profile) -> bool:
    """Whether a wide table's rows are different quantities, and not members such as plants."""
    texts = labels.texts
    are_marked = any(text.startswith(" ") or split_heading(text)[1] for text in texts)
    return len(texts) == 1 or are_marked or _SERIES.search(labels.words) is not None


def _read_times(chosen: Sequence[Profile]) -> Timeline:
    cells, first = [each.column for each in chosen], chosen[0]
    if first.kind in _GRAINS:
        is_date = first.kind is Kind.STAMP and columns.find_date([first]) == [first]
        grain = Grain.DAY if is_date else _GRAINS[first.kind]
        return read_timeline(cells[:1], cells[1:], Grain.INSTANT if cells[1:] else grain)
    if len(chosen) == 2:
        return read_timeline(
            cells, [], Grain.QUARTER if columns.is_quarter(chosen[1]) else Grain.MONTH
        )
    return read_timeline(cells[:3], cells[3:], Grain.INSTANT if cells[3:] else Grain.DAY)


def _find_change(timeline: Timeline | None, has_value: Array) -> ClockChange | None:
    if timeline is None or timeline.grain is not Grain.INSTANT:
        return None
    return find_clock_change(timeline, has_value, likely_edge(timeline) is Edge.END)
