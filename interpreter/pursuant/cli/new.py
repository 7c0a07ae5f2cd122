from pathlib import Path

import click

from pursuant.diagnostics import counted, printable, shell_quote


@click.command("new", short_help="Start a rulebook or a case.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--from",
    "original",
    metavar="RULEBOOK",
    help="Copy a bundled rulebook, such as wem/price_limits, with its cases, data and template.",
)
@click.option(
    "--case",
    "rulebook",
    metavar="RULEBOOK",
    help="Write only DIR/case.rules, a blank case that lists every input of this rulebook. "
    "If DIR ends in .rules, it names the file itself.",
)
def command(folder: Path, original: str | None, rulebook: str | None) -> None:
    """Make a small working rulebook, case and template in DIR. No file is ever overwritten.

    \b
    Examples:
      pursuant new my_rules
      pursuant new limits --from wem/price_limits
      pursuant new limits/review_2014.rules --case limits/price_limits.rules
    """
    from pursuant.scaffold import blank_case, copy

    if original is not None and rulebook is not None:
        raise click.UsageError("give --from or --case, not both: copy first, then add a case")
    case, where = folder / "case.rules", shell_quote(folder.as_posix())
    if rulebook is not None:
        case = folder if folder.suffix == ".rules" else case
        text = blank_case.blank_case(blank_case.find_rulebook(rulebook), case)
        copy.create(case.parent, {Path(case.name): text.encode()})
        made, steps = case.as_posix(), [f"run {shell_quote(case.as_posix())}"]
    elif original is not None:
        contents = copy.copy_of(copy.bundled_rulebook(original))
        copy.create(folder, contents)
        made, steps = f"{counted(len(contents), 'file')} in {folder}", [f"test {where}"]
    else:
        contents = copy.starter()
        copy.create(folder, contents)
        made, name = ", ".join((folder / name).as_posix() for name in contents), case.as_posix()
        steps = [f"run {shell_quote(name)}", f"test {where}", f"render {shell_quote(name)} --watch"]
    lead = "Fill it in, then:" if rulebook is not None else "Next:"
    click.echo(printable("\n".join([f"wrote {made}", lead, *(f"  pursuant {s}" for s in steps)])))
