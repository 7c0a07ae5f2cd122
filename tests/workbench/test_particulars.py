"""Setting a case's title and date, and who issues its paper."""

import pytest

from pursuant.diagnostics import RuleError
from pursuant.workbench.jobs.particulars import read_particulars, write_particulars
from pursuant.workbench.work.desk import Version


@pytest.fixture
def case(write):
    write('report issuer "An example"\n', "issuer.rules")
    return write("""
        title "Old"  # for now
        date 2014-07-01
        use "issuer.rules"
        report reference "D-1"

        assumption "Made up."
        fee = 2
    """)


def test_settings_are_changed_added_and_removed_in_the_cases_own_file(desk, case):
    changed = {
        "title": 'The "new" one',
        "date": "2015-01-31",
        "report issuer": "The Authority",
        "report reference": "",
        "report date": "2015-01-05",
        "report signatories": "Chair, for the Board; Secretary",
    }
    [edit] = write_particulars(desk, Version(case), changed)
    assert edit.path == case and "# for now" in edit.new
    case.write_text(edit.new)
    assert read_particulars(desk, Version(case)) == changed


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("date", "2015-02-30", "not a date"),
        ("report date", "2015-02", "not a date"),
        ("report issuer", "", "issuer.rules would still give the issuer"),
    ],
)
def test_a_setting_that_would_not_hold_is_refused(desk, case, name, text, message):
    with pytest.raises(RuleError, match=message):
        write_particulars(desk, Version(case), {name: text})
