"""Listing cases, and starting next year's."""

import pytest

import pursuant
from pursuant.files.disk import find_case
from pursuant.workbench.folder.catalogue import bundled_rulebooks, find_cases, find_records
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.folder.next_case import Plan
from pursuant.workbench.jobs.start import copy_starter, plan_next_case, write_next_case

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
