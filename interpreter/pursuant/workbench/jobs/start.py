"""The files that start a case: a copy of a rulebook, or next year's case."""

import re
from collections.abc import Callable
from itertools import count
from pathlib import Path

from attrs import frozen

from pursuant.check.checker import check_case
from pursuant.diagnostics import fault, listing
from pursuant.files.disk import bundled, is_bundled
from pursuant.scaffold import copy
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.folder.leftovers import Leftover, find_leftovers
from pursuant.workbench.folder.next_case import Plan, next_case, suggest_plan
from pursuant.workbench.folder.readme import read_readme
from pursuant.workbench.work.desk import Desk, Version

_AMENDED = (
    "It amends the formulas for {}. So will the copy, whose results may then stay as they were, "
    "whatever its inputs."
)
_OTHER_CASE = "It takes figures from {}, which your changes will not reach."
_PERIODS = "Whatever the date and title, these stay as they are: {}."
_LONGEST_NAME = 60
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *", re.I)


@frozen
class Offer:
    """What the user is shown before the next case is written."""

    plan: Plan
    cautions: list[str]
    """Why the new case may not give new results."""
    reminders: list[str]
    """What must be changed in it."""


def offer_next_case(desk: Desk, case: Path) -> Offer:
    program = check_case(case, None, desk.library(desk.files_of(Version(case))))
    leftovers, readme = list(find_leftovers(program)), read_readme(desk.files, case.parent)

    def say(kind: str, sentence: str, name: Callable[[Leftover], str]) -> list[str]:
        names = dict.fromkeys(name(each) for each in leftovers if each.kind == kind)
        return [sentence.format(listing(names))] if names else []

    cautions = [
        *say("amendment", _AMENDED, lambda each: f"“{each.title}”"),
        *say("other case", _OTHER_CASE, lambda each: each.words),
    ]
    usual = next(iter(readme.cases), case)
    if is_bundled(case) and case != usual:
        cautions.append(f"The usual case to start from is {usual.name}.")
    reminders = [
        *say("period", _PERIODS, lambda each: f"{each.title} ({each.words})"),
        *say("data file", "It reads the same data: {}.", lambda each: Path(each.words).name),
        *filter(None, [readme.advice if case == usual else ""]),
    ]
    return Offer(suggest_plan(program), cautions, reminders)


def write_next_case(desk: Desk, case: Path, plan: Plan) -> tuple[Path, list[Edit]]:
    """The new case's path, and the files to save. A bundled case brings a copy of its rulebook."""
    name = plan.file_name.strip().removesuffix(".rules")
    if not name or not all(each.isalnum() or each in "_- ()" for each in name):
        help = "use letters, digits, spaces, hyphens and underscores"
        raise fault(f"“{plan.file_name}” will not do as the name of a file", None, help)
    if _DEVICE.fullmatch(name):
        raise fault(f"Windows allows no file to be called {name}", None, "choose another name")
    if len(name) > _LONGEST_NAME:
        raise fault(f"the file’s name is longer than {_LONGEST_NAME} characters", None)
    edits: list[Edit] = []
    if is_bundled(case):
        case, edits = copy_rulebook(desk, case)
    contents = {edit.path: edit.new for edit in edits if isinstance(edit.new, bytes)}
    path = case.with_name(f"{name}.rules")
    if path in contents or desk.files.exists(path):
        raise fault(f"there is already a file called {path.name}", None, "choose another name")
    library = desk.library(desk.files_of(Version(case, contents)))
    text = next_case(check_case(case, None, library), plan, library)
    return path, [*edits, Edit(path, None, text)]


def copy_rulebook(desk: Desk, case: Path) -> tuple[Path, list[Edit]]:
    """The files of a bundled case's rulebook in a new subfolder, and the case's path among them."""
    rulebook = bundled("rules").joinpath(*case.relative_to(bundled("rules")).parts[:2])
    folder, edits = _in_new_folder(desk, rulebook.name, copy.copy_of(rulebook))
    return folder / case.relative_to(rulebook), edits


def copy_starter(desk: Desk) -> tuple[Path, list[Edit]]:
    folder, edits = _in_new_folder(desk, "new_rulebook", copy.starter())
    return folder / "case.rules", edits


def _in_new_folder(desk: Desk, name: str, contents: copy.Contents) -> tuple[Path, list[Edit]]:
    places = (desk.files.root / (name if n == 1 else f"{name}_{n}") for n in count(1))
    folder = next(place for place in places if not place.exists() and not place.is_symlink())
    return folder, [Edit(folder / path, None, content) for path, content in contents.items()]
