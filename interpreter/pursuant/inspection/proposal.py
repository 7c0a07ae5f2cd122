"""The statements that are proposed for a table, and their text."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from textwrap import wrap

from attrs import define, field, frozen

from pursuant.diagnostics import Source, printable
from pursuant.inspection.findings import Choice, Decision, Placing, Series
from pursuant.inspection.outline import Heading
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.cell_names import quote_text

_COMMENT_WIDTH = 96
FINANCIAL_YEARS = "financial years"


@frozen(eq=False)
class Index:
    name: str
    columns: tuple[Heading, ...]
    of: str | None = None
    """As in `of 30 min`. None for labels."""
    is_across: bool = False
    labels: Sequence[str] = ()


@frozen
class Only:
    """An `only` line, which gives its inputs a `read` of their own."""

    index: Index
    label: str


@define(eq=False)
class Input:
    name: str
    path: Heading
    series: Series
    type: str = "number"
    suffix: str = ""
    """What follows the heading, as in `in %`."""
    only: Only | None = None


@define
class Proposal:
    """Statements in the making. Each step of the inspection adds what it finds."""

    path: str
    name: str
    statements: list[str] = field(factory=list)
    """Those that come before the inputs, such as `timezone`."""
    indexes: list[Index] = field(factory=list)
    inputs: list[Input] = field(factory=list)
    options: list[str] = field(factory=list)
    decisions: list[Decision] = field(factory=list)
    evidence: list[str] = field(factory=list)
    notes: list[str] = field(factory=list)
    """What the statements leave out."""
    may_have_gaps: bool = False
    """Whether a choice other than the one that is tried would leave some."""

    def ask(
        self, topic: str, question: str, placing: Placing, choices: dict[str, str],
        is_assumed: bool = True,
    ) -> None:  # fmt: skip
        """Add a decision. `choices` has the meaning of each line."""
        listed = tuple(Choice(*choice) for choice in choices.items())
        self.decisions.append(Decision(topic, question, listed, placing, is_assumed))

    @property
    def has_every_row(self) -> bool:
        """Whether no line chooses among the rows."""
        is_chosen = any(each.topic in ("rows", "total") for each in self.decisions)
        return not is_chosen and not any(each.only for each in self.inputs)

    def indexes_of(self, given: Input) -> list[Index]:
        return [each for each in self.indexes if not given.only or each is not given.only.index]

    def declaration(self, given: Input, type: str | None = None) -> str:
        free, subscripts = list(ascii_lowercase), []
        for index in self.indexes_of(given):
            initial = "t" if index.name.startswith("Interval") else index.name[0].lower()
            letter = initial if initial in free else free[0]
            free.remove(letter)
            subscripts.append(f"{letter} in {index.name}")
        brackets = f"[{', '.join(subscripts)}]" if subscripts else ""
        return f"input {given.name}{brackets} : {type or given.type}"

    def text(self, for_trial: bool = False) -> str:
        """A trial takes the first choice of every decision, and has no comments."""
        used = {index for each in self.inputs for index in self.indexes_of(each)}
        blocks = [
            self.statements,
            *self._decisions(Placing.STATEMENT, for_trial),
            *self._decisions(Placing.REPLACEMENT, for_trial),
            [
                *(index_line(index.name, index.of) for index in self.indexes if index in used),
                *map(self.declaration, self.inputs),
            ],
        ]
        for only in dict.fromkeys(each.only for each in self.inputs):
            inputs = [each for each in self.inputs if each.only == only]
            name = f"{self.name}_{inputs[0].name}" if only else self.name
            lines = (f"  {line}" for line in self._read_lines(inputs, for_trial))
            blocks.append([f"read {name} from {quote_text(self.path)}", *lines])
        text = "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
        return text if for_trial else format_source(Source("the statements", text))

    def _read_lines(self, inputs: Sequence[Input], for_trial: bool) -> Iterator[str]:
        for index in self.indexes_of(inputs[0]):
            if index.columns:
                yield f"{index.name} = {', '.join(map(spell, index.columns))}"
        yield from (f"{each.name} = {spell(each.path)}{each.suffix}" for each in inputs)
        yield from (f"across: {index.name}" for index in self.indexes if index.is_across)
        if only := inputs[0].only:
            yield f"only: {spell(only.index.columns[0])} = {quote_text(only.label)}"
        yield from self.options
        for block in self._decisions(Placing.OPTION, for_trial):
            yield from block

    def _decisions(self, placing: Placing, for_trial: bool) -> Iterator[list[str]]:
        for decision in (each for each in self.decisions if each.placing is placing):
            has_own_line = placing is not Placing.REPLACEMENT
            if for_trial:
                yield [decision.choices[0].line] * has_own_line
                continue
            lines = _comment(f"Decide: {decision.question}")
            for position, choice in enumerate(decision.choices):
                is_taken = has_own_line and decision.is_assumed and position == 0
                lines.append(printable(f"{'# ' * (not is_taken)}{choice.line}  # {choice.meaning}"))
            yield lines


def index_line(name: str, of: str | None) -> str:
    return f"input index {name}" + (f" of {of}" if of else "")


def spell(path: Heading) -> str:
    return " > ".join(map(quote_text, path))


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in wrap(printable(text), _COMMENT_WIDTH, break_on_hyphens=False)]
