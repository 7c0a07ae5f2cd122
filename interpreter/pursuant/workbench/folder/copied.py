"""What a case still has from the one that it was started from.

The paper cannot tell, since that case is no part of this one, nor of its record. So these are
"copied", and only the values of an earlier case that this one uses are "carried over".
"""

from collections.abc import Iterator

from pursuant.check.checker import check_case
from pursuant.check.loader import Library
from pursuant.check.provisions import pattern_of
from pursuant.diagnostics import RuleError
from pursuant.documents.earlier import EarlierCase, files_with_values
from pursuant.program.program import Program
from pursuant.program.symbols import Provision
from pursuant.workbench.folder.origin import started_from


def original_of(program: Program, library: Library) -> Program | None:
    """The case that this one was started from. Raises RuleError if it is gone or has an error."""
    source = program.root.source
    started = None if program.record or not source.path else started_from(source.path, source.text)
    return check_case(started, None, library) if started else None


def copied_values(program: Program, library: Library) -> set[Provision]:
    """There are none if the case has no original that checks."""
    try:
        original = original_of(program, library)
    except RuleError:
        return set()
    return copied_from(original, program) if original else set()


def copied_from(original: Program, program: Program) -> set[Provision]:
    """The values that are, with their citations, as in the original, and are not carried over."""
    kept, carried = {written for _, written in _values(original)}, EarlierCase.of(program).files
    return {p for p, written in _values(program) if written in kept and p.file not in carried}


def _values(program: Program) -> Iterator[tuple[Provision, tuple[object, ...]]]:
    """What the case and its files of figures give to inputs. A rulebook's defaults are left out."""
    files = {program.root, *files_with_values(program)}
    for symbol in (each for each in program.symbols.values() if each.is_input):
        for provision in (each for each in symbol.provisions if each.file in files):
            citation, words = provision.span.citation, "".join(provision.span.text.split())
            cited = (str(citation), citation.heading) if citation else None
            yield provision, (symbol.name, pattern_of(symbol, provision), words, cited)
