"""Finds a name's declaration and its uses. It needs only syntax, so it works despite errors."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from attrs import frozen

from pursuant import limits
from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import RuleError, Span
from pursuant.files.disk import decode
from pursuant.program.mentions import Mention, declared_by, mention_at, mentions_in, statement_at
from pursuant.syntax import nodes


@frozen
class Declaration:
    span: Span
    """The span of the declared name."""
    statement: nodes.Statement


def used_file(use: nodes.Use, library: Library) -> Path | None:
    assert use.span.source.path is not None
    with suppress(RuleError):
        return Loader(library).find(use.target, use.span.source.path.parent)
    return None


def declaration_of(mention: Mention, library: Library) -> Declaration | None:
    """Where a name is declared. None for a built-in, and for a name that nothing declares."""
    path = mention.span.source.path
    assert path is not None
    if mention.bound_at or mention.declares:
        statement = statement_at(library.tree(path), mention.span.start)
        return Declaration(mention.bound_at or mention.span, statement) if statement else None
    loader = Loader(library)
    loader.load(path, ())
    for alias in mention.cases:
        case = next((case for word, case in loader.cases if word.text == alias), None)
        if case is None:
            return None
        loader = Loader(library)
        loader.load(case, ())
    is_type = mention.space == "type"
    # A file's own function or unit wins over the standard library's.
    for file in sorted(loader.files, key=lambda file: file.is_library):
        for statement in file.tree.statements:
            may_be_type = nodes.Index, nodes.InputIndex, nodes.UnitDeclaration
            for space, word in declared_by(statement):
                fits = isinstance(statement, may_be_type) if is_type else space == mention.space
                if fits and word.text == mention.name:
                    return Declaration(word.span, statement)
    return None


def definition_at(path: Path, offset: int, library: Library) -> Span | None:
    """Where "go to definition" leads. From a `use` line, that is the top of the used file."""
    tree = library.tree(path)
    statement = statement_at(tree, offset)
    if isinstance(statement, nodes.Use) and offset <= statement.target.span.end:
        used = used_file(statement, library)
        return Span(library.tree(used).source, 0, 0) if used else None
    mention = mention_at(tree, offset)
    declaration = declaration_of(mention, library) if mention else None
    return declaration.span if declaration else None


def references_to(mention: Mention, paths: Iterable[Path], library: Library) -> Iterator[Mention]:
    """Every mention of the same thing, in `paths` and in the files that its own file uses."""
    declaration, path = declaration_of(mention, library), mention.span.source.path
    if declaration is None or path is None:
        return
    if mention.bound_at:
        inside = mentions_in(declaration.statement)
        yield from (each for each in inside if each.bound_at == mention.bound_at)
        return
    loader = Loader(library)
    loader.load(path, ())
    used = (file.source.path for file in loader.files)
    for other in dict.fromkeys(filter(None, (declaration.span.source.path, *used, *paths))):
        with suppress(RuleError):
            if mention.name in decode(library.files.read(other, limits.RULE_FILE_BYTES)):
                yield from _references_in(library.tree(other), declaration, library)


def _references_in(tree: nodes.File, wanted: Declaration, library: Library) -> Iterator[Mention]:
    """The mentions that resolve to `wanted`. Another rulebook may reuse the name."""
    name = wanted.span.text
    found: dict[object, Declaration | None] = {}
    for statement in (each for each in tree.statements if name in each.span.text):
        for mention in mentions_in(statement):
            if mention.name != name or mention.bound_at:
                continue
            key = mention.space, mention.cases, mention.declares
            if key not in found:
                found[key] = declaration_of(mention, library)
            if (declaration := found[key]) and declaration.span == wanted.span:
                yield mention
