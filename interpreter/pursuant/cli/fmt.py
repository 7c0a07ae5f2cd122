import click

from pursuant.cli.output import report
from pursuant.diagnostics import RuleError, counted, display_path, printable


@click.command("fmt", short_help="Lay rule files out in the one standard way.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if any would change.")
def command(paths: tuple[str, ...], check: bool) -> None:
    """Lay out rule files, or all those in a folder: spacing, line breaks and aligned tables.

    Comments are kept. A file is rewritten only if it reads the same afterwards, and one with a
    syntax error is left as it is.

    \b
    Examples:
      pursuant fmt my_review
      pursuant fmt --check rules stdlib
    """
    from pursuant.files.disk import find_rule_files
    from pursuant.syntax.formatter.rewrite_file import format_file

    files = list(dict.fromkeys(file for path in paths for file in find_rule_files(path)))
    changed = failed = 0
    for file in files:
        try:
            if format_file(file, write=not check):
                changed += 1
                verb = "would reformat" if check else "reformatted"
                click.echo(f"{verb} {printable(display_path(file))}")
        except RuleError as error:
            failed += 1
            report(error.diagnostics)
    tally = f"{counted(len(files), 'file')}: {changed} {'to reformat' if check else 'reformatted'}"
    click.echo(tally + (f", {failed} left alone because of errors" if failed else ""))
    if failed or (check and changed):
        raise SystemExit(1)
