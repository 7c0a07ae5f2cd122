"""The clause or assumption that a change is made under."""

import re
from collections.abc import Mapping

from attrs import frozen

from pursuant.diagnostics import Citation, Source
from pursuant.syntax import nodes
from pursuant.syntax.lexer import RESERVED
from pursuant.syntax.parser import parse_file
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import SpellingError, quoted, tidy


@frozen
class Cite:
    """A clause of the source `key`, or an assumption if that is None."""

    key: str | None
    reference: str = ""
    heading: str = ""
    """A clause's heading, or an assumption's reason."""
    title: str = ""
    """Given only for a source that the case does not have yet."""

    @classmethod
    def of(cls, citation: Citation) -> "Cite":
        return cls(citation.key, citation.reference, citation.heading)

    def names(self, citation: Citation | None) -> bool:
        """Whether it is that citation. A clause's heading may be left out."""
        if citation is None or (self.key, self.reference) != (citation.key, citation.reference):
            return False
        return tidy(self.heading) == tidy(citation.heading) or bool(self.key and not self.heading)

    @property
    def statement(self) -> str:
        if self.key is None:
            return f"assumption {quote_text(self.heading)}"
        heading = f" {quote_text(self.heading)}" if self.heading else ""
        return f"clause {self.key} {self.reference}{heading}"


def checked(cite: Cite, sources: Mapping[str, str], is_new_source: bool = False) -> Cite:
    """Tidy what was typed. Raises SpellingError if it would not be read back as it is meant."""
    key = None if cite.key is None else tidy(cite.key)
    cite = Cite(key, tidy(cite.reference), tidy(cite.heading), tidy(cite.title))
    if not (cite.reference + cite.heading + cite.title).isprintable():
        raise SpellingError("this holds a character that cannot be printed", "type it again")
    if key is None:
        if not cite.heading:
            raise SpellingError("give the reason for the assumption")
        return Cite(None, heading=cite.heading)
    if is_new_source:
        if not cite.title:
            raise SpellingError("give the document’s title")
        if not re.fullmatch(r"[^\W\d]\w*", key) or key in RESERVED:
            raise SpellingError("give the document a short name", "one word, such as Review")
        if sources.get(key, cite.title) != cite.title:
            raise SpellingError(f"{key} is already the short name of {quoted(sources[key])}")
    elif key not in sources:
        raise SpellingError("choose the document")
    if not cite.reference:
        raise SpellingError("say where in the document it is", "such as 4.2 or Table 3")
    match parse_file(Source("", cite.statement)).statements:
        case [nodes.Clause(reference=read)] if read.text == cite.reference:
            return cite
    raise SpellingError("the clause or table cannot have a quotation mark or a # in it")
