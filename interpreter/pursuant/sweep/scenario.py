"""A scenario is a few changes to a case. A sweep crosses lists of them."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, product
from typing import Literal

from attrs import frozen

from pursuant import limits
from pursuant.diagnostics import did_you_mean, wrong_call
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.results.display_value import Plain, Shown
from pursuant.values.cell_names import split_cell
from pursuant.values.display import plain_number
from pursuant.values.members import member_text
from pursuant.values.types import Quantity
from pursuant.values.units import unit_of

CASE_SETTINGS = ("date", "samples", "seed")
"""What can be varied besides inputs. These words are reserved, so no input has such a name."""


@frozen
class Change:
    """One thing that a scenario changes in the case."""

    kind: Literal["set", "scale", "read", "option", "name"]
    target: str
    """An input or a cell of it, a `read`, or one of CASE_SETTINGS. It heads a column."""
    text: str
    """A formula, a factor, a path, or the name that a scenario file gives its row."""
    shown: Plain
    """What the column holds: a number in `unit` if there is one to give."""
    unit: str = ""
    column: int | None = None
    """Its place in a scenario file, from 1."""

    @property
    def setting(self) -> str:
        """As `--set` takes it."""
        return self.target + ("" if self.text.startswith("~") else "=") + self.text

    @property
    def words(self) -> str:
        if self.kind == "scale":
            return f"{self.target} {self.shown}"
        return self.text if self.kind == "name" else self.setting


Scenario = tuple[Change, ...]


def name_of(scenario: Scenario) -> str:
    """A row of a scenario file is known by its name, and any other change by what it is."""
    parts = [change.words for change in scenario if not change.column]
    return ", ".join(parts) or "the case as it is"


def find_input(program: Program, target: str) -> Definition:
    name = split_cell(target)[0]
    symbol = program.symbols.get(name)
    if isinstance(symbol, Definition) and symbol.is_input:
        return symbol
    if symbol is None:
        inputs = (each.name for each in program.definitions if each.is_input)
        raise wrong_call(f"there is no input called {name}", did_you_mean(name, inputs))
    if isinstance(symbol, Definition):
        help = "vary an input that it rests on: `pursuant explain` shows them"
        raise wrong_call(f"{name} is not an input, so it cannot be varied", help)
    raise wrong_call(f"{name} is an index, so it cannot be varied", "give it with --set")


def number_change(target: str, definition: Definition, held: Fraction) -> Change:
    assert isinstance(definition.type, Quantity)
    if definition.type.is_financial_year:
        return Change("set", target, plain_number(held), member_text(definition.type, held))
    unit = definition.type.unit
    number = held * unit.display_factor
    if str(unit).startswith("1/"):
        # A unit cannot follow a number if it starts with a stroke.
        below = (f" / 1 {unit_of(named) ** -power}" for named, power in unit.factors)
        text = plain_number(number) + "".join(below)
    else:
        text = f"{plain_number(number)} {unit}".replace(" %", "%").strip()
    return Change("set", target, text, Shown(number).plain, definition.unit)


def check_scenario_count(count: int) -> None:
    if count > limits.SCENARIOS:
        help = "take fewer values, or split the sweep"
        raise limits.exceeded("scenarios", count, limits.SCENARIOS, None, help)


def cross(lists: Sequence[Sequence[Scenario]]) -> list[Scenario]:
    """Every combination, with the last list changing fastest."""
    targets: Counter[tuple[bool, str]] = Counter()
    for each in lists:
        targets.update({(c.kind == "set", c.target) for scenario in each for c in scenario})
    for (_, target), count in targets.items():
        if count > 1:
            raise wrong_call(f"{target} is varied twice", "give all its values in one place")
    check_scenario_count(math.prod(map(len, lists)))
    return [tuple(chain.from_iterable(parts)) for parts in product(*lists)]
