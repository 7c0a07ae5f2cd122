import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pyarrow as pa
import pytest

import pursuant
from evaluate.test_optimisation import MERIT, random_fleet
from record.archives import BOOK, PRICES, altered, fingerprint_of, repack, unpacked

RECORDS = Path(__file__).with_name("records")


def test_a_record_verifies_with_its_sources_gone(record, cli):
    contents = unpacked(record)
    manifest = json.loads(contents["manifest.json"])
    assert list(manifest["files"]) == [
        "case/2020/case.rules", "case/book/book.rules", PRICES, "case/data/prices_2.csv",
        "reports/general.md.j2", "reports/macros.md.j2",
        "stdlib/finance.rules", "stdlib/units.json", "stdlib/units.txt",
    ]  # fmt: skip
    assert (manifest["format"], manifest["samples"], manifest["seed"]) == (2, 500, 0)
    assert manifest["fingerprint"] == fingerprint_of(manifest)
    assert json.loads(contents["results/figures.json"])["total"] == {
        "value": 30.75,
        "unit": "AUD/MWh",
    }
    result = cli("verify", record)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "14 files and 127 figures" in result.stdout and manifest["fingerprint"] in result.stdout


def test_the_same_inputs_give_the_same_bytes_from_any_folder(project, tmp_path, monkeypatch, cli):
    (tmp_path / "a.csv").write_text("day,price\n2021-01-01,1\n")
    cli("seal", project, "-o", "a.zip", "--read", "prices=a.csv", "--set", "rate=6%")
    moved = shutil.copytree(tmp_path / "project", tmp_path / "far/away/renamed")
    shutil.move(tmp_path / "a.csv", moved / "2020")
    monkeypatch.chdir(moved / "2020")
    cli(
        "seal",
        "case.rules",
        "-o",
        "b.zip",
        "--set",
        "rate = 6%",
        "--read",
        f"prices={moved}/2020/a.csv",
    )
    assert (tmp_path / "a.zip").read_bytes() == Path("b.zip").read_bytes()
    assert not any(os.fsencode(tmp_path) in content for content in unpacked("b.zip").values())
    assert pursuant.verify("b.zip")


@pytest.mark.parametrize("ending", ["md", "html"])
def test_the_determination_prints_the_same_fingerprint(project, cli, ending):
    options = "--set", "rate=7%", "--seed", "3"
    sealed = json.loads(cli("seal", project, "-o", "a.zip", "--json", *options).stdout)[
        "fingerprint"
    ]
    cli("render", project, "-o", f"out.{ending}", *options)
    assert sealed in Path(f"out.{ending}").read_text()
    assert cli("verify", "a.zip", "--fingerprint", sealed.upper()).exit_code == 0
    assert (
        cli("verify", "a.zip", "--fingerprint", pursuant.load(project).fingerprint).exit_code == 1
    )


def test_everything_that_has_a_say_changes_the_fingerprint(project, write):
    options = {}, {"seed": 1}, {"samples": 9}, {"date": "2020-01-01"}, {"set": {"rate": "6%"}}
    found = [pursuant.load(project, **each).fingerprint for each in options]
    write("day,price\n2020-01-03,1\n", "project/data/prices_3.csv")
    assert len({*found, pursuant.load(project).fingerprint}) == 6


def test_the_fingerprint_is_of_the_files_as_they_were_read(project, write):
    case, before = pursuant.load(project), pursuant.load(project).fingerprint
    case.figure("total")
    write("day,price\n2020-01-01,99\n", "project/data/prices_1.csv")
    write(BOOK + "    more = 1\n", "project/book/book.rules")
    assert case.fingerprint == before


def test_absolute_paths_links_bundled_rules_and_other_cases_are_sealed(write, tmp_path):
    write("day,price\n2020-01-01,4\n", "share/p.csv")
    write(BOOK, "share/book.rules")
    write(
        'use "book.rules"\nassumption "A"\nread prices from "p.csv"\n  Day = "day"\n'
        '  price = "price"',
        "share/prior.rules",
    )
    (tmp_path / "own").mkdir()
    (tmp_path / "own/linked").symlink_to(tmp_path / "share")
    text = f"""
        use "{tmp_path}/share/book.rules"
        use "linked/prior.rules" as prior
        use "singapore/ccgt_grant/worked_example" as bundled
        assumption "A"
        read prices from "{tmp_path}/share/*.csv"
          Day = "day"
          price = "price"
        both = total + prior.total
    """
    pursuant.load(write(text, "own/case.rules"), samples=50).seal("record.zip")
    shutil.rmtree(tmp_path / "share"), shutil.rmtree(tmp_path / "own")
    contents = unpacked("record.zip")
    assert {
        "elsewhere/1/p.csv",
        "rules/singapore/ccgt_grant/worked_example.rules",
    } < contents.keys()
    assert json.loads(contents["results/figures.json"])["both"]["value"] == 8
    assert pursuant.verify("record.zip")


