"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import click

from pursuant.cli.output import report

if TYPE_CHECKING:
    from pursuant.api import Case

_Command = TypeVar("_Command", bound=Callable[..., Any])


def _pairs(_context: object, _option: object, given: tuple[str, ...]) -> dict[str, str]:
    """Parse a repeated NAME=PATH option."""
    paths: dict[str, str] = {}
    for text in given:
        name, _, path = (part.strip() for part in text.partition("="))
        if not name or not path:
            raise click.BadParameter(f"write it as name=PATH, not {text}")
        if name in paths:
            raise click.BadParameter(f"{name} is given twice; a pattern names several files")
        paths[name] = path
    return paths


output = partial(click.option, "-o", "--output", metavar="OUT")
repeated = partial(click.option, multiple=True)
named_paths = partial(repeated, metavar="NAME=PATH", callback=_pairs)

_EVALUATING = (
    repeated(
        "--set",
        metavar="NAME=FORMULA",
        help='Give an input a value, as "carbon_price=25 AUD/tCO2e". May be repeated.',
    ),
    named_paths("--read", help="Point a `read` statement at other files. May be repeated."),
    click.option("--date", metavar="YYYY-MM-DD", help="The day whose dated versions apply."),
    click.option("--samples", type=int, metavar="N", help="How many samples to draw."),
    click.option("--seed", type=int, metavar="N", help="The seed of the draws."),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Hand independent parts to this Dask scheduler."
    ),
)


def evaluating(command: _Command) -> _Command:
    """Add the options of `pursuant.load` to a command, which gets them as keyword arguments."""
    for option in reversed(_EVALUATING):
        command = option(command)
    return command


template = click.option(
    "--template",
    metavar="NAME",
    help="In place of the case's `report`: a bundled template, such as general, or a path.",
)
reference_doc = click.option(
    "--reference-doc",
    metavar="FILE.docx",
    help="For .docx: take the styles, page layout, headers and footers of this Word file.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@contextmanager
def opened(file: str, options: dict[str, Any]) -> Iterator[Case]:
    """Load a case, and print its warnings and notes once the command has finished with it."""
    from pursuant.api import load

    case = load(file, **options)
    yield case
    report(case.warnings)
