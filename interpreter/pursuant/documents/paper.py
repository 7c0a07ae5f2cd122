"""The state of a document while its template runs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from html import escape

from attrs import evolve, frozen

from pursuant.diagnostics import Citation, DataLocation, Span, fault
from pursuant.documents.charts.canvas import Drawing, add_chart
from pursuant.documents.departures import Amended, find_amended
from pursuant.documents.draft import Draft, Markdown, Piece, joined
from pursuant.documents.earlier import EarlierCase, symbols_behind
from pursuant.documents.marks.marker import Marker
from pursuant.documents.maths.lines import Line
from pursuant.documents.sources import Sources
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.program.particulars import Particulars
from pursuant.program.program import Program, programs_of
from pursuant.program.symbols import Definition, Provision, Symbol, citation_of
from pursuant.record.names import portable_names
from pursuant.results.display_value import Shown, Summary
from pursuant.results.figure import Cell
from pursuant.syntax import nodes
from pursuant.trace.assumptions import AssumptionFinder
from pursuant.trace.batches import Batches
from pursuant.trace.steps import CellStep, Tracer
from pursuant.values.display import format_amount, format_number, may_be_year

_MOST_DECIMALS = 15


def figure_text(shown: Shown, decimals: int | None = None, unit: bool = True) -> str:
    if decimals is not None and (type(decimals) is not int or abs(decimals) > _MOST_DECIMALS):
        raise fault(f"decimals takes a whole number up to {_MOST_DECIMALS}", None)
    content = shown.content
    if isinstance(content, bool):
        return "yes" if content else "no"
    if isinstance(content, Summary):
        mean = Shown(content.printed_mean, shown.unit, shown.currency)
        return f"{mean.text(decimals, unit)} (mean)"
    if shown.is_financial_year:
        return shown.text()
    # With decimals, a plain number is an amount, and takes commas unless it may be a year.
    if isinstance(content, Fraction | float) and decimals is not None and not shown.unit:
        text = format_number(content, decimals)
        return text.replace(",", "") if may_be_year(content) and content % 1 == 0 else text
    return shown.text(decimals, unit)


def unit_text(unit: str, currency: str | None) -> str:
    """A unit as the document writes it: $/MWh, %, /year."""
    return format_amount(Fraction(7), unit, currency).replace("7", "", 1).strip()


def entry_id(name: str) -> str:
    """The HTML id of a definition's entry in the web page's register."""
    return f"figure-{name}"


def citations_behind(symbol: Symbol, provisions: Sequence[Provision]) -> list[Citation | None]:
    """The citations of these provisions, or else that of the symbol's declaration."""
    return [citation_of(symbol, each) for each in provisions] or [symbol.span.citation]


@frozen
class Target:
    """A table, figure or section, as a reference names it."""

    kind: str
    name: str
    """Such as "Table 2"."""
    title: str
    id: str


@frozen
class Reference:
    """A call of `ref`. What it names may come later in the paper."""

    placeholder: str
    title: str
    kind: str | None
    place: DataLocation