def test_a_table_in_memory_is_sealed(project):
    table = pa.table({"day": ["2020-05-01"], "price": [3.5]})
    pursuant.load(project, read={"prices": table}).seal("record.zip")
    assert json.loads(unpacked("record.zip")["results/figures.json"])["total"]["value"] == 3.5
    assert pursuant.verify("record.zip")


def test_what_is_no_table_is_refused(project):
    with pytest.raises(pursuant.RuleError, match="neither a path nor a table"):
        pursuant.load(project, read={"prices": 7}).seal("record.zip")


def test_one_changed_digit_in_the_data_names_the_file_and_the_figures(record, cli):
    found = altered(record, PRICES, b"10.25", b"10.26")
    assert found.files == {PRICES: "has changed since it was sealed"}
    assert found.figures["total"] == "sealed as 30.75 AUD/MWh, but is 30.76 AUD/MWh"
    assert found.figures["profile"] == "120 of its 120 cells differ"
    assert "annual" not in found.figures
    result = cli("verify", record, "--json")
    assert (result.exit_code, json.loads(result.stdout)["passed"]) == (1, False)


def test_no_digit_of_any_file_can_be_changed(record):
    contents = unpacked(record)
    for name, content in contents.items():
        digits = [at for at, byte in enumerate(content) if byte in b"0123456789"]
        for at in (
            {*digits[:: max(1, len(digits) // 25)]} if name == "manifest.json" else digits[-1:]
        ):
            other = b"%d" % ((content[at] - 47) % 10)
            repack(record, contents | {name: content[:at] + other + content[at + 1 :]})
            try:
                assert not pursuant.verify(record), (name, at)
            except pursuant.RuleError as error:
                assert name == "manifest.json" and "record" in str(error)


@pytest.mark.parametrize(
    ("name", "old", "new", "figure"),
    [
        ("results/figures.json", b"30.75", b"30.76", "total"),
        ("results/figures.json", b"1.859410430839002", b"1.859410430839009", "annual"),
        ("results/figures.json", b'"annual"', b'"yearly"', "annual"),
        ("results/tables.json", b",30.75,", b",30.85,", "profile[7]"),
        ("results/tables.json", b'"120"', b'"121"', "profile"),
        ("stdlib/finance.rules", b"(1 + rate)", b"(2 + rate)", "annual"),
    ],
)
def test_figures_are_recomputed_even_if_every_hash_is_made_to_fit(record, name, old, new, figure):
    found = altered(record, name, old, new, rehash=True)
    assert (found.passed, found.files, figure in found.figures) == (False, {}, True)


def test_another_machines_last_digits_and_versions_are_noted_but_pass(record):
    altered(record, "results/figures.json", b"30.75", b"30.75000000000001", rehash=True)
    found = altered(record, "results/versions.json", b'"numpy": "', b'"numpy": "0.', rehash=True)
    assert found.passed
    assert [each.message.split()[:4] for each in found.diagnostics] == [
        ["the", "record", "was", "sealed"],
        ["the", "last", "digits", "of"],
    ]


def test_the_records_own_units_are_used(case):
    case('assumption "A"\nx : L = 1 bbl').seal("record.zip")
    size = next(
        row[1] for row in json.loads(unpacked("record.zip")["stdlib/units.json"]) if row[0] == "bbl"
    )
    found = altered("record.zip", "stdlib/units.json", size.encode(), b"1", rehash=True)
    assert "x" in found.figures and "bbl" in found.diagnostics[-1].message
    assert case("x : L = 1 bbl").figure("x").value == 158.987294928


def test_files_that_are_missing_or_added_are_named(record):
    contents = unpacked(record)
    contents["case/data/prices_9.csv"] = contents.pop(PRICES)
    repack(record, contents)
    assert pursuant.verify(record).files == {
        PRICES: "is missing from the record",
        "case/data/prices_9.csv": "was not there when the record was sealed",
    }


WATCHED = """
import sys
import pursuant
assert pursuant.verify("record.zip")
EVENTS = "open", "os.listdir", "os.scandir", "os.mkdir", "glob.glob"
sys.addaudithook(lambda event, given: event in EVENTS and print(given[0]))
print(*(bool(pursuant.verify(name)) for name in sys.argv[1:]))
"""


def test_verify_touches_nothing_outside_the_archive(record, write, tmp_path):
    outside = write(BOOK, "outside/book.rules")
    data = write("day,price\n2020-01-01,10.25\n2020-01-02,20.5\n", "outside/prices.csv")
    rules, names = "case/2020/case.rules", []
    for name, old, new in (
        (rules, "../book/book.rules", outside),
        (rules, "../book/book.rules", "../" * 30 + str(outside)),
        (rules, "../data/prices_*.csv", data),
        ("manifest.json", f'"{PRICES}",', f'"{data}",'),
        ("manifest.json", f'"{rules}",', f'"{outside}",'),
    ):
        names.append(shutil.copy(record, f"{len(names)}.zip"))
        altered(names[-1], name, old.encode(), str(new).encode(), rehash=True)
    names.append("paths.zip")
    repack(
        names[-1],
        unpacked(record) | {"../escaped.txt": b"x", str(tmp_path / "outside/new.txt"): b"x"},
    )
    before = sorted(tmp_path.rglob("*"))
    lines = subprocess.run(
        [sys.executable, "-c", WATCHED, *names], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert lines[-1].split() == ["False"] * len(names)
    # Python reads its own installation for the versions of packages.
    assert not [
        line
        for line in lines
        if "outside" in line or "escaped" in line or line.startswith("/record")
    ]
    assert sorted(tmp_path.rglob("*")) == before and not (tmp_path.parent / "escaped.txt").exists()


def test_damage_is_told_in_words(record, cli):
    whole = record.read_bytes()
    with zipfile.ZipFile(record) as archive:
        # Each entry's content follows a header of 30 bytes and its name.
        starts = [each.header_offset + 30 + len(each.filename) for each in archive.infolist()]
    for damaged in (
        b"",
        whole[: len(whole) // 2],
        *(whole[:at] + b"\xff\xfe" + whole[at + 2 :] for at in starts),
    ):
        record.write_bytes(damaged)
        result = cli("verify", record)
        assert (result.exit_code, result.stderr[:6]) == (1, "error:")


def test_a_later_format_is_refused(record):
    with pytest.raises(pursuant.RuleError, match="format 3, and this version reads up to 2"):
        altered(record, "manifest.json", b'"format": 2', b'"format": 3')


def test_a_failed_seal_leaves_the_old_record(project, cli):
    Path("record.zip").write_text("as it was")
    result = cli("seal", project, "-o", "record.zip", "--set", "rate=-100%")
    assert result.exit_code == 1 and "project/book/book.rules" in result.stderr
    assert Path("record.zip").read_text() == "as it was"


def test_what_is_chosen_is_sealed_and_says_if_it_is_not_proven(case):
    case(MERIT).seal("merit.zip")
    assert pursuant.verify("merit.zip")
    text = random_fleet(3, 12, 12)[0].replace("minimise total", "minimise total\n  gap: 30%")
    case('assumption "A"\n' + text).seal("fleet.zip")
    assert json.loads(unpacked("fleet.zip")["results/figures.json"])["total"]["optimality_gap"] > 0
    found = pursuant.verify("fleet.zip")
    assert found and "not proven optimal" in found.diagnostics[0].message


@pytest.mark.parametrize(
    "name",
    [
        "wem/price_limits/review_2013",
        "wem/margin_values/review_example",
        "singapore/lrmc/price_2019",
        "singapore/ccgt_grant/two_units_example",
    ],
)
def test_bundled_cases_are_sealed_and_verified(name, tmp_path):
    fingerprint = pursuant.load(name, samples=2000).seal(tmp_path / "record.zip")
    found = pursuant.verify(tmp_path / "record.zip", fingerprint=fingerprint)
    assert (found.passed, found.case) == (True, f"rules/{name}.rules")


def test_a_record_of_format_1_verifies_for_ever():
    """Never seal this file afresh: if it fails, records that agencies have issued fail too."""
    fingerprint = "b8c7d078983927d8798abfcb3cc3e398b1c14eae68b284b470a56dbf21112d69"
    assert pursuant.verify(RECORDS / "format_1.zip", fingerprint=fingerprint).passed


def test_a_record_of_format_2_verifies_and_opens_for_ever(tmp_path):
    """Never seal this one afresh either. It has a tie, a holiday, a zone and a record within."""
    record, fingerprint = (
        RECORDS / "format_2.zip",
        "e1796f08875fe40dc68ad092a5f903660484c3adfb6655d98d2ea47138145908",
    )
    found = pursuant.verify(record, fingerprint=fingerprint)
    assert found and found.overrides == ('--set "share = 50%"', '--read "demands=revised.csv"')
    case = pursuant.load(record)
    figures = case.figures("output[a, 2020-08-10]", "holidays", "length", "half")
    assert [figure.value for figure in figures.values()] == [100, 1, 25, 50]
    case.render(tmp_path / "paper.md")
    assert "Unit a gives 100 MW" in (tmp_path / "paper.md").read_text("utf-8")
    assert pursuant.verify(record, paper=tmp_path / "paper.md")
    assert case.seal(tmp_path / "again.zip") == fingerprint
