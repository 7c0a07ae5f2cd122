"""Which figures rest on a clause."""

from __future__ import annotations

from pursuant.diagnostics import Citation, did_you_mean, fault
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Origin, Program, Symbol
from pursuant.values.members import folded


def all_citations(program: Program) -> list[Citation]:
    own = [citation for file in program.files for _, citation in file.source.citations]
    return list(
        dict.fromkeys([*own, *(c for p in program.cases.values() for c in all_citations(p))])
    )


def find_clause(program: Program, text: str) -> set[Citation]:
    """A clause with its sub-clauses, named with or without its source: 6.20.7 finds 6.20.7(b)."""
    wanted, clauses = folded(text), [c for c in all_citations(program) if c.key]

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
    others = {alias: resting_on(case, cited) for alias, case in program.cases.items()}
    direct = {name for name, s in program.symbols.items() if cited.intersection(citations_of(s))}
    resting = set(direct)
    users: dict[str, list[str]] = {}
    for name, symbol in program.symbols.items():
        for needed in symbol.needs:
            users.setdefault(needed, []).append(name)
        for part in traverse.walk(
            *(f for provision in symbol.provisions for f in provision.formulas)
        ):
            if isinstance(part, tree.Reference) and part.cases:
                theirs = (
                    others[part.cases[0]]
                    if len(part.cases) == 1
                    else resting_on(program.case(part.cases), cited)
                )
                if part.name in theirs:
                    resting.add(name)
    pending = list(resting)
    while pending:
        fresh = [user for user in users.get(pending.pop(), []) if user not in resting]
        resting.update(fresh)
        pending.extend(fresh)
    return {d.name: d.name in direct for d in program.definitions if d.name in resting}
