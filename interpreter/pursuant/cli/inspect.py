import click

from pursuant.cli import options
from pursuant.cli.output import print_json


@click.command("inspect", short_help="Show what a data file holds, and how to read it.")
@click.argument("file")
@click.option("--all", "everything", is_flag=True, help="However many tables and columns it has.")
@options.as_json
def command(file: str, everything: bool, as_json: bool) -> None:
    """Show the tables in a data file, and print the statements that would read each.

    The statements have been tried on the file. What only you can know is marked Decide.

    \b
    Examples:
      pursuant inspect prices.csv
      pursuant inspect "reports.zip/*.csv" --json
    """
    from pursuant.inspection.report import report
    from pursuant.inspection.survey import inspect_file

    inspection = inspect_file(file, everything=everything)
    if as_json:
        print_json(inspection.to_json())
    else:
        click.echo(report(inspection))
    if all(table.status == "fails" for table in inspection.tables):
        raise SystemExit(1)
