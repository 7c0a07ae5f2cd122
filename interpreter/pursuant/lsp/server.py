"""Routes each request of the Language Server Protocol to the module that answers it."""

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
from pursuant.lsp.navigation import declaration_of, definition_at, references_to
from pursuant.lsp.outline import outline_of
from pursuant.lsp.positions import Positions
from pursuant.lsp.value_client import ValueClient
from pursuant.lsp.workspace import Workspace
from pursuant.program.mentions import mention_at
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.unit_registry import builtin_units

_DEBOUNCE = 0.005
"""In seconds: long enough for edits that are already waiting to be read first."""
_TYPING_PAUSE = 0.1
"""In seconds: other open files are checked once the typing has paused for this long."""


class Server(LanguageServer):
    """Tracks the open files, and publishes their errors after each edit."""

    def __init__(self) -> None:
        whole_texts = lsp.TextDocumentSyncKind.Full
        super().__init__("pursuant", version("pursuant"), text_document_sync_kind=whole_texts)
        self.rules, self.positions, self.values = Workspace(), Positions(), ValueClient()
        self.versions: dict[Path, int] = {}
        self.published: dict[Path, tuple[int, list[lsp.Diagnostic]]] = {}
        self._checking: asyncio.Task[None] | None = None

    def edit_file(self, uri: str, text: str, number: int) -> None:
        path = self.positions.path(uri)
        self.rules.edit(path, text)
        self.versions[path] = number
        self.check_soon()

    def check_soon(self) -> None:
        self.values.cancel()
        if self._checking:
            self._checking.cancel()
        self._checking = asyncio.ensure_future(self._check())

    async def _check(self) -> None:
        """Check every open file, the one being edited first. Another edit cancels this task."""
        for count, path in enumerate(reversed(list(self.rules.texts))):
            await asyncio.sleep(_TYPING_PAUSE if count == 1 else _DEBOUNCE)
            try:
                number, found = self.versions[path], problems_of(path, self.rules, self.positions)
            except Exception as error:
                # An exception in a task is otherwise lost, and the file would look correct.
                self.report_server_error(error, FeatureNotificationError)
                continue
            if self.published.get(path) != (number, found):
                self.published[path] = number, found
                published = lsp.PublishDiagnosticsParams(self.positions.uri(path), found, number)
                self.text_document_publish_diagnostics(published)

    def tree(self, document: lsp.TextDocumentIdentifier) -> nodes.File:
        path = self.positions.path(document.uri)
        with suppress(RuleError):
            return self.rules.library().tree(path)
        return nodes.File(Source(path.name, "", path), (), ())


def _on_initialized(ls: Server, _: lsp.InitializedParams) -> None:
    encoding = ls.workspace.position_encoding or ls.positions.encoding
    ls.positions.encoding = getattr(encoding, "value", encoding)
    roots = [*ls.workspace.folders, *filter(None, [ls.workspace.root_uri])]
    ls.rules.folders = list(dict.fromkeys(map(ls.positions.path, roots)))
    ls.values.start()


def _on_opened(ls: Server, params: lsp.DidOpenTextDocumentParams) -> None:
    document = params.text_document
    ls.edit_file(document.uri, document.text, document.version)


def _on_changed(ls: Server, params: lsp.DidChangeTextDocumentParams) -> None:
    document = params.text_document
    text = ls.workspace.get_text_document(document.uri).source
    ls.edit_file(document.uri, text, document.version)


def _on_closed(ls: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    path = ls.positions.path(uri)
    ls.rules.close(path)
    ls.published.pop(path, None)
    ls.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, []))
    ls.check_soon()


def _on_saved(ls: Server, _: object) -> None:
    ls.check_soon()


async def _on_hover(ls: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    tree, path = ls.tree(params.text_document), ls.positions.path(params.text_document.uri)
    mention = mention_at(tree, ls.positions.offset(tree.source, params.position))
    if mention is None:
        return None
    if symbol := hover.symbol_of(mention, ls.rules.check(path).program):
        name, cases = hover.figure_name(mention, symbol), ls.rules.cases_for(path)
        paragraphs = list(hover.describe_symbol(symbol))
        value = await ls.values.value(name, cases, ls.rules.texts)
        paragraphs.insert(2 if symbol.label else 1, value)
    else:
        declaration = declaration_of(mention, ls.rules.library())
        paragraphs = list(hover.describe_other(mention, declaration))
    content = lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n\n".join(paragraphs))
    return lsp.Hover(content, ls.positions.range(mention.span)) if paragraphs else None


def _on_definition(ls: Server, params: lsp.DefinitionParams) -> lsp.Location | None:
    source = ls.tree(params.text_document).source
    path, offset = source.path, ls.positions.offset(source, params.position)
    with suppress(RuleError):
        if path and (span := definition_at(path, offset, ls.rules.library())):
            return ls.positions.location(span)
    return None


def _on_references(ls: Server, params: lsp.ReferenceParams) -> list[lsp.Location]:
    tree, path = ls.tree(params.text_document), ls.positions.path(params.text_document.uri)
    mention = mention_at(tree, ls.positions.offset(tree.source, params.position))
    if mention is None:
        return []
    found = references_to(mention, ls.rules.rule_files(path), ls.rules.library())
    wanted = (each for each in found if params.context.include_declaration or not each.declares)
    return [ls.positions.location(each.span) for each in wanted]


def _on_completion(ls: Server, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    checked = ls.rules.check(ls.positions.path(params.text_document.uri))
    if checked.program is None:
        return []
    source = checked.program.root.source
    offset = ls.positions.offset(source, params.position)
    start, found = suggestions_at(checked.program, offset, ls.rules.library().files)
    typed = ls.positions.range(Span(source, start, offset))
    return [
        lsp.CompletionItem(
            text,
            kind=lsp.CompletionItemKind[kind.name],
            detail=detail,
            text_edit=lsp.TextEdit(typed, text),
        )
        for text, kind, detail in found
    ]


def _on_outline(ls: Server, params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol]:
    return outline_of(ls.tree(params.text_document), ls.positions)


def _on_formatting(ls: Server, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    tree = ls.tree(params.text_document)
    old = tree.source
    if tree.faults:
        return None
    try:
        text = format_source(Source(old.name, old.text, old.path))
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
    """Serve on standard input and output, until the editor says to stop."""
    server = Server()
    server.feature(lsp.INITIALIZED)(_on_initialized)
    server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(_on_opened)
    server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(_on_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_on_closed)
    server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(_on_saved)
    server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_on_saved)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_on_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_on_definition)
    server.feature(lsp.TEXT_DOCUMENT_REFERENCES)(_on_references)
    triggers = lsp.CompletionOptions(trigger_characters=['"', "[", "."])
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION, triggers)(_on_completion)
    server.feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)(_on_outline)
    server.feature(lsp.TEXT_DOCUMENT_FORMATTING)(_on_formatting)
    # This may import Pint, and with it SciPy. That must not happen once a thread is blocked on
    # standard input: see value_worker.serve.
    builtin_units()
    # Collecting garbage over all the imported modules would double the time of a check.
    gc.freeze()
    gc.set_threshold(50_000)
    try:
        server.start_io()
    finally:
        server.values.stop()
