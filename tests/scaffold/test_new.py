import re
from pathlib import Path

import pytest

import pursuant
from pursuant.check.checker import check_case
from pursuant.files.disk import bundled

RULEBOOKS = [
    p.relative_to(bundled("rules")).as_posix() for p in sorted(bundled("rules").glob("*/*/"))
]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passes(cli, *arguments):
    result = cli(*arguments)
    assert result.exit_code == 0, result.output
    return result.stdout


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_the_starter_works_at_once(cli):
    passes(cli, "new", "my rules")
    passes(cli, "check", "--strict", "my rules")
    passes(cli, "fmt", "--check", "my rules")
    assert "2 hold" in passes(cli, "test", "my rules")
    passes(cli, "render", "my rules/case.rules", "-o", "out.md")
    # 1.1 × (12.8 × 22.50 + 8) = 325.6
    assert re.search(r"The price cap is .*\$326/MWh", Path("out.md").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_copy_is_sound_and_rests_on_nothing_outside_it_but_the_stdlib(cli, rulebook):
    passes(cli, "new", "copy", "--from", rulebook)
    passes(cli, "check", "--strict", "copy")
    passes(cli, "fmt", "--check", "copy")
    copy = Path("copy").resolve()
    pending = [check_case(path) for path in copy.glob("*.rules")]
    while pending:
        program = pending.pop()
        pending += program.cases.values()
        assert all(f.is_library or f.source.path.is_relative_to(copy) for f in program.files)
        for read in program.reads:
            found = list(read.folder.glob(read.pattern))
            assert found and all(path.resolve().is_relative_to(copy) for path in found)
        if setting := program.settings.get("report"):
            assert (setting.span.source.path.parent / program.report).resolve().parent == copy


def test_a_copy_gives_the_same_figures_and_its_template_can_be_edited(cli):
    passes(cli, "new", "grant", "--from", "singapore/ccgt_grant")
    tallies = [passes(cli, "test", at).splitlines()[-1] for at in ("grant", "singapore/ccgt_grant")]
    assert tallies[0] == tallies[1]
    with Path("grant/ccgt_grant.md.j2").open("a") as template:
        template.write("\nOur own closing words.\n")
    passes(cli, "render", "grant/worked_example.rules", "-o", "out.md")
    assert "Our own closing words." in Path("out.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_blank_case_lists_every_input_and_gives_none_a_value(cli, rulebook):
    passes(cli, "new", "next", "--case", rulebook)
    passes(cli, "check", "--strict", "next")
    passes(cli, "fmt", "--check", "next")
    program = check_case(Path("next/case.rules").resolve())
    text = program.root.source.text.replace("\n#   ", " ")
    inputs = [symbol for symbol in program.symbols.values() if symbol.is_input]
    assert inputs
    for symbol in inputs:
        line = re.search(rf"^# {symbol.name}: .*", text, re.M)[0]
        about = symbol.label, getattr(symbol, "unit", ""), symbol.span.citation
        assert all(str(part) in line for part in about if part)
        assert all(provision.file is not program.root for provision in symbol.provisions)


def test_a_blank_case_gives_figures_once_it_is_filled_in(cli):
    passes(cli, "new", "ours")
    passes(cli, "new", "ours/next.rules", "--case", "ours")
    missing = cli("run", "ours/next.rules").stderr
    assert all(name in missing for name in ("heat_rate", "fuel_price", "running_cost", "margin"))
    path = Path("ours/next.rules")
    text = re.sub(r"\| +\| +\|$", "| 10 | 3 |", path.read_text(), flags=re.M)
    path.write_text(re.sub(r"^# (set .*)\?", r"\g<1>20", text, flags=re.M))
    assert pursuant.load(path).figure("price_cap").value == 60  # 1.2 × (10 × 3 + 20)
    passes(cli, "render", path, "-o", "out.html")


def test_awkward_labels_survive_in_a_blank_table(cli, write):
    write(
        'index K = "a|b", " c", "say ""d""", "---"\nassumption "x"\ninput v[k in K] : MW', "b.rules"
    )
    passes(cli, "new", "c.rules", "--case", "b.rules")
    path = Path("c.rules")
    path.write_text(re.sub(r"\| +\|$", "| 1 |", path.read_text(), flags=re.M))
    assert [figure.value for figure in pursuant.load(path).figures("v").values()] == [1] * 4


@pytest.mark.parametrize(
    ("taken", "options"),
    [
        ("ours/case.rules", ()),
        ("ours/case.rules", ("--case", "wem/price_limits")),
        ("ours/price_limits.md.j2", ("--from", "wem/price_limits")),
        ("ours/parts", ("--from", "wem/price_limits")),
        ("ours", ()),
    ],
)
def test_nothing_is_overwritten_or_half_made(cli, write, taken, options):
    write("my work", taken)
    before = contents()
    assert cli("new", "ours", *options).exit_code != 0
    assert contents() == before


def test_a_folder_with_other_files_may_be_used(cli, write):
    write("my notes", "notes.txt")
    passes(cli, "new", ".")
    assert Path("notes.txt").read_text() == "my notes" and Path("rulebook.rules").is_file()


def test_the_next_steps_are_quoted_as_every_shell_takes_them(cli):
    assert passes(cli, "new", "Ann's rules").splitlines()[-3:] == [
        '''  pursuant run "Ann's rules/case.rules"''',
        '''  pursuant test "Ann's rules"''',
        """  pursuant render "Ann's rules/case.rules" --watch""",
    ]
