"""The LALR table that Lark makes from grammar.lark, as plain data.

Importing Lark and loading its own cache cost more than parsing a rulebook does, so the table is
kept as JSON, and Lark is called only when the grammar has changed.
"""

from __future__ import annotations

import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pursuant.diagnostics import RuleError
from pursuant.files.cache import cache_path
from pursuant.files.disk import replacing

END = "$END"
_STARTS = ["statement", "expression"]
_LAYOUT = 1
"""Raised whenever what is kept in the cache changes its form."""


class Reduction(NamedTuple):
    symbol: str
    size: int
    builder: str | None
    """None for a repetition, whose parts go to the rule that holds it."""
    parts: list[int | None]
    """Which of the symbols are kept. None stands for an optional part that is absent."""
    passes_on: bool
    """It is one symbol that stands for itself, as a sum of one term does."""


class Automaton(NamedTuple):
    actions: list[dict[str, int]]
    """For each state and symbol: the next state, or else ~n for reduction n."""
    reductions: list[Reduction]
    starts: dict[str, int]
    ends: dict[str, int]

    def accepts(self, states: list[int], start: str) -> set[str]:
        """The kinds of token that can truly come next. A state's own list holds a few more."""
        kinds = (kind for kind in self.actions[states[-1]] if kind.isupper())
        return {kind for kind in kinds if self._takes(kind, list(states), self.ends[start])}

    def _takes(self, kind: str, states: list[int], end: int) -> bool:
        while (action := self.actions[states[-1]].get(kind)) is not None:
            if action >= 0:
                return True
            reduction = self.reductions[~action]
            del states[-reduction.size :]
            states.append(self.actions[states[-1]][reduction.symbol])
            if kind == END and states[-1] == end:
                return True
        return False


@cache
def automaton() -> Automaton:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    path = cache_path(f"grammar-{_LAYOUT}-{zlib.crc32(grammar.encode()):08x}-{len(grammar)}.json")
    if path is not None:
        with suppress(OSError, ValueError, TypeError):
            actions, reductions, starts, ends = json.loads(path.read_bytes())
            return Automaton(actions, [Reduction(*each) for each in reductions], starts, ends)
    made = _ask_lark(grammar)
    if path is not None:
        with suppress(RuleError), replacing(path) as scratch:
            scratch.write_text(json.dumps(made), encoding="utf-8")
    return made


def _ask_lark(grammar: str) -> Automaton:
    import lark

    parser = lark.Lark(grammar, start=_STARTS, parser="lalr", lexer="basic")
    table = parser.parse_interactive(start=_STARTS[0]).parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(parser.rules)}
    actions = [
        {
            str(symbol): target if isinstance(target, int) else ~numbers[target]
            for symbol, (_, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    reductions = [_reduction(rule) for rule in parser.rules]
    return Automaton(actions, reductions, dict(table.start_states), dict(table.end_states))


def _reduction(rule: Any) -> Reduction:
    symbol, size = str(rule.origin.name), len(rule.expansion)
    written = enumerate(rule.expansion)
    parts: list[int | None] = []
    for is_absent in rule.options.empty_indices or [False] * size:
        if is_absent:
            parts.append(None)
            continue
        position, part = next(written)
        if not (part.is_term and part.filter_out):
            parts.append(position)
    builder = None if symbol.startswith("_") else str(rule.alias or symbol)
    passes_on = bool(rule.options.expand1 and not rule.alias and size == 1 and parts == [0])
    return Reduction(symbol, size, builder, parts, passes_on)
