"""Every bundled file is sound, is reconciled, and is listed in its folder's README."""

import re

import pytest

import pursuant
from pursuant.files.disk import bundled

FOLDERS = [bundled("stdlib"), *sorted(bundled("rules").glob("*/*/"))]
SLOW = "price_limits", "vesting"


@pytest.mark.parametrize(
    "folder",
    [pytest.param(f, id=f.name, marks=[pytest.mark.slow] * (f.name in SLOW)) for f in FOLDERS],
)
def test_the_files_are_sound_and_reconciled(folder):
    assert [str(problem) for problem in pursuant.check_rules(folder, strict=True)] == []
    verdicts = pursuant.reconcile(folder)
    assert verdicts
    assert [verdict for verdict in verdicts if verdict.notes or not verdict.passed] == []


def listed_in_readme(folder):
    """The paths in the first column of each table, by the heading above it."""
    listed = {}
    for section in (folder / "README.md").read_text("utf-8").split("\n## ")[1:]:
        first_column = " ".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE))
        names = re.findall(r"`(.*?)`", first_column)
        listed[section.partition("\n")[0]] = [folder / name for name in names]
    return listed


@pytest.mark.parametrize("folder", FOLDERS[1:], ids=lambda folder: folder.name)
def test_the_readme_tells_the_rules_from_the_cases(folder):
    listed = listed_in_readme(folder)
    assert list(listed) == ["Cases", "Rules", "Inputs of the cases"]
    paths = [path for section in listed.values() for path in section]
    assert [path for path in paths if not path.exists()] == []
    assert sorted(p for p in paths if p.suffix == ".rules") == sorted(folder.rglob("*.rules"))
    for path in listed["Rules"]:
        for used in re.findall(r'^use "(.*?)"', path.read_text("utf-8"), re.MULTILINE):
            assert (path.parent / used).resolve() in listed["Rules"]


@pytest.mark.slow
@pytest.mark.parametrize("folder", FOLDERS[1:], ids=lambda folder: folder.name)
def test_what_the_readme_calls_a_case_runs(folder, cli):
    for path in listed_in_readme(folder)["Cases"]:
        result = cli("run", path, "--samples", 200 if folder.name == "price_limits" else 2)
        assert result.exit_code == 0, result.stderr
