"""Listing cases, and starting next year's."""

import re

import pytest

import pursuant
from pursuant.files.disk import find_case
from pursuant.workbench.folder.catalogue import bundled_rulebooks, find_cases, find_records
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.folder.next_case import Plan
from pursuant.workbench.folder.readme import read_readme
from pursuant.workbench.jobs.second_look import list_concerns
from pursuant.workbench.jobs.start import copy_starter, offer_next_case, write_next_case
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
    plan = offer_next_case(desk, last_year).plan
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


def test_each_bundled_case_is_described_and_the_usual_one_is_first(desk):
    rulebooks = bundled_rulebooks(desk.files)
    assert {each.cases[0].path.stem for each in rulebooks} == {
        "two_units_example", "price_2019", "example_2020", "review_example", "review_2013"
    }  # fmt: skip
    for rulebook in rulebooks:
        folder = rulebook.cases[0].path.parent
        found = {each.path for each in find_cases(desk.files, folder) if each.path.parent == folder}
        assert {each.path for each in rulebook.cases if each.description} == found
        assert read_readme(desk.files, folder).advice


def test_starting_from_printed_results_draws_a_caution(desk):
    assert offer_next_case(desk, find_case("wem/price_limits/review_2013")).cautions == []
    amends, usual = offer_next_case(desk, find_case("wem/price_limits/loss_factor_2013")).cautions
    assert "amends the formulas for" in amends and "“Mean O&M cost”" in amends
    assert usual == "The usual case to start from is review_2013.rules."


@pytest.mark.parametrize(
    ("title", "suggested"),
    [("The 2007 plant in 2019", "The 2007 plant in 2020"), ("For 2018/19", "For 2019/20")],
)
def test_only_the_cases_own_year_moves_on_in_its_title(desk, write, title, suggested):
    case = write(f'title "{title}"\ndate 2019-01-01')
    assert offer_next_case(desk, case).plan.title == suggested


def test_each_bundled_rulebook_names_its_market(desk):
    markets = {(each.name.split("/")[0], each.market) for each in bundled_rulebooks(desk.files)}
    assert markets == {("wem", "Western Australia"), ("singapore", "Singapore")}


def start_next_year(desk, last_year):
    path, edits = write_next_case(desk, last_year, offer_next_case(desk, last_year).plan)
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
        ("The title mentions 2019", 2),
        ("The issuer is still last year’s", 1),
        ("The reference is still last year’s", 2),
        ("The text of Act 2 mentions 2019", text.split("\n").index('clause Act 2 "The rate"') + 1),
        ("The template mentions 2019", 2),
    ]
    path.write_text(text.replace("May 2019", "May 2020") + 'report reference "D/8"\n')
    titles = [each.title for each in listed(desk, path, "Wording to check")]
    assert titles == ["The issuer is still last year’s", "The template mentions 2019"]
    last_year.unlink()
    [lost] = listed(desk, path, "Wording to check")
    assert "started from is gone" in lost.title


def test_a_file_of_published_figures_gives_way_to_the_files_that_it_uses(desk, last_year, write):
    write('title "Old"\nuse "2019/base.rules"\nexpect base = 100 MW', "published_2019.rules")
    last_year.write_text(last_year.read_text().replace("2019/base", "published_2019"))
    text = start_next_year(desk, last_year).read_text()
    assert "published_2019" not in text and 'use "2019/base.rules"' in text


def test_periods_data_and_published_figures_are_listed_until_they_change(desk, write):
    rules = """
        source Act "The Act"
        clause Act 1
        input index Year of numbers
        input index Month of months
        input first_year : number "First year"
        input size : MW
        input load[m in Month] : MW
        input share[y in Year] : number
        cap : MW = size * share[first_year] + sum(load[m] for m in Month)
    """
    write(rules, "rulebook.rules")
    write("Month,load\n2019-01,5\n2019-02,6\n", "load.csv")
    size = 'use "rulebook.rules"\nclause Act 2\nset size = 2000 MW\nexpect size = 2000 MW'
    write(size, "size.rules")
    case = """
        use "size.rules"
        use "size.rules" as before
        clause Act 3
        set first_year = 2019
        set Month = 2019-01 to 2019-02
        table
          | Year | share |
          | 2019 | 0.5   |
          | 2020 | 0.6   |
        read loads from "load.csv"
          Month = "Month"
          load = "load" in MW
    """
    last_year = write(case, "caps_2019.rules")
    offer = offer_next_case(desk, last_year)
    assert offer.cautions == [
        "It takes figures from size.rules, which your changes will not reach."
    ]
    assert offer.reminders == [
        "Whatever the date and title, these stay as they are: Year (2019 to 2020), "
        "Month (2019-01 to 2019-02) and First year (2019).",
        "It reads the same data: load.csv.",
    ]
    path = start_next_year(desk, last_year)

    def titles():
        return {each.title for each in listed(desk, path, "Periods and data to check")}

    left = titles()
    assert len(left) == 6
    text = path.read_text()
    path.write_text(re.sub(r"first_year *= 2019", "first_year = 2020\nset size = 1 MW", text))
    assert left - titles() == {
        "First year",
        "It is still tested against 1 published figure",
    }
