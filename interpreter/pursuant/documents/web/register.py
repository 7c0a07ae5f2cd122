"""The register at the foot of the web page."""

from collections.abc import Iterator
from functools import cache, partial
from html import escape

from pursuant.diagnostics import Citation
from pursuant.documents.formats.body import to_html
from pursuant.documents.helpers import steps
from pursuant.documents.paper import Paper, citations_behind, entry_id
from pursuant.program.symbols import Definition, Origin
from pursuant.results.figure import Cell
from pursuant.trace.clauses import ClauseGraph

_MOST_CELLS = 6
_MOST_PLACES = 4
_GIVEN = {Origin.TABLE: "In the table at", Origin.READ: "Read as stated at"}


class Register:
    """An entry for each definition and clause, so that links work without JavaScript."""

    def __init__(self, paper: Paper) -> None:
        self._paper, self._graph = paper, ClauseGraph(paper.program)
        self._cells: dict[str, list[Cell]] = {}
        """The cells that the document shows, by the name of their definition."""
        self._definitions: dict[str, Definition] = {}
        self._clauses: dict[str, str] = {}
        self._values = cache(self._write_values)
        """Many clauses list the same figures."""
        for step in paper.shown.values():
            name = step.cell.prefix + step.cell.definition.name
            self._cells.setdefault(name, []).append(step.cell)
            self._definitions[name] = step.cell.definition

    def figures(self) -> str:
        """Entries for every definition behind the figures shown. Each entry may add more."""
        entries: dict[str, str] = {}
        while pending := [name for name in self._definitions if name not in entries]:
            for name in pending:
                entries[name] = self._section(entry_id(name), self._figure_entry(name))
        return "".join(entries.values())

    def clauses(self) -> str:
        """Entries for the clauses cited so far."""
        for anchor, citation in list(self._paper.cited.items()):
            if anchor not in self._clauses:
                self._clauses[anchor] = self._section(anchor, self._clause_entry(citation))
        return "".join(self._clauses.values())

    def _section(self, anchor: str, parts: Iterator[str]) -> str:
        html = to_html("".join(parts), self._paper.draft)
        return f'<section id="{escape(anchor)}">{html}</section>\n'

    def _link(self, prefix: str, name: str) -> str:
        *aliases, last = (prefix + name).split(".")
        definition = self._paper.program.case(aliases).definition(last)
        self._definitions.setdefault(prefix + name, definition)
        return self._paper.draft.link(name, entry_id(prefix + name))

    def _write_values(self, name: str) -> str:
        paper, cells = self._paper, self._cells.get(name, [])
        texts = [
            paper.figure(cell)
            + (paper.draft.text(f" ({', '.join(cell.members)})") if cell.members else "")
            for cell in cells[:_MOST_CELLS]
        ]
        more = cells[_MOST_CELLS:]
        return "; ".join([*texts, f"and {len(more):,} more"] if more else texts)

    def _figure_entry(self, name: str) -> Iterator[str]:
        paper, definition = self._paper, self._definitions[name]
        draft, provisions = paper.draft, definition.provisions[::-1]
        prefix = name.removesuffix(definition.name)
        yield draft.paragraph(f"### {draft.text(definition.label or name)}")
        clauses = paper.cite(*citations_behind(definition, provisions))
        values = f": {self._values(name)}" if name in self._cells else ""
        yield draft.paragraph(f"{draft.symbol(name)} ({clauses}){values}")
        yield steps.formulas(paper, definition, provisions)
        program = paper.program.case(name.split(".")[:-1])
        written = steps.expressions_of(definition, provisions)
        yield steps.symbols_note(paper, program, written, partial(self._link, prefix))
        yield steps.readings_note(paper, definition, provisions)
        places = dict.fromkeys((each.origin, each.span.at) for each in provisions)
        first = list(places)[:_MOST_PLACES]
        notes = [f"{_GIVEN.get(how, 'Written at')} {paper.location(at)}." for how, at in first]
        yield draft.paragraph(draft.text(" ".join(notes)), "note")

    def _clause_entry(self, citation: Citation) -> Iterator[str]:
        paper, draft = self._paper, self._paper.draft
        same, headings = paper.same_clause(citation), paper.subject_of(citation)
        if citation.key is None:
            yield draft.paragraph("### Assumption") + draft.paragraph(draft.text(headings))
        else:
            title = f"{citation}: {headings}" if headings else str(citation)
            yield draft.paragraph(f"### {draft.text(title)}")
            yield draft.paragraph(draft.text(paper.sources.get(citation.key, "")), "note")
        yield draft.paragraph(paper.paragraphs(same))
        resting = self._graph.resting_on(set(same))
        known = [name for name in resting if name in self._definitions]
        direct = [name for name in known if resting[name]]
        indirect = [name for name in known if not resting[name] and name in self._cells]
        if direct:
            yield draft.paragraph("**Stated under it**", "step")
            items = (filter(None, (self._mention(name), self._values(name))) for name in direct)
            yield draft.paragraph("\n".join(f"- {': '.join(item)}" for item in items))
        if indirect:
            yield draft.paragraph("**Other figures in this document that rest on it**", "step")
            yield draft.paragraph("; ".join(map(self._mention, indirect)) + ".")
        if not known:
            yield draft.paragraph("No figure in this document rests on it.")

    def _mention(self, name: str) -> str:
        label, cells = self._definitions[name].label or name, self._cells.get(name, [])
        if len(cells) == 1 and not cells[0].position:
            return self._paper.figure(cells[0], label)
        return self._paper.draft.link(label, entry_id(name))
