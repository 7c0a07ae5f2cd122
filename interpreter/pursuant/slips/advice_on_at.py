"""Where to write `at`, so that a dated rule is read in the version in force at each time.

The advice has to be something that the checker accepts. A function cannot see its caller's
subscripts, nor the caller a function's, and `at` cannot follow a figure within its own loop.
"""

from collections.abc import Collection, Sequence

from attrs import frozen

from pursuant.diagnostics import Span
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Symbol, item_of
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Time, is_instant

Entered = tuple[tree.Call, Collection[tree.Variable]]
"""A call that a walk is inside, with the subscripts that are bound outside it."""


@frozen
class Advice:
    """For one dated rule, which the formula of `owner` reads in one version for every `time`."""

    program: Program
    owner: Symbol | None
    rule: str
    time: tree.Variable
    date: int | None

    def of(self, node: tree.Dated | tree.Reference, calls: Sequence[Entered]) -> tuple[Span, str]:
        """The place to point at, and the help. `calls` has the outermost first."""
        if isinstance(node, tree.Dated):
            return node.span, self._for_versions()
        if node.name in self._loop:
            return node.span, self._for_loop(item_of(self.program.symbols[node.name]))
        place: tree.Formula = node
        for call, outside in reversed(calls):
            is_argument = call.span.contains(place.span)
            if self.time in outside and not is_argument:
                place = call
            elif self.time not in outside and is_argument:
                return place.span, self._for_argument(call, place)
        if any(name in self._loop for name in traverse.names_in(place)):
            return place.span, self._for_call_in_loop(node.name)
        if place is node and self.program.definition(node.name).original_of:
            return node.span, self._write(self.rule, "in the formula that is amended, write")
        return place.span, self._write(_text(place))

    @property
    def _loop(self) -> Collection[str]:
        return self.program.loop_of(self.owner.name) if self.owner else ()

    @property
    def _each(self) -> str:
        is_fine = is_instant(self.time.type) or self.time.type == Time(Grain.DAY)
        return f"at {self.time.name}" if is_fine else f"at first_day({self.time.name})"

    @property
    def _fixed(self) -> str:
        return "at " + ("YYYY-MM-DD" if self.date is None else format_time(Grain.DAY, self.date))

    @property
    def _subscript(self) -> str:
        return f"the subscript `{self.time.name} in {self.time.index}`"

    def _write(self, text: str, lead: str = "write") -> str:
        return (
            f"{lead} `{text} {self._each}` for the version in force at each time\n"
            f"if one version is meant, say which: `{text} {self._fixed}`"
        )

    def _for_versions(self) -> str:
        if self._loop:
            return self._for_loop(self.rule)
        subscripts = self.owner.variables if isinstance(self.owner, Definition) else ()
        names = (self.time.name if v.index == self.time.index else v.name for v in subscripts)
        return self._write(f"{self.rule}[{', '.join(names)}]", "where it is read, write")

    def _for_loop(self, name: str) -> str:
        if self.program.loop_of(self.rule):
            return (
                f"{self.rule} rests on itself, so `at` cannot follow it here\n"
                f"give what changes a name and versions of its own, and read that `{self._each}`\n"
                f"if one version is meant, read it `{self._fixed}`"
            )
        return (
            f"give {name} {self._subscript}, and write `{self.rule} {self._each}` "
            "where it is read\n"
            f"if one version is meant, say which there: `{self.rule} {self._fixed}`"
        )

    def _for_argument(self, call: tree.Call, argument: tree.Formula) -> str:
        return (
            f"{call.statement.head.name.text} is given one value for all of {self.time.index}: "
            "for the version in force at each time, write its formula out\n"
            f"if one version is meant, say which: `{_text(argument)} {self._fixed}`"
        )

    def _for_call_in_loop(self, name: str) -> str:
        return (
            f"define a figure with {self._subscript} that is {name} `{self._each}`, "
            "and give the function that\n"
            f"if one version is meant, let that figure be {name} `{self._fixed}`"
        )


def _text(formula: tree.Formula) -> str:
    return " ".join(formula.span.text.split())
