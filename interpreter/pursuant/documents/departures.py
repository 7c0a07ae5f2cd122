"""Where a case departs from its rulebook, by amendment, or from its files, by the command line."""

from attrs import frozen

from pursuant.documents.earlier import symbols_behind
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Origin, Provision, item_of
from pursuant.record.manifest import source_name
from pursuant.values.timeline import day_in_words


@frozen
class Amended:
    """A definition, with the amendments that count towards its value."""

    definition: Definition
    provisions: list[Provision]
    is_own: bool
    """False for a figure of another case, which this one reads."""

    @property
    def title(self) -> str:
        title = self.definition.label or self.definition.name
        return title if self.is_own else f"{title}, of another case"


def find_amended(program: Program) -> list[Amended]:
    found: dict[tuple[Program, str], dict[Provision, None]] = {}
    for owner, symbol in symbols_behind(program, program.symbols):
        # An amendment that `original` stands for is a provision of a hidden twin.
        for provision in (each for each in symbol.provisions if each.origin is Origin.AMEND):
            found.setdefault((owner, item_of(symbol)), {})[provision] = None
    return [
        Amended(owner.definition(name), list(provisions), owner is program)
        for (owner, name), provisions in found.items()
    ]


def overrides_of(program: Program) -> list[str]:
    """What the command line changes, other than the sampling."""
    changes = sorted(program.command_line_settings)
    for plan in program.reads:
        if plan.name in program.overrides.reads:
            changes.append(f"{plan.name} is read from {source_name(plan)}")
    if program.date is not None and "date" not in program.settings:
        changes.append(f"the date is {day_in_words(program.date)}")
    return changes


def sampling_overrides_of(program: Program) -> list[str]:
    if not any(symbol.sampled for symbol in program.symbols.values()):
        return []
    changes = []
    if program.samples != program.stated_samples:
        changes.append(f"there are {program.samples:,} samples, not {program.stated_samples:,}")
    if program.seed != program.stated_seed:
        changes.append(f"the seed is {program.seed}, not {program.stated_seed}")
    return changes
