"""The `pursuant` command: thin commands over the public API, one to a file."""

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Any

import click

from pursuant.diagnostics import CallError, RuleError
from pursuant.limits import deep_recursion

# Each is the `command` of the module of that name, which is imported only when it is called.
COMMANDS = (
    "open",
    "run",
    "check",
    "test",
    "explain",
    "inspect",
    "render",
    "diff",
    "sweep",
    "seal",
    "verify",
    "new",
    "fmt",
    "lsp",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"pursuant.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with deep_recursion():
                return super().invoke(ctx)
        except RuleError as error:
            from pursuant.cli.output import report

            report(error.diagnostics)
            ctx.exit(2 if isinstance(error, CallError) else 1)
        except click.UsageError as error:
            if not error.message.startswith("Got unexpected extra argument"):
                raise
            lines = ['Put double quotes round anything with a space in it, as "cost[Unit 1]".']
            if error.ctx and any("-o" in each.opts for each in error.ctx.command.params):
                lines.append("A file to write goes after -o.")
            raise click.UsageError("\n".join([error.message, *lines]), error.ctx) from None
        except MemoryError:
            click.echo("error: this needs more memory than there is; use fewer samples", err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="pursuant")
def pursuant() -> None:
    """Evaluate electricity market rules, and issue determinations that cite them.

    \b
    FILE is a rule file, or the name of a bundled case. Try:
      pursuant open
      pursuant run wem/price_limits/review_2013 max_stem_price
      pursuant render wem/price_limits/review_2013 -o determination.html

    Exit status: 0 done; 1 a fault in rules, data or expectations; 2 a wrong call.
    """


def main() -> None:
    # Small matrices gain nothing from BLAS threads, and starting them slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and next to no garbage, so collect less often.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        # Windows would otherwise write a pipe or a file in a code page that lacks most labels.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="replace")
    # Python would otherwise free a whole run, object by object, just before the process ends.
    atexit.register(gc.freeze)
    pursuant(prog_name="pursuant")
