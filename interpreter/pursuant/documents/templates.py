"""Finding a template, running it in Jinja's sandbox, and reporting each error at its line."""

import re
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

import jinja2
from jinja2.exceptions import SecurityError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from pursuant import diagnostics, limits
from pursuant.diagnostics import DataLocation, Diagnostic, RuleError, Span, did_you_mean, fault
from pursuant.documents.draft import Draft, joined
from pursuant.documents.sources import Sources
from pursuant.files.disk import Files, decode

SUFFIX = ".md.j2"
_DEEPEST_CALL = 600


def find_template(name: str, folder: Path, files: Files, named_at: Span | None) -> Path:
    """One in reports/ by its bare name, or else a path from `folder`."""
    reports = files.bundled("reports")
    places = [(name, folder), (name + SUFFIX, folder)]
    if name.isidentifier():
        places = [(name + SUFFIX, reports), (name + SUFFIX, folder)]
    for written, base in places:
        if files.exists(path := files.locate(written, base)):
            return path
    names = [path.name.removesuffix(SUFFIX) for path in files.match(f"*{SUFFIX}", reports)]
    names = [name for name in names if name != "macros"]
    help = did_you_mean(name, names, '"') or f"give a path, or one of: {', '.join(names)}"
    message = f'there is no template called "{name}"'
    raise fault(message, named_at, help) if named_at else diagnostics.wrong_call(message, help)


def read_text(path: Path, files: Files) -> str:
    return decode(files.read(path, limits.RULE_FILE_BYTES))


class _Loader(jinja2.BaseLoader):
    """Gives Jinja the paper's sources, and finds the line of one at which an error arose."""

    def __init__(self, sources: Sources, shadowed: Mapping[str, str]) -> None:
        self._shadowed = shadowed
        self._sources, self._main, self._files = sources, sources.path, sources.files
        self._reports = sources.files.bundled("reports")
        self.paths: dict[str, Path] = {}
        self.texts: dict[str, str] = {}

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        if (file := self._sources.template(template)) is None:
            raise jinja2.TemplateNotFound(template)
        key = f"<template {file.path}>"
        self.paths[key], self.texts[key] = file.path, decode(file.content)
        text = self.texts[key]
        # A bundled template means the rulebook's figure, and not the user's of the same name.
        for name, new in self._shadowed.items() if file.path.parent == self._reports else ():
            text = re.sub(rf"""(?<=["']){name}(?=["'\[])""", new, text)
        return text, key, None

    def locate(self, error: BaseException) -> DataLocation:
        frames = traceback.walk_tb(error.__traceback__)
        return self.innermost((frame.f_code.co_filename, line) for frame, line in frames)

    def innermost(self, stack: Iterable[tuple[str, int]]) -> DataLocation:
        """The innermost line that the author wrote, and not one of the shared macros."""
        lines = [(key, line) for key, line in stack if key in self.paths]
        if not lines:
            return DataLocation(self._files.name(self._main))
        own = [entry for entry in lines if self.paths[entry[0]] != self._reports / "macros.md.j2"]
        key, line = (own or lines)[-1]
        excerpt = "".join(self.texts[key].split("\n")[line - 1 : line]).strip()
        return DataLocation(self._files.name(self.paths[key]), line, excerpt=excerpt)


def current_line() -> DataLocation:
    """The line of the template that is calling a helper, for a fault that shows only later."""
    calls = [
        (template, line)
        for frame, line in traceback.walk_stack(sys._getframe())
        if (template := frame.f_globals.get("__jinja_template__"))
    ]
    loader: _Loader = calls[0][0].environment.loader
    lines = ((each.filename, each.get_corresponding_lineno(line)) for each, line in reversed(calls))
    return loader.innermost(lines)


def _check_depth() -> None:
    """`deep_recursion` lifts Python's own limit, and Jinja would run out of C stack before that."""
    with suppress(ValueError):
        sys._getframe(_DEEPEST_CALL)
        raise RecursionError


class _Sandbox(ImmutableSandboxedEnvironment):
    # Jinja joins a macro's output with this, and that output is Markdown.
    concat = staticmethod(joined)

    def call(self, context: Any, callee: Any, /, *arguments: Any, **options: Any) -> Any:
        _check_depth()
        return super().call(context, callee, *arguments, **options)

    def join_path(self, template: str, parent: str) -> str:
        _check_depth()
        return template

    def unsafe_undefined(self, obj: Any, attribute: str) -> jinja2.Undefined:
        raise SecurityError(f"a template may not use .{attribute}")


def run_template(
    sources: Sources,
    helpers: Mapping[str, object],
    draft: Draft,
    shadowed: Mapping[str, str],
    is_enough: Callable[[str], bool] | None = None,
) -> str:
    """The template's Markdown. It stops early if `is_enough` accepts what it has so far."""

    # Without pass_context, Jinja would call this while compiling, and keep the result in the code.
    @jinja2.pass_context
    def finalize(_: object, value: object) -> str:
        if value is None or (callable(value) and not isinstance(value, jinja2.Undefined)):
            what = "none" if value is None else "a helper that is not called"
            raise fault(f"this prints {what}", None, 'to show a figure, write figure("name")')
        return draft.text(value)

    loader = _Loader(sources, shadowed)
    sandbox = _Sandbox(
        loader=loader,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # These two are random, and the same inputs must give the same document.
    del sandbox.globals["lipsum"], sandbox.filters["random"]
    sandbox.globals.update(helpers)
    try:
        template = sandbox.get_template(sources.path.name)
        if is_enough is None:
            return template.render()
        text = ""
        for text in accumulate(template.generate()):
            if is_enough(text):
                break
        return text
    except RuleError as error:
        raise _with_location(error, loader.locate(error)) from None
    except Exception as error:
        message, help = _describe(error, helpers)
        raise RuleError(Diagnostic(message, help=help, places=(loader.locate(error),))) from error


def _with_location(error: RuleError, place: DataLocation) -> RuleError:
    """An error in the rules keeps its own position. Any other is located in the template."""
    if any(each.span or each.places for each in error.diagnostics):
        note = Diagnostic("the template asks for it here", places=(place,), severity="note")
        return RuleError(*error.diagnostics, note)
    located = (Diagnostic(d.message, help=d.help, places=(place,)) for d in error.diagnostics)
    return RuleError(*located)


def _describe(error: Exception, helpers: Iterable[str]) -> tuple[str, str | None]:
    match error:
        case jinja2.TemplateSyntaxError():
            return f"the template cannot be read: {error.message}", None
        case jinja2.TemplateNotFound():
            help = "it must be a .j2 or .md file in this template's folder, or in reports/"
            return f'there is no template called "{error.name}"', help
        case jinja2.UndefinedError(message=str(message)) if message.endswith("' is undefined"):
            name = message.split("'")[1]
            help = did_you_mean(name, helpers) or f'for a figure, write figure("{name}")'
            return f"{name} means nothing in a template", help
        case RecursionError():
            return "the template calls or includes itself without end", None
        case SecurityError():
            return str(error), None
    return f"the template cannot be filled in: {str(error) or type(error).__name__}", None