class Paper:
    """A case and its draft, with what the template has shown, cited and left for the end."""

    def __init__(self, run: Run, draft: Draft, made_from: Sources | None = None) -> None:
        self.run, self.program, self.draft = run, run.program, draft
        self.made_from = made_from
        """None where there is no template, as in a workbook."""
        self.tracer = Tracer(Batches())
        self.shown: dict[str, CellStep] = {}
        """The cells that the document shows, in order."""
        self.cited: dict[str, Citation] = {}
        """By their anchors."""
        self.marker = Marker(self.program, self.tracer, draft)
        self.explained: set[Span] = set()
        """The functions whose formulas it has given."""
        self.captions: dict[str, Target] = {}
        """By the placeholders of their anchors."""
        self.references: list[Reference] = []
        self.footnotes: dict[str, str] = {}
        """The Markdown of each, by its placeholder."""
        self.logo = Markdown()
        self.contents, self.signatures = (draft.put(Piece("", "", is_block=True)) for _ in range(2))
        """Placeholders, of which the first that the template prints is filled."""
        self.ending: list[str] = []
        """What follows all that the template prints."""
        self._figures: set[str] = set()
        self.typeset: dict[tuple[Definition, Provision], list[Line]] = {}
        """A cache, since a web page gives a formula in its text, its register and its steps."""
        self._counts: Counter[str] = Counter()

    @property
    def assumption_finder(self) -> AssumptionFinder:
        return self.marker.finder

    @cached_property
    def amended(self) -> list[Amended]:
        return find_amended(self.program)

    @cached_property
    def earlier(self) -> EarlierCase:
        return EarlierCase.of(self.program)

    def symbols_behind(self) -> list[tuple[Program, Symbol]]:
        """Those that bear on the case. An earlier case's own count only if used or shown."""
        shown = {step.cell.definition for step in self.shown.values()}
        symbols = self.program.symbols.items()
        names = [
            name for name, each in symbols if self.earlier.bears_on_later(each) or each in shown
        ]
        return list(symbols_behind(self.program, names))

    def source_of(self, cell: Cell) -> Citation | None:
        """A cell's clause. If it just repeats an input that a later case gives, that input's."""
        body = cell.provision.body and tree.unwrapped(cell.provision.body)
        if not (self.earlier.files and isinstance(body, tree.Reference)) or body.cases:
            return cell.citation
        read = (step.cell for step in self.tracer.step(cell).uses if isinstance(step, CellStep))
        repeated = next((each for each in read if each.definition.name == body.name), cell)
        is_new = self.earlier.is_replaced_by(repeated.definition, repeated.provision)
        return (repeated if is_new else cell).citation

    @cached_property
    def particulars(self) -> Particulars:
        """A case for a new date does not take the earlier one's reference and day of issue."""
        particulars, settings = self.program.particulars, self.program.settings
        sources = {file.source for file in self.earlier.files if self.earlier.date is not None}
        stale = {name for name, setting in settings.items() if setting.span.source in sources}
        return evolve(
            particulars,
            reference=None if "report reference" in stale else particulars.reference,
            date=None if "report date" in stale else particulars.date,
        )

    @cached_property
    def citations(self) -> list[Citation]:
        """In the order written."""
        files = (file for program in programs_of(self.program) for file in program.files)
        return list(dict.fromkeys(c for file in files for _, c in file.source.citations))

    @cached_property
    def anchors(self) -> dict[Citation, str]:
        """A clause that is cited in several places, or a reason given twice, has one anchor."""
        numbers: dict[tuple[str | None, str], int] = {}
        keys = {c: (c.key, c.reference or c.heading) for c in self.citations}
        return {c: f"clause-{numbers.setdefault(k, len(numbers) + 1)}" for c, k in keys.items()}

    @cached_property
    def sources(self) -> dict[str, str]:
        programs = reversed(programs_of(self.program))
        return {key: title for program in programs for key, title in program.documents.items()}

    @cached_property
    def functions(self) -> dict[str, nodes.Function]:
        """The functions written in the language. The case's own come last, and so win."""
        files = [file for each in reversed(programs_of(self.program)) for file in each.files]
        return {
            statement.head.name.text: statement
            for file in sorted(files, key=lambda file: not file.is_library)
            for statement in file.tree.statements
            if isinstance(statement, nodes.Function)
        }

    @cached_property
    def callees(self) -> dict[Span, nodes.Function]:
        return {at: f for each in programs_of(self.program) for at, f in each.callees.items()}

    def record(self, cell: Cell) -> CellStep:
        if cell.name not in self.shown:
            self.shown[cell.name] = self.tracer.step(cell)
        return self.shown[cell.name]

    def mark(self, cell: Cell) -> str:
        """The bare signs, for text within a chart. Its caption has the full mark."""
        return self.marker.of_cell(self.record(cell).cell).signs

    def marks_of(self, cells: Sequence[Cell]) -> Markdown:
        """One mark for all these cells."""
        return self.marker.place(self.marker.of_cells(cells))

    def figure(self, cell: Cell, text: str | None = None) -> Markdown:
        """A link to the cell's derivation. It shows the cell's value, unless given other text."""
        text = figure_text(cell.shown) if text is None else text
        attributes = f'class="figure" data-cell="{escape(cell.name)}"'
        target = entry_id(cell.prefix + cell.definition.name)
        link = self.draft.link(text, target, attributes)
        self._figures.add(link)
        return Markdown(link + self.marker.place(self.marker.of_cell(self.record(cell).cell)))

    def count_figures(self, markdown: str) -> int:
        return sum(each in self._figures for each in self.draft.placeholders_in(markdown))

    def plain(self, text: object) -> str:
        """The words that a reader sees, without any marks."""
        return self.draft.fill(self.marker.remove_from(str(text)), "text")

    def cite(self, *citations: Citation | None) -> Markdown:
        distinct = {self.anchors[citation]: citation for citation in citations if citation}
        self.cited.update(distinct)
        # Several assumptions read alike, so the first stands for them all.
        by_text = {str(citation): anchor for anchor, citation in reversed(distinct.items())}
        texts = dict.fromkeys(map(str, distinct.values()))
        return Markdown("; ".join(self.draft.link(t, by_text[t], 'class="clause"') for t in texts))

    def same_clause(self, citation: Citation) -> list[Citation]:
        return [c for c in self.citations if self.anchors[c] == self.anchors[citation]]

    def subject_of(self, citation: Citation) -> str:
        """The headings that the rule files give a clause."""
        return "; ".join(dict.fromkeys(c.heading for c in self.same_clause(citation) if c.heading))

    def note(self, markdown: str) -> Markdown:
        """A paragraph of small print, or nothing if there is no text."""
        return self.draft.paragraph(markdown, "note") if markdown else Markdown()

    def paragraphs(self, citations: Iterable[Citation]) -> Markdown:
        texts = (text for citation in citations for text in citation.prose.split("\n\n"))
        return Markdown("\n\n".join(self.draft.text(t) for t in dict.fromkeys(texts) if t.strip()))

    def number_caption(self, kind: str, caption: object) -> Markdown:
        """A title such as "Table 2. Costs", to which a reference can lead."""
        self._counts[kind] += 1
        name, id = f"{kind} {self._counts[kind]}", f"{kind.lower()}-{self._counts[kind]}"
        anchor = self.draft.anchor(id)
        self.captions[anchor] = Target(kind.lower(), name, self.plain(caption), id)
        return joined([anchor, self.draft.text(f"{name}. {caption}")])

    def table_caption(self, text: object) -> Markdown:
        return self.draft.paragraph(self.number_caption("Table", text), "caption")

    def chart(self, drawing: Drawing, caption: object, height: float = 2.8) -> Markdown:
        title = self.number_caption("Figure", caption)
        picture = add_chart(self.draft, drawing, self.plain(title), height)
        return joined([picture, self.draft.paragraph(title, "chart-caption")])

    def location(self, at: str) -> str:
        """`file:line`, with the file named alike on any machine and from any folder."""
        name, colon, line = at.rpartition(":")
        # A file may be inside a zip file, and then only that has a portable name.
        outer = name
        while outer and outer not in self._file_names:
            outer = outer.rpartition("/")[0]
        return self._file_names.get(outer, "") + name.removeprefix(outer) + colon + line

    @cached_property
    def _file_names(self) -> dict[str, str]:
        return portable_names(self.run)
