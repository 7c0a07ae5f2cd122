import click

from pursuant.cli import options
from pursuant.cli.output import print_json, report
from pursuant.diagnostics import counted


@click.command("check", short_help="Find errors without evaluating anything.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--strict", is_flag=True, help="A value under no clause or assumption is an error.")
@options.as_json
def command(paths: tuple[str, ...], strict: bool, as_json: bool) -> None:
    """Check the names, units and citations of rule files, or of all those in a folder.

    No data file is opened, and inputs need no values.

    \b
    Example:
      pursuant check --strict rules
    """
    from pursuant.api import check_rules, rule_files

    found = check_rules(*paths, strict=strict)
    errors = sum(problem.severity == "error" for problem in found)
    report(found)
    if as_json:
        print_json({"diagnostics": [problem.to_json() for problem in found]})
    else:
        tally = f"{counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}"
        click.echo(f"{counted(len(rule_files(paths)), 'file')} checked: {tally}")
    if errors:
        raise SystemExit(1)
