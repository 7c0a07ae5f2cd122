"""Which clauses feed which, laid out as a list with a line from each to those that it feeds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count

from attrs import frozen

from pursuant.diagnostics import Citation
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.trace.clauses import citations_of, other_case_references
from pursuant.workbench.jobs.finder import clause_name
from pursuant.workbench.jobs.second_look import RulePlace
from pursuant.workbench.work.desk import Desk, Version

Key = tuple[str, str]
"""A clause's name, and what tells assumptions or other cases apart."""


@frozen
class Clause:
    """A row of the map. Other clauses are given by their rows."""

    key: Key
    heading: str
    prose: list[str]
    place: RulePlace | None
    figures: dict[str, str]
    """The label of each figure that it defines or gives a value to, by name."""
    feeds: list[int]
    fed_by: list[int]
    lane: int | None
    """The column in which its line runs, from 0 beside the names. None if it feeds no other."""


def map_clauses(desk: Desk, version: Version) -> list[Clause]:
    """Each clause comes after those that feed it, except where they feed each other."""
    program = desk.run(version).program
    library = {c for f in program.files if f.is_library for _, c in f.source.citations}
    citations: dict[Key, dict[Citation, None]] = defaultdict(dict)
    figures: dict[Key, dict[str, str]] = defaultdict(dict)
    feeders: dict[Key, dict[Key, None]] = defaultdict(dict)
    for definition in (each for each in program.symbols.values() if isinstance(each, Definition)):
        home = _key(definition.span.citation)
        cited = [each for each in citations_of(definition) if each not in library]
        for citation in cited:
            citations[_key(citation)][citation] = None
        for key in (home, *map(_key, cited)) if definition.is_listed else ():
            figures[key][definition.name] = definition.label or definition.name
        sources = (*map(_key, cited), *_read_by(program, definition))
        feeders[home].update((key, None) for key in sources if key != home)
    rows = {key: row for row, key in enumerate(_in_order(_without_loops(feeders)))}
    fed_by = [sorted(rows[each] for each in feeders.get(key, ())) for key in rows]
    feeds = [[other for other in rows.values() if row in fed_by[other]] for row in rows.values()]
    lanes = _assign_lanes(feeds)
    return [
        Clause(
            key,
            "; ".join(dict.fromkeys(each.heading for each in citations[key] if each.heading))
            or key[1],
            [text for each in citations[key] for text in each.prose.split("\n\n") if text.strip()],
            next((RulePlace.of(each.span) for each in citations[key]), None),
            figures[key],
            feeds[row],
            fed_by[row],
            lanes.get(row),
        )
        for key, row in rows.items()
    ]


def _key(citation: Citation | None) -> Key:
    return clause_name(citation), citation.heading if citation and citation.is_assumption else ""


def _read_by(program: Program, definition: Definition) -> Iterator[Key]:
    """The clauses of the figures that its formulas read, and any other cases that they read."""
    for symbol in map(program.symbols.__getitem__, definition.needs):
        if isinstance(symbol, Definition):
            yield _key(symbol.span.citation)
    formulas = (each for provision in definition.provisions for each in provision.formulas)
    for reference in other_case_references(*formulas):
        yield "Another case", reference.cases[0]


def _without_loops(feeders: Mapping[Key, Iterable[Key]]) -> dict[Key, list[Key]]:
    """Drops a few links, so that no clause feeds itself by way of others.

    A loop is broken at the clause that feeds the most others for each that it still waits for.
    """
    waiting = {key: set(feeders.get(key, ())) for key in chain(feeders, *feeders.values())}
    kept = {}
    while waiting:
        fed = Counter(chain(*waiting.values()))
        key = max(
            waiting, key=lambda each: (not waiting[each], fed[each] / (len(waiting[each]) or 1))
        )
        dropped = waiting.pop(key)
        kept[key] = [each for each in feeders.get(key, ()) if each not in dropped]
        for others in waiting.values():
            others.discard(key)
    return kept


def _in_order(feeders: Mapping[Key, Sequence[Key]]) -> list[Key]:
    """Depth first from the final clauses, which keeps a clause near those that it feeds."""
    ordered, seen = list[Key](), set[Key]()

    def visit(key: Key) -> None:
        if key not in seen:
            seen.add(key)
            # Those with no feeders of their own go last, and so stand just above it.
            for feeder in sorted(feeders[key], key=lambda each: not feeders[each]):
                visit(feeder)
            ordered.append(key)

    feeding = {each for sources in feeders.values() for each in sources}
    for key in sorted(feeders, key=lambda each: each in feeding):
        visit(key)
    return ordered


def _assign_lanes(feeds: Sequence[Sequence[int]]) -> dict[int, int]:
    """Lines that overlap get different lanes. The shortest run nearest to the names."""
    spans = {row: range(min(row, *fed), max(row, *fed) + 1) for row, fed in enumerate(feeds) if fed}
    taken: dict[int, set[int]] = defaultdict(set)
    lanes = {}
    for row in sorted(spans, key=lambda row: len(spans[row])):
        lanes[row] = next(lane for lane in count() if taken[lane].isdisjoint(spans[row]))
        taken[lanes[row]].update(spans[row])
    return lanes
