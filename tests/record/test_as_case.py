"""A record, of either format, serves wherever a case does."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import pursuant
from pursuant.files import almanac
from record.archives import PRICES, altered, as_format_1, resealed, unpacked

USER = 'use "issued.zip" as issued\nassumption "A"\ninput share = 2\ntwice = share * issued.total'
HOLIDAYS = """
    timezone "Europe/London"
    assumption "A"
    input day : date = 2020-08-10
    off = is_holiday(day, "SG")
    length : h = 2023-10-30 00:00 - 2023-10-29 00:00
"""


@pytest.fixture(params=[1, 2], ids=["format 1", "format 2"])
def issued(request, project, write, tmp_path):
    """Sealed with a rate of 10%, and with prices that add up to 7. The sources are gone."""
    project.write_text(project.read_text() + "expect total = 7 AUD/MWh\n")
    other = write("day,price\n2021-01-01,3\n2021-01-02,4\n", "project/other.csv")
    pursuant.load(project, set={"rate": "10%"}, read={"prices": other}, seed=5).seal("issued.zip")
    if request.param == 1:
        as_format_1("issued.zip")
    shutil.rmtree(tmp_path / "project")
    return "issued.zip"


def annuity(rate):
    return pytest.approx(1 / (1 + rate) + 1 / (1 + rate) ** 2)


def test_it_runs_with_its_overrides(issued, cli):
    figures = json.loads(cli("run", issued, "--json").stdout)["figures"]
    assert (figures["total"]["value"], figures["annual"]["value"]) == (7, annuity(0.1))
    sealed = json.loads(unpacked(issued)["results/figures.json"])
    assert figures["cap"]["value"] == sealed["cap"]["value"]
    assert "issued.zip/read/prices/other.csv:2" in cli("explain", issued, "total").stdout
    assert "1 hold" in cli("test", issued).stdout
    assert cli("check", issued).stdout == "1 file checked: 0 errors, 0 warnings\n"


def test_only_a_setting_that_can_be_taken_out_is_said_to_have_no_bearing(issued, cli):
    assert "no bearing" not in cli("run", issued, "total").stderr
    assert "--set rate has no bearing" in cli("run", issued, "total", "--set", "rate=5%").stderr


def test_no_case_is_started_from_it(issued, cli):
    refused = cli("new", "next", "--case", issued)
    assert refused.exit_code == 2 and 'use "issued.zip" as issued' in refused.stderr
    assert "--case" not in cli("new", "next", "--from", issued).stderr
    assert not Path("next").exists()


def test_further_options_go_on_top_of_its_own(issued, write):
    mine = write("day,price\n2022-01-01,9\n", "mine.csv")
    case = pursuant.load(issued, set={"rate": "20%"}, read={"prices": mine})
    assert (case.figure("total").value, case.figure("annual").value) == (9, annuity(0.2))
    assert case.fingerprint != pursuant.verify(issued).fingerprint
    assert case.seal("changed.zip") == case.fingerprint
    found = pursuant.verify("changed.zip")
    assert found and found.overrides == (
        '--set "rate = 20%"',
        '--read "prices=mine.csv"',
        "--seed 5",
    )


def test_its_paper_carries_its_fingerprint_unless_the_template_is_another(issued, write):
    fingerprint = pursuant.verify(issued).fingerprint
    case = pursuant.load(issued)
    case.render("paper.md")
    paper = Path("paper.md").read_text()
    assert case.fingerprint == fingerprint and fingerprint in paper
    assert "prices is read from other.csv" in paper
    case.render("other.md", template=write("{{ case.fingerprint }}", "own.md.j2"))
    assert Path("other.md").read_text().strip() not in (fingerprint, "")


def test_it_is_compared_and_swept(issued, cli, write):
    result = cli("diff", issued, issued, "annual", "--set", "rate=0%", "--json")
    found = json.loads(result.stdout)
    assert (found["from"], found["to"], found["steps"][0]["name"]) == (annuity(0.1), 2, "rate")
    write("day,price\n2022-01-01,9\n", "mine/a.csv")
    case = pursuant.load(issued)
    rows = case.sweep("annual", "total", vary="rate=0%,20%").table().to_pydict()
    assert [list(column) for column in rows.values()][-2:] == [[2, annuity(0.2)], [7, 7]]
    rows = case.sweep("total", each={"prices": "mine/*.csv"}).table().to_pydict()
    assert list(rows.values())[-1] == [9]


def test_another_case_uses_it_as_issued_and_is_sealed(issued, write):
    user = write(USER + "\nsame = issued.cap")
    cap = pursuant.load(issued).figure("cap").value
    assert pursuant.load(user, seed=1, samples=10).figure("same").value == cap
    rows = pursuant.load(user).sweep("twice", vary="share=1,3").table().to_pydict()
    assert list(rows.values())[-1] == [7, 21]
    pursuant.load(user).seal("outer.zip")
    assert unpacked("outer.zip")["case/issued.zip"] == Path(issued).read_bytes()
    pursuant.load(user).render("outer.md")
    assert pursuant.verify(issued).fingerprint in Path("outer.md").read_text(encoding="utf-8")
    Path(issued).unlink()
    assert pursuant.verify("outer.zip", paper="outer.md")
    assert pursuant.load("outer.zip").figure("twice").value == 14


@pytest.mark.parametrize("rehash", [False, True])
def test_one_that_was_tampered_with_is_refused(record, write, cli, rehash):
    altered(record, PRICES, b"10.25", b"10.26", rehash)
    user = write(USER.replace("issued.zip", "record.zip"))
    calls = [
        ("run", record), ("explain", record, "annual"), ("test", record), ("run", user),
        ("render", record, "-o", "paper.md"), ("diff", record, record, "annual"),
        ("sweep", record, "annual", "--vary", "rate=1%,2%"), ("seal", user, "-o", "outer.zip"),
        ("run", record, "--set", "rate=1%"),
    ]  # fmt: skip
    # `check` evaluates nothing, so only the hashes can tell it.
    for call in calls + ([] if rehash else [("check", record), ("check", user)]):
        result = cli(*call)
        assert result.exit_code == 1 and "record.zip does not verify" in result.stderr, call


def test_part_of_an_archive_that_read_gave_is_sealed(project):
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("a.csv", "day,price\n2021-01-01,3\n")
        archive.writestr("b.csv", "day,price\n2021-01-02,4\n")
    pursuant.load(project, read={"prices": "data.zip/b*.csv"}).seal("record.zip")
    assert pursuant.load("record.zip").figure("total").value == 4


def test_a_record_is_not_built_on_or_written_over(record, case):
    with pytest.raises(pursuant.RuleError, match="cannot be built on"):
        case('use "record.zip"')
    with pytest.raises(pursuant.RuleError, match="not written over"):
        pursuant.load(record).seal(record)


@pytest.mark.parametrize("name", [".", "/", "../case.rules", "{folder}/case.rules"])
def test_no_name_in_a_record_leads_to_the_folder_that_it_is_in(record, write, tmp_path, name):
    write('assumption "A"\nsecret = 41', "secret.rules")
    contents, name = unpacked(record), name.format(folder=tmp_path)
    manifest = json.loads(contents["manifest.json"]) | {"case": name}
    manifest["files"][name] = ""
    contents |= {"manifest.json": json.dumps(manifest).encode(), name: b'use "secret.rules"'}
    resealed(record, contents)
    with pytest.raises(pursuant.RuleError, match=r"no file called secret|is missing from"):
        pursuant.load(record)


def test_the_holidays_and_clock_changes_are_those_sealed(case, monkeypatch):
    case(HOLIDAYS).seal("record.zip")
    assert not pursuant.verify("record.zip").diagnostics
    new_year = almanac.Holidays((almanac.datetime.date(2020, 1, 1),), ())
    monkeypatch.setattr(almanac, "_installed_holidays", lambda place, year: new_year)
    monkeypatch.setattr(almanac, "_installed_changes", lambda zone: almanac.ClockChanges(0, ()))
    assert [f.value for f in case(HOLIDAYS).figures("off", "length").values()] == [False, 24]
    issued = pursuant.load("record.zip")
    assert [f.value for f in issued.figures("off", "length").values()] == [True, 25]
    issued.seal("again.zip")
    found = pursuant.verify("again.zip")
    zones, holidays = (each.message for each in found.diagnostics)
    assert found and "Europe/London" in zones and '"SG" in 2020 (2020-01-25' in holidays
    assert [each.severity for each in issued.warnings] == ["warning"] * 2
