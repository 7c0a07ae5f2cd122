"""What proposing a table's indexes and inputs takes, whichever way its times run."""

import math
import re
from collections.abc import Sequence

import numpy as np
from attrs import define, field

from pursuant.diagnostics import counted, listing
from pursuant.inspection.findings import Placing, Series
from pursuant.inspection.kinds import TIME_KINDS, Kind, are_financial_years
from pursuant.inspection.names import Names
from pursuant.inspection.outline import Heading, Outline
from pursuant.inspection.profiles import Profile
from pursuant.inspection.proposal import FINANCIAL_YEARS, Index, Input, Proposal, spell
from pursuant.inspection.times.settings import likely_edge, propose_index, propose_intervals
from pursuant.inspection.times.timeline import Timeline
from pursuant.inspection.times.zones import ClockChange, find_clock_change
from pursuant.program.read_plan import Edge
from pursuant.values.cell_names import quote_text
from pursuant.values.financial_years import written_year
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import is_total, quoted, tidy
from pursuant.values.timeline import Grain

GRAINS = {kind: grain for grain, kind in TIME_KINDS.items()}
_MOST_SPARSE_CELLS = 20_000_000
_UNIX_TIME = re.compile(r"1[0-9]{9}(?:[0-9]{3})?")
_CALENDAR_NAME = re.compile(
    r"(?i)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}"
)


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
        self._propose()

    def _propose(self) -> None:
        raise NotImplementedError

    def _keep(self, rows: Array, chosen: Sequence[Profile]) -> list[Profile]:
        """Keep only these rows, and give the chosen columns as they then are."""
        self.profiles = [each.take(rows) for each in self.profiles]
        return [each for was in chosen for each in self.profiles if each.offset == was.offset]

    def _others(self, taken: Sequence[Profile]) -> list[Profile]:
        offsets = {*(each.offset for each in taken), *self.outline.members}
        return [each for each in self.profiles if each.offset not in offsets]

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
            name = self.names.for_index(key.heading or key.kind.value)
            self.series[key.offset].name = name
            if key.kind is Kind.CLOCK:
                self.proposal.notes.append("no column dates the times of day, so they are labels")
            # A label keeps the zeros of 007.
            is_padded = any(re.match(r" *0[0-9]", text) for text in key.texts)
            of = {Kind.NUMBER: None if is_padded else "numbers", Kind.DATE: "days"}.get(key.kind)
            labels = list(dict.fromkeys(map(tidy, key.texts)))
            years = [label for label in labels if label and not is_total(label)]
            if are_financial_years(years) and all(map(written_year, years)):
                of = FINANCIAL_YEARS
            self.proposal.indexes.append(Index(name, (key.path or (),), of, labels=labels))
            self._keep_order(name, labels)
            if (
                key.kind is Kind.NUMBER
                and all(map(_UNIX_TIME.fullmatch, labels))
                and "time" in key.words
            ):
                self.proposal.notes.append(
                    f"{quoted(key.heading)} looks like Unix time, which is read only as a number"
                )

    def _keep_order(self, index: str, labels: Sequence[str]) -> bool:
        """List months and weekdays, since sorting would put April first. Gives whether it did."""
        if is_listed := len(labels) > 1 and all(map(_CALENDAR_NAME.fullmatch, labels)):
            self.proposal.statements.append(f"set {index} = {', '.join(map(quote_text, labels))}")
        return is_listed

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
        if not choices:
            return list(keys)
        question = (
            f"It takes {listing(quoted(each.heading) for each in keys)} to identify a row. They "
            f"make {cells:,} cells, nearly all empty. Which rows do you want?"
        )
        self.proposal.ask("rows", question, Placing.OPTION, choices)
        return [each for each in keys if each is not key]

    def _is_full(self) -> bool:
        return self.most_inputs is not None and len(self.proposal.inputs) >= self.most_inputs

    def _add_input(self, path: Heading, series: Series, type: str = "number") -> None:
        if self._is_full():
            self.unlisted += 1
            return
        series.name = self.names.for_input(*path)
        self.proposal.inputs.append(Input(series.name, path, series, type))


def find_change(timeline: Timeline | None, has_value: Array) -> ClockChange | None:
    if timeline is None or timeline.grain is not Grain.INSTANT:
        return None
    return find_clock_change(timeline, has_value, likely_edge(timeline) is Edge.END)
