from importlib.util import find_spec
from pathlib import Path

import click

from pursuant.diagnostics import fault, printable
from pursuant.files.disk import find_case, is_bundled


@click.command("open", short_help="Do a whole review in a browser.")
@click.argument("target", metavar="[FOLDER | CASE | RECORD]", default=".")
@click.option(
    "--port", type=click.IntRange(1, 65535), metavar="N", help="Use this port. Else a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(target: str, port: int | None, no_browser: bool) -> None:
    """Open the workbench: one page for a review's inputs, rules, results and papers.

    It reads and writes only within FOLDER, or the folder that CASE or RECORD is in. By default,
    and for a bundled case, that is the current folder. It needs the `workbench` extra.

    \b
    Examples:
      pursuant open
      pursuant open limits/review_2014.rules
      pursuant open record_2014.zip
    """
    if find_spec("nicegui") is None:
        help = 'install Pursuant again with it, for example: pip install ".[workbench]"'
        raise fault("this needs the workbench extra, which is not installed", None, help)
    case = None if Path(target).is_dir() else find_case(target)
    if case is None:
        folder = Path(target).resolve()
    else:
        folder = Path.cwd().resolve() if is_bundled(case) else case.parent

    from pursuant.preview.server import open_browser
    from pursuant.workbench.server import serve

    def started(address: str, single_use_address: str) -> None:
        click.echo(printable(f"The workbench for {folder} is at\n  {address}\nCtrl+C stops it."))
        if not no_browser:
            open_browser(single_use_address)

    serve(folder, case, port or 0, started)
