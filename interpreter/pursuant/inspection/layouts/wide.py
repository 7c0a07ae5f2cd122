"""A wide table: times run across the top."""

import re

import numpy as np

from pursuant.data.columns import Column
from pursuant.data.evidence.companions import Role
from pursuant.data.evidence.gather import Surroundings
from pursuant.data.layout.wide import row_parents, rows_named
from pursuant.data.tables import cell_at
from pursuant.diagnostics import counted
from pursuant.inspection.findings import Series
from pursuant.inspection.keys import choose_keys
from pursuant.inspection.kinds import Kind, cell_kind
from pursuant.inspection.layouts.layout import GRAINS, Layout, find_change
from pursuant.inspection.outline import Across, Heading, wanted_by
from pursuant.inspection.profiles import Profile
from pursuant.inspection.proposal import FINANCIAL_YEARS, Index
from pursuant.inspection.times import columns
from pursuant.inspection.times.timeline import read_timeline
from pursuant.program.column_units import split_heading
from pursuant.program.evidence.remarks import Bearing
from pursuant.values.financial_years import written_year
from pursuant.values.parse_cells import tidy
from pursuant.values.timeline import Grain

_SERIES = re.compile(r"^$|series|item|variable|indicator|measure|description|parameter|year|metric")
_MOST_NAMED_ROWS = 300


class WideLayout(Layout):
    """Makes an index of the headings, and either keys the rows or makes an input of each."""

    def _propose(self) -> None:
        if not self._propose_times_both_ways():
            self._propose_times_across()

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
            grain = GRAINS[cell_kind(f"2001 {members.text(0)}")]
            timeline = read_timeline([*cells, members], [], grain)
        else:
            timeline = read_timeline(cells, [members], Grain.INSTANT)
        values = [~each.is_empty for each in self.profiles if each.offset in self.outline.members]
        change = find_change(timeline, np.stack(values, axis=1).ravel())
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

    def _propose_times_across(self) -> None:
        members, across = self._member_column(), self.outline.across
        if across is Across.TIMES:
            kinds = {cell_kind(text) for text in self.outline.members.values()}
            grain = Grain.INSTANT if Kind.STAMP in kinds else GRAINS[cell_kind(members.text(0))]
            self._add_time(read_timeline([members], [], grain), [], None, is_across=True)
        else:
            is_year = across in (Across.YEARS, Across.FINANCIAL_YEARS)
            name = self.names.for_index("Year" if is_year else "Period")
            of = "numbers" if across is Across.YEARS else None
            if all(map(written_year, self.outline.members.values())):
                of = FINANCIAL_YEARS
            self.proposal.indexes.append(Index(name, (), of, is_across=True))
            is_listed = self._keep_order(name, list(self.outline.members.values()))
            if is_listed and max(self.outline.headings, default=0) > min(self.outline.members):
                # A column such as Annual is then no member.
                self.proposal.options.append('others: "skip"')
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
