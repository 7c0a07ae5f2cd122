"""The comparison of computed figures with published ones."""

from collections import Counter

from pursuant.diagnostics import counted, listing
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.helpers.wording import in_words, select_literal
from pursuant.documents.paper import Paper
from pursuant.program.program import CAUSES
from pursuant.results.verdicts import Verdict, applicable, judge_all
from pursuant.syntax import nodes
from pursuant.trace.clauses import find_clause

_CAUSE_WORDS = {"source": "A fault in the source. ", "model": "A stand-in in the model. "}
_TALLY_WORDS = {
    "holds": ("agrees", "agree"),
    "differs": ("differs for a recorded reason", "differ for recorded reasons"),
    "fails": ("**fails** the comparison", "**fail** the comparison"),
}


def published(paper: Paper, *clauses: str, differing: bool = False) -> Markdown:
    expectations = applicable(paper.program)
    if clauses:
        wanted = {each for text in clauses for each in find_clause(paper.program, str(text))}
        expectations = [each for each in expectations if each.statement.span.citation in wanted]
    else:
        # What was published for an earlier case is no test of this one.
        expectations = [each for each in expectations if each.file not in paper.earlier.files]
    if not expectations:
        return Markdown()
    found = judge_all(paper.run, expectations)
    rows: list[list[str]] = [["Figure", "Source", "Published", "Computed", "Verdict"]]
    reasons: dict[str, int] = {}
    for expectation, verdict in zip(expectations, found, strict=True):
        if differing and verdict.outcome == "holds":
            continue
        outcome = {"holds": "agrees", "differs": "differs", "fails": "**fails**"}[verdict.outcome]
        if verdict.reason:
            cause = _CAUSE_WORDS[verdict.cause] if verdict.passed and verdict.cause else ""
            outcome += f" (note {reasons.setdefault(cause + verdict.reason, len(reasons) + 1)})"
        title, computed = _describe_actual(paper, expectation.statement.actual, verdict)
        source = paper.cite(expectation.statement.span.citation)
        rows.append([title, source, verdict.published, computed, Markdown(outcome)])
    notes = (f"Note {number}. {paper.draft.text(reason)}" for reason, number in reasons.items())
    tally = paper.draft.paragraph(_tally(found, differing))
    table = paper.draft.table(rows, [2, 3]) if rows[1:] else ""
    return joined([tally, table, *map(paper.note, notes)])


def _describe_actual(paper: Paper, actual: nodes.Expression, verdict: Verdict) -> tuple[str, str]:
    """What is compared, in words; and its value, linked if it is one cell."""
    if not verdict.faults and (selection := select_literal(paper, actual)):
        return selection.title, paper.figure(selection.cell(), verdict.computed)
    return in_words(paper, actual), verdict.computed


def _tally(verdicts: list[Verdict], differing: bool) -> str:
    outcomes = Counter[str](each.outcome for each in verdicts)
    total = outcomes.total()
    counts = ((outcomes[outcome], *words) for outcome, words in _TALLY_WORDS.items())
    parts = [f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count]
    rest = " Only those that do not agree are listed." * (differing and outcomes["holds"] < total)
    return (
        f"Of {counted(total, 'published figure')}, {listing(parts)}.{_causes(verdicts)} Each is "
        f"compared at the digits published, or within a stated margin.{rest}"
    )


def _causes(verdicts: list[Verdict]) -> str:
    differing = [each for each in verdicts if each.outcome == "differs"]
    causes = Counter(each.cause for each in differing)
    parts = [f"{causes[cause]:,} {words}" for cause, words in CAUSES.items() if causes[cause]]
    text = f" Differences by cause: {listing(parts)}." if causes.keys() - {None} else ""
    if unpinned := sum(each.pinned is None for each in differing):
        text += f" For {unpinned:,}, the size of the gap was not recorded with the reason."
    return text
