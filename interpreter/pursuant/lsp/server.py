"""The language server: the protocol's requests, each handed to the module that answers it."""

from __future__ import annotations

import asyncio
import gc
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types as lsp
from pygls.exceptions import FeatureNotificationError
from pygls.lsp.server import LanguageServer

from pursuant.diagnostics import RuleError, Source, Span
from pursuant.lsp import hover
from pursuant.lsp.completion import suggestions_at
from pursuant.lsp.diagnostics import problems_of
from pursuant.lsp.mentions import mention_at
from pursuant.lsp.navigation import declaration_of, definition_at, references_to
from pursuant.lsp.outline import outline_of
from pursuant.lsp.positions import Positions
from pursuant.lsp.value_client import Valuer
from pursuant.lsp.workspace import Workspace
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import formatted

_SETTLING = 0.005
"""In seconds: long enough for edits that are already waiting to be read first."""
_QUIET = 0.1
"""In seconds: other open files are checked once the typing has paused for this long."""


class Server(LanguageServer):
    def __init__(self) -> None:
        whole_texts = lsp.TextDocumentSyncKind.Full
        super().__init__("pursuant", version("pursuant"), text_document_sync_kind=whole_texts)
        self.rules, self.positions, self.valuer = Workspace(), Positions(), Valuer()
        self.versions: dict[Path, int] = {}
        self._published: dict[Path, tuple[int, list[lsp.Diagnostic]]] = {}
        self._checking: asyncio.Task[None] | None = None

    def edited(self, uri: str, text: str, number: int) -> None:
        path = self.positions.path(uri)
        self.rules.edit(path, text)
        self.versions[path] = number
        self.check_soon()

    def closed(self, uri: str) -> None:
        path = self.positions.path(uri)
        self.rules.close(path)
        self._published.pop(path, None)
        self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))
        self.check_soon()

    def check_soon(self) -> None:
        self.valuer.edited()
        if self._checking:
            self._checking.cancel()
        self._checking = asyncio.ensure_future(self._check())

    async def _check(self) -> None:
        """The file being edited comes first, and a further edit cuts the round short."""
        for count, path in enumerate(reversed(list(self.rules.texts))):
            await asyncio.sleep(_QUIET if count == 1 else _SETTLING)
            try:
                number, found = self.versions[path], problems_of(path, self.rules, self.positions)
            except Exception as error:
                # In a task of its own it would pass unseen, and the file would look sound.
                self.report_server_error(error, FeatureNotificationError)
                continue
            if self._published.get(path) != (number, found):
                self._published[path] = number, found
                published = lsp.PublishDiagnosticsParams(self.positions.uri(path), found, number)
                self.text_document_publish_diagnostics(published)

    def tree(self, document: lsp.TextDocumentIdentifier) -> nodes.File:
        path = self.positions.path(document.uri)
        with suppress(RuleError):
            return self.rules.library().tree(path)
        return nodes.File(Source(path.name, "", path), (), ())


def _initialized(ls: Server, _: lsp.InitializedParams) -> None:
    encoding = ls.workspace.position_encoding or ls.positions.encoding
    ls.positions.encoding = getattr(encoding, "value", encoding)
    roots = [*ls.workspace.folders, *filter(None, [ls.workspace.root_uri])]
    ls.rules.folders = list(dict.fromkeys(map(ls.positions.path, roots)))
    ls.valuer.start()


def _opened(ls: Server, params: lsp.DidOpenTextDocumentParams) -> None:
    document = params.text_document
    ls.edited(document.uri, document.text, document.version)


def _changed(ls: Server, params: lsp.DidChangeTextDocumentParams) -> None:
    document = params.text_document
    ls.edited(document.uri, ls.workspace.get_text_document(document.uri).source, document.version)


def _closed(ls: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    ls.closed(params.text_document.uri)


def _saved(ls: Server, _: object) -> None:
    ls.check_soon()


async def _hover(ls: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    tree, path = ls.tree(params.text_document), ls.positions.path(params.text_document.uri)
    mention = mention_at(tree, ls.positions.offset(tree.source, params.position))
    if mention is None:
        return None
    if symbol := hover.symbol_of(mention, ls.rules.analysis(path).program):
        name, cases = hover.figure_name(mention, symbol), ls.rules.cases_for(path)
        about = list(hover.about_symbol(symbol))
        about.insert(2 if symbol.label else 1, await ls.valuer.value(name, cases, ls.rules.texts))
    else:
        about = list(hover.about_other(mention, declaration_of(mention, ls.rules.library())))
    content = lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n\n".join(about))
    return lsp.Hover(content, ls.positions.range(mention.span)) if about else None


def _definition(ls: Server, params: lsp.DefinitionParams) -> lsp.Location | None:
    source = ls.tree(params.text_document).source
    path, offset = source.path, ls.positions.offset(source, params.position)
    with suppress(RuleError):
        if path and (span := definition_at(path, offset, ls.rules.library())):
            return ls.positions.location(span)
    return None


def _references(ls: Server, params: lsp.ReferenceParams) -> list[lsp.Location]:
    tree, path = ls.tree(params.text_document), ls.positions.path(params.text_document.uri)
    mention = mention_at(tree, ls.positions.offset(tree.source, params.position))
    if mention is None:
        return []
    return [
        ls.positions.location(each.span)
        for each in references_to(mention, ls.rules.rule_files(path), ls.rules.library())
        if params.context.include_declaration or not each.declares
    ]


def _completion(ls: Server, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    analysis = ls.rules.analysis(ls.positions.path(params.text_document.uri))
    if analysis.program is None:
        return []
    source = analysis.program.root.source
    offset = ls.positions.offset(source, params.position)
    start, found = suggestions_at(analysis.program, offset, ls.rules.library().files)
    typed = ls.positions.range(Span(source, start, offset))
    return [
        lsp.CompletionItem(
            each.text, kind=each.kind, detail=each.detail, text_edit=lsp.TextEdit(typed, each.text)
        )
        for each in found
    ]


def _outline(ls: Server, params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    return outline_of(ls.tree(params.text_document), ls.positions)


def _formatting(ls: Server, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    tree = ls.tree(params.text_document)
    old = tree.source
    if tree.faults:
        return None
    try:
        text = formatted(Source(old.name, old.text, old.path))
    except RuleError as error:
        message = error.diagnostics[0].message
        ls.window_show_message(lsp.ShowMessageParams(lsp.MessageType.Warning, message))
        return None
    if text == old.text:
        return []
    if old.path and "\r\n" in ls.rules.texts.get(old.path, ""):
        text = text.replace("\n", "\r\n")
    return [lsp.TextEdit(ls.positions.range(Span(old, 0, len(old.text))), text)]


def serve() -> None:
    """On standard input and output, until the editor says to stop."""
    server = Server()
    server.feature(lsp.INITIALIZED)(_initialized)
    server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_saved)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(lsp.TEXT_DOCUMENT_REFERENCES)(_references)
    triggers = lsp.CompletionOptions(trigger_characters=['"', "[", "."])
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION, triggers)(_completion)
    server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)(_outline)
    server.feature(lsp.TEXT_DOCUMENT_FORMATTING)(_formatting)
    # Sweeping all that has been imported, in the middle of a check, would double its time.
    gc.freeze()
    gc.set_threshold(50_000)
    try:
        server.start_io()
    finally:
        server.valuer.stop()
