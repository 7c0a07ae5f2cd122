"""Listing cases, and starting next year's."""

import pytest

import pursuant
from pursuant.files.disk import find_case
from pursuant.workbench.folder.catalogue import bundled_rulebooks, find_cases, find_records
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.folder.next_case import Plan
from pursuant.workbench.jobs.second_look import list_concerns
from pursuant.workbench.jobs.start import copy_starter, plan_next_case, write_next_case
from pursuant.workbench.work.desk import Version

RULEBOOK = """
    source Act "The Act"
    clause Act 1
    input rate : %
    input base : MW
    cap : MW = base * (1 + rate)
"""
LAST_YEAR = """
    # About 2019 only.
    title "Caps for 2019/20"
    use "rulebook.rules"
    use "2019/base.rules"
    use "2019/comparison.rules"
    date 2019-07-01
    report reference "D/19"

    clause Act 2 "The rate"
    > As gazetted.
    # Check this yearly.
    set rate = 5%  # rounded
    expect rate = 5%

    clause Act 3 "Results"
    > As published.
    expect cap = 105 MW
"""


@pytest.fixture
def last_year(write):
    write(RULEBOOK, "rulebook.rules")
    write('use "../rulebook.rules"\nset base = 100 MW', "2019/base.rules")
    write('use "../rulebook.rules"\ngap = cap - 104 MW', "2019/comparison.rules")
    return write(LAST_YEAR, "caps_2019.rules")


def test_next_years_case_keeps_the_inputs_and_drops_the_published_results(desk, last_year):
    plan = plan_next_case(desk, last_year)
    assert plan == Plan("Caps for 2020/21", "2020-07-01", "caps_2020.rules")
    _, (edit,) = write_next_case(desk, last_year, plan)
    assert [line for line in edit.new.split("\n") if line] == [
        "# Started from caps_2019.rules.",
        'title "Caps for 2020/21"',
        "date 2020-07-01",
        'use "rulebook.rules"',
        'use "2019/base.rules"',
        'clause Act 2 "The rate"',
        "> As gazetted.",
        "# Check this yearly.",
        "set rate = 5%  # rounded",
    ]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (Plan("T", "1 July", "next"), "not a date"),
        (Plan(" ", "", "next"), "needs a title"),
        (Plan("T", "", "../next"), "will not do"),
        (Plan("T", "", "Aux"), "Windows allows no file"),
        (Plan("T", "", "rulebook.rules"), "already a file"),
    ],
)
def test_a_bad_plan_is_refused(desk, last_year, plan, message):
    with pytest.raises(pursuant.RuleError, match=message):
        write_next_case(desk, last_year, plan)


def test_a_folder_lists_its_cases_and_records_but_not_their_parts(desk, write, tmp_path):
    case, edits = copy_starter(desk)
    Folder(tmp_path).save("start", *edits)
    pursuant.load(case).seal("record.zip")
    write("not a record", "data.zip")
    assert [(each.path, each.title) for each in find_cases(desk.files, tmp_path)] == [
        (case, "Price Cap")
    ]
    assert find_records(desk.files) == [tmp_path / "record.zip"]


def test_the_bundled_review_is_the_first_of_its_rulebooks_cases(desk):
    limits = next(each for each in bundled_rulebooks(desk.files) if each.name == "wem/price_limits")
    assert limits.cases[0].path == find_case("wem/price_limits/review_2013")


def test_each_bundled_rulebook_names_its_market(desk):
    markets = {(each.name.split("/")[0], each.market) for each in bundled_rulebooks(desk.files)}
    assert markets == {("wem", "Western Australia"), ("singapore", "Singapore")}


def start_next_year(desk, last_year):
    path, edits = write_next_case(desk, last_year, plan_next_case(desk, last_year))
    Folder(desk.files.root).save("start", *edits)
    return path


def listed(desk, path, kind):
    return [each for each in list_concerns(desk, Version(path)) if each.kind == kind]


def test_only_what_the_paper_lists_is_called_carried_over(desk, last_year, write):
    base = 'use "../rulebook.rules"\nclause Act 4\nset base = 100 MW\n'
    write(base, "2019/base.rules")
    path = start_next_year(desk, last_year)

    def sorted_out():
        kinds = "Copied and not changed", "Carried over"
        copied, carried = ({each.input for each in listed(desk, path, kind)} for kind in kinds)
        pursuant.load(path).render("paper.md")
        paper = path.with_name("paper.md").read_text("utf-8")
        section = paper.partition("## Inputs carried over")[2].partition("\n## ")[0]
        assert {name for name in ("rate", "base") if f"{name}:" in section} == carried
        return copied, carried

    assert sorted_out() == ({"rate", "base"}, set())
    # With a date of its own, that file is an earlier case.
    write(f"{base}date 2019-07-01\n", "2019/base.rules")
    assert sorted_out() == ({"rate"}, {"base"})


def test_last_years_wording_is_listed_until_it_is_changed(desk, last_year, write):
    write('report issuer "The Board"\nreport reference "D/7"\nreport "paper.md.j2"', "issuer.rules")
    write('# Caps\nThe cap for 2019/20 is {{ figure("cap") }}.\nIt ends in 2021.', "paper.md.j2")
    text = last_year.read_text().replace("gazetted", "gazetted in May 2019")
    last_year.write_text(text.replace('report reference "D/19"', 'use "issuer.rules"'))
    path = start_next_year(desk, last_year)
    text = path.read_text()
    path.write_text(text.replace("Caps for 2020/21", "New caps for 2019/20"))
    assert [(each.title, each.place.line) for each in listed(desk, path, "Wording to check")] == [
        ("The title names 2019", 2),
        ("The issuer is as it was", 1),
        ("The reference is as it was", 2),
        ("The text of Act 2 names 2019", text.split("\n").index('clause Act 2 "The rate"') + 1),
        ("The template names 2019", 2),
    ]
    path.write_text(text.replace("May 2019", "May 2020") + 'report reference "D/8"\n')
    titles = [each.title for each in listed(desk, path, "Wording to check")]
    assert titles == ["The issuer is as it was", "The template names 2019"]
    last_year.unlink()
    [lost] = listed(desk, path, "Wording to check")
    assert "started from is gone" in lost.title
