"""Which figures rest on a clause."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from pursuant.diagnostics import Citation, did_you_mean, fault
from pursuant.program import traverse, tree
from pursuant.program.program import Program, programs_of
from pursuant.program.symbols import Definition, Origin, Symbol
from pursuant.values.members import folded


def find_clause(program: Program, text: str) -> set[Citation]:
    """Find a clause and its sub-clauses, with or without its source: 6.20.7 finds 6.20.7(b)."""
    files = (file for each in programs_of(program) for file in each.files)
    wanted, clauses = folded(text), [c for file in files for _, c in file.source.citations if c.key]

    def matches(name: str) -> bool:
        rest = name.removeprefix(wanted)
        return name.startswith(wanted) and rest[:1] in ("", "(", ".", ",", " ")

    found = {c for c in clauses if matches(folded(str(c))) or matches(folded(c.reference))}
    if not found:
        names = (name for clause in clauses for name in (str(clause), clause.reference))
        raise fault(f"this case cites no clause {text}", None, did_you_mean(text, names))
    return found


def citations_of(symbol: Symbol) -> list[Citation]:
    """The clauses and assumptions that a symbol's own statements stand under."""
    spans = [symbol.span]
    if isinstance(symbol, Definition) and symbol.problem and symbol.role is not Origin.CONSTRAINT:
        spans += [part.span for part in symbol.problem.parts]
    for provision in symbol.provisions:
        calls = (p for p in traverse.walk(*provision.formulas) if isinstance(p, tree.Call))
        spans += [provision.span, *(amended.span for amended in provision.amends)]
        spans += [call.statement.span for call in calls]
    return list(dict.fromkeys(span.citation for span in spans if span.citation))


class ClauseGraph:
    """What each symbol of a case cites and is used by, for asking about many clauses."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._case = cache(lambda aliases: ClauseGraph(program.case(aliases)))
        self._citing: dict[Citation, set[str]] = defaultdict(set)
        self._users: dict[str, list[str]] = defaultdict(list)
        self._other_cases: list[tuple[str, tree.Reference]] = []
        for name, symbol in program.symbols.items():
            for citation in citations_of(symbol):
                self._citing[citation].add(name)
            for needed in symbol.needs:
                self._users[needed].append(name)
            if program.cases:
                formulas = (each for provision in symbol.provisions for each in provision.formulas)
                self._other_cases += [(name, read) for read in other_case_references(*formulas)]

    def resting_on(self, cited: set[Citation]) -> dict[str, bool]:
        """The definitions that rest on any of these, each with whether it does so directly."""
        resting_in = cache(lambda aliases: self._case(aliases).resting_on(cited))
        direct = {name for citation in cited for name in self._citing.get(citation, ())}
        readers = {name for name, read in self._other_cases if read.name in resting_in(read.cases)}
        resting = traverse.reachable(direct | readers, self._users.__getitem__)
        return {d.name: d.name in direct for d in self._program.definitions if d.name in resting}


def resting_on(program: Program, cited: set[Citation]) -> dict[str, bool]:
    return ClauseGraph(program).resting_on(cited)


def other_case_references(*parts: tree.Node) -> Iterator[tree.Reference]:
    return (p for p in traverse.walk(*parts) if isinstance(p, tree.Reference) and p.cases)
