from importlib.util import find_spec

import click

from pursuant.diagnostics import fault


@click.command("lsp", short_help="Run the language server, for an editor.")
# Many editors add this flag unasked, and it is the only transport.
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)
def command() -> None:
    """Give an editor errors as you type, hovers, completion, an outline and formatting.

    An editor starts this command itself, and talks to it on standard input and output. It needs
    the `editor` extra.
    """
    if find_spec("pygls") is None:
        help = 'in Pursuant\'s folder, run: pip install ".[editor]"'
        raise fault("the language server needs the `editor` extra", None, help)
    from pursuant.lsp.server import serve

    serve()
