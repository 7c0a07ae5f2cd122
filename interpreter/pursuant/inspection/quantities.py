"""Giving each proposed input its unit, or asking for one where the file has none."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import define, evolve, field

from pursuant.data.columns import Column, RowGroup
from pursuant.data.evidence.companions import Role
from pursuant.data.numbers import Parsed, parse_numbers
from pursuant.diagnostics import RuleError, counted, listing
from pursuant.inspection import units
from pursuant.inspection.findings import Placing
from pursuant.inspection.names import Names
from pursuant.inspection.profiles import Profile, blank_plan
from pursuant.inspection.proposal import Index, Input, Only, Proposal, spell
from pursuant.inspection.units import DOLLARS, Measure
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import DecimalMark, parse_number, quoted, tidy
from pursuant.values.unit_registry import currency_of
from pursuant.values.units import PERCENT

_MOST_READS = 30
_MOST_CHOICES = 4
_MOST_UNITS = 300


@define
class Quantities:
    """Settles the unit of one input at a time, and then asks what is left to ask of them all."""

    proposal: Proposal
    profiles: Sequence[Profile]
    names: Names
    _unstated: dict[Input, Measure | None] = field(factory=dict)
    """The inputs with no unit, each with any that the file mentions nearby."""
    _has_dollars: bool = False
    _doubtful_number: str | None = None

    def settle(self, given: Input, column: Column, group: RowGroup) -> None:
        """`column` is as the reader gives it for this input, with all that the file says of it."""
        parsed = self._parse(column)
        said = column.row_remarks
        if self._split_by_unit(given, column):
            return
        if said is None or parsed is None or np.isnan(parsed.numbers).all():
            self._settle_alike(given, [column.remarks], parsed)
            return
        counts = np.bincount(said.codes[~np.isnan(parsed.numbers)], minlength=len(said.values))
        codes = [code for code in np.argsort(-counts, kind="stable").tolist() if counts[code]]
        remarks = {code: (*said.values[code], *column.remarks) for code in codes[:_MOST_UNITS]}
        measures = {code: units.find_measure(each) for code, each in remarks.items()}
        kinds = {code: measure and measure.unit.dimension for code, measure in measures.items()}
        source = self._unit_column([remark for code in remarks for remark in said.values[code]])
        if len(set(kinds.values())) == 1 or source is None:
            self._settle_alike(given, list(remarks.values()), parsed)
        elif not self._split_by_key(given, column, group, remarks):
            chosen = [code for code in measures if measures[code]] or codes
            self._settle_alike(given, [remarks[chosen[0]]], parsed)
            rows = {
                said.values[code][0].text: int(counts[code]) for code in chosen if said.values[code]
            }
            self._ask_which_unit(given, source, rows, len(codes))

    def _parse(self, column: Column) -> Parsed | None:
        """None if a cell is no number. The trial will say which."""
        parsed = []
        for mark in (None, *DecimalMark):
            try:
                parsed.append(parse_numbers(column, evolve(blank_plan(), decimals=mark)))
            except RuleError:
                continue
            if mark is None:
                break
        if len(parsed) > 1:
            row = int(np.argmax(np.nan_to_num(parsed[0].numbers - parsed[1].numbers) != 0))
            self._doubtful_number = tidy(column.text(row))
        return parsed[0] if parsed else None

    def _settle_alike(
        self, given: Input, remarks: Sequence[Sequence[Remark]], parsed: Parsed | None
    ) -> None:
        """For rows whose units, if they differ at all, are of one kind."""
        measures = [units.find_measure(each) for each in remarks]
        measure = next(filter(None, measures), None)
        beside = list(filter(None, parsed.beside.values)) if parsed and parsed.beside else []
        measure = measure or (units.measure_beside(beside[0], remarks[0]) if beside else None)
        if measure is None:
            given.suffix = " in number" * any(map(units.needs_in_number, remarks))
            self._unstated[given] = units.find_hint(remarks[0])
            if scale := units.find_scale(remarks[0]):
                note = f"{scale.source} gives a scale, but {given.name} has the numbers as written"
                self.proposal.notes.append(note)
            return
        if price := units.find_price(measure, remarks[0]):
            choices = {
                self.proposal.declaration(given, price.spelt()): "prices",
                self.proposal.declaration(given, measure.spelt()): "amounts",
            }
            question = f"The rows give both a currency and a unit. What does {given.name} hold?"
            self.proposal.ask("unit", question, Placing.REPLACEMENT, choices)
            measure = price
        if basis := measure.dollar_basis:
            said = f"$ is {currency_of(measure.unit)}, by {basis.source}."
            self._add(self.proposal.evidence, said)
        self._has_dollars |= measure.is_any_dollar
        given.type = given.series.unit = measure.spelt()
        is_heading = measure.basis.bearing is Bearing.HEADING
        given.series.unit_source = "its heading" if is_heading else measure.basis.source
        for name in measure.new_units:
            self._add(self.proposal.statements, f"unit {name}")
        if (source := self._unit_column([measure.basis])) and source.path:
            given.suffix = f" in column {spell(source.path)}"
        elif measure.unit == PERCENT and parsed and not beside:
            self._settle_percent(given, parsed)

    @staticmethod
    def _add(lines: list[str], line: str) -> None:
        if line not in lines:
            lines.append(line)

    def _unit_column(self, remarks: Sequence[Remark]) -> Profile | None:
        sources = {remark.source for remark in remarks if remark.bearing is Bearing.UNIT}
        columns = (each for each in self.profiles if each.role is Role.UNIT and each.path)
        return next((c for c in columns if f"the column {quoted(c.heading)}" in sources), None)

    def _settle_percent(self, given: Input, parsed: Parsed) -> None:
        given.suffix = " in %"
        numbers = np.abs(np.nan_to_num(parsed.numbers))
        if 0 < numbers.max(initial=0) <= 1:
            line, most = f"{given.name} = {spell(given.path)}", float(numbers.max())
            choices = {
                f"{line} in %": f"{most:g} is {most:g}%",
                f"{line} in number": f"{most:g} is {most * 100:g}%",
            }
            question = f"No number under {quoted(given.path[-1])} is over 1. Are they percentages?"
            self.proposal.ask("percent", question, Placing.REPLACEMENT, choices)

    def _split_by_key(
        self, given: Input, column: Column, group: RowGroup, remarks: dict[int, tuple[Remark, ...]]
    ) -> bool:
        """Give each label an input of its own, if a key's label settles each row's unit."""
        assert column.row_remarks is not None
        cells = {wanted.paths[0]: each for wanted, each in group.columns.items() if wanted.headings}
        for index in self.proposal.indexes:
            if index.of or len(index.labels) > _MOST_READS or len(index.columns) != 1:
                continue
            texts, codes = cells[index.columns[0]].distinct
            pairs = np.unique(np.stack([codes, column.row_remarks.codes]), axis=1).T.tolist()
            pairs = [(label, code) for label, code in pairs if code in remarks]
            if max(Counter(label for label, _ in pairs).values()) > 1:
                continue
            if not all(tidy(text).isprintable() for text in texts):
                continue
            self._split(given, index, {tidy(texts[label]): remarks[code] for label, code in pairs})
            return True
        return False

    def _split_by_unit(self, given: Input, column: Column) -> bool:
        """Give each unit an input of its own, if the column of units is one of the keys."""
        for profile in (each for each in self.profiles if each.role is Role.UNIT):
            index = next((i for i in self.proposal.indexes if i.columns == (profile.path,)), None)
            if index is None or len(index.labels) > _MOST_READS:
                continue
            source = f"the column {quoted(profile.heading)}"
            remarks = {
                label: (Remark(label, Bearing.UNIT, source), *column.remarks)
                for label in index.labels
            }
            if all(len(label) > 1 and units.is_unit(label) for label in index.labels):
                self._split(given, index, remarks, given.name)
                return True
        return False

    def _split(
        self, given: Input, index: Index, remarks: dict[str, tuple[Remark, ...]], stem: str = ""
    ) -> None:
        """Replace an input by one for each label, with what the file says of that label's rows."""
        position, parts = self.proposal.inputs.index(given), []
        for label, said in remarks.items():
            name = self.names.for_input(f"{stem} {label}".strip())
            parts.append(Input(name, given.path, evolve(given.series), only=Only(index, label)))
            self._settle_alike(parts[-1], [said], None)
        self.proposal.inputs[position : position + 1] = parts
        given.series.name = listing((part.name for part in parts), most=3)
        given.series.unit = listing(dict.fromkeys(part.type for part in parts), most=3)
        given.series.unit_source = parts[0].series.unit_source

    def _ask_which_unit(
        self, given: Input, source: Profile, rows: dict[str, int], count: int
    ) -> None:
        assert source.path is not None
        choices = {
            f"only: {spell(source.path)} = {quote_text(text)}": counted(rows[text], "row")
            for text in list(filter(str.isprintable, rows))[:_MOST_CHOICES]
        }
        question = (
            f"The column {quoted(source.heading)} has {count} units, and an input holds one kind. "
            f"Which rows do you want? Declare {given.name} in their unit."
        )
        if choices:
            self.proposal.ask("rows", question, Placing.OPTION, choices)

    def ask_the_rest(self) -> None:
        proposal = self.proposal
        if self._has_dollars:
            choices = {f"currency {code}": f"{place} dollars" for code, place in DOLLARS.items()}
            question = "The file does not say which dollar it is in. Which is it?"
            proposal.ask("currency", question, Placing.STATEMENT, choices, is_assumed=False)
        if text := self._doubtful_number:
            number = parse_number(text)
            choices = {
                f'decimals: "{mark.value}"': f"{text} is {float(number.digits(mark) or 0):g}"
                for mark in DecimalMark
            }
            question = "No number shows which mark is the decimal one. Which is it?"
            proposal.ask("decimals", question, Placing.OPTION, choices, is_assumed=False)
        if self._unstated:
            self._ask_for_units()

    def _ask_for_units(self) -> None:
        given = max(self._unstated, key=lambda g: (bool(self._unstated[g]), _is_price(g)))
        hint, names = self._unstated[given], listing((g.name for g in self._unstated), most=3)
        example = hint.spelt("AUD") if hint else "AUD/MWh" if _is_price(given) else "MW"
        meaning = f"{hint.basis.source} mentions {hint.spelt()}" if hint else "for example"
        if given.suffix:
            meaning += f"; change `{given.suffix.strip()}` to match"
        choices = {
            self.proposal.declaration(given): "plain numbers",
            self.proposal.declaration(given, example): meaning,
        }
        question = f"The file gives no unit for {names}. Declare each in its unit, if it has one."
        self.proposal.ask("unit", question, Placing.REPLACEMENT, choices)


def _is_price(given: Input) -> bool:
    return any(word in given.name for word in ("price", "rrp", "lmp"))
