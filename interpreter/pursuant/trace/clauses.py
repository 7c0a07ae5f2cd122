"""Which figures rest on a clause."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from pursuant.diagnostics import Citation, did_you_mean, fault
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Origin, Program, Symbol, programs_of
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


def resting_on(program: Program, cited: set[Citation]) -> dict[str, bool]:
    """The definitions that rest on any of these, each with whether it does so directly."""
    resting_in = cache(lambda aliases: resting_on(program.case(aliases), cited))
    direct = {name for name, s in program.symbols.items() if cited.intersection(citations_of(s))}
    resting = set(direct)
    users: dict[str, list[str]] = defaultdict(list)
    for name, symbol in program.symbols.items():
        for needed in symbol.needs:
            users[needed].append(name)
        formulas = (formula for provision in symbol.provisions for formula in provision.formulas)
        if any(read.name in resting_in(read.cases) for read in other_case_references(*formulas)):
            resting.add(name)
    resting = traverse.reachable(resting, users.__getitem__)
    return {d.name: d.name in direct for d in program.definitions if d.name in resting}


def other_case_references(*parts: tree.Node) -> Iterator[tree.Reference]:
    return (p for p in traverse.walk(*parts) if isinstance(p, tree.Reference) and p.cases)
