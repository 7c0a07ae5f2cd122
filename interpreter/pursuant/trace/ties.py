"""Whether a chosen value is the only best one."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from pursuant.results.display_value import Shown, show_cell
from pursuant.results.figure import Cell


@frozen
class Tie:
    """Another value for a chosen cell, at which the objective is as good."""

    chosen: Shown
    other: Shown | None
    """None if the value can move without limit."""
    sample: int | None
    """Counted from 1. None if nothing in the problem is uncertain."""

    def __str__(self) -> str:
        where = (
            f"in sample {self.sample:,}, where it is {self.chosen.text()}, " if self.sample else ""
        )
        other = self.other.text() if self.other else "an unlimited range of values"
        return f"a tie: {where}{other} is as good, so the rules do not settle this value"

    def to_json(self) -> dict[str, Any]:
        other = self.other and self.other.plain
        return {"value": self.chosen.plain, "other_value": other, "sample": self.sample}


def find_tie(cell: Cell) -> Tie | None:
    """None too for a solution that is not proven optimal, which is marked as that already."""
    definition, optimum = cell.definition, cell.run.owner_of(cell.definition.name).optimum()
    if optimum.gap or (found := optimum.other_value(definition.name, cell.position)) is None:
        return None
    chosen, other, sample = found

    def show(value: float) -> Shown:
        return show_cell(cell.run, definition.type, definition.unit, np.array([value]), None)

    number = sample + 1 if optimum.model.samples > 1 else None
    return Tie(show(chosen), show(other) if math.isfinite(other) else None, number)
