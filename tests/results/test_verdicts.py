import pytest

import pursuant


@pytest.mark.parametrize(
    ("expectation", "outcome"),
    [
        ("x = 249.86 AUD/MWh", "holds"),
        ("x = 249.9 AUD/MWh", "holds"),
        ("x = 250 AUD/MWh", "holds"),
        ("x = 2.5e2 AUD/MWh", "holds"),
        ("x = 249.860 AUD/MWh", "fails"),
        ("x = 0.24986 AUD/kWh", "holds"),
        ("-x = -249.86 AUD/MWh", "holds"),
        ("x = 249 AUD/MWh within 1 AUD/MWh", "holds"),
        ("x = 248 AUD/MWh within 1 AUD/MWh", "fails"),
        ("x = 243 AUD/MWh within 3%", "holds"),
        ("x = 242.5 AUD/MWh within 3%", "fails"),
        ("share = 22.1%", "holds"),
        ("share = 0.221", "holds"),
        ("share = 22.1", "fails"),
        ("share = 21% within 3%", "fails"),
        ("share = 21% within 0.02", "holds"),
        ("x > 0 = true", "holds"),
        ("x = none", "fails"),
        ("x = x + 0", "holds"),
        ("x / 0 = 1 AUD/MWh", "fails"),
        ('x = 251 AUD/MWh\n  differs "A misprint"', "differs"),
        ('x = 250 AUD/MWh\n  differs "A misprint"', "fails"),
        ('x / 0 = 1 AUD/MWh\n  differs "A misprint"', "fails"),
    ],
)
def test_an_expectation_is_judged_at_the_digits_written(case, expectation, outcome):
    text = f"x = 249.855 AUD/MWh\nshare : % = 0.2212\nexpect {expectation}"
    assert [verdict.outcome for verdict in case(text).test()] == [outcome]


def test_a_case_inherits_only_the_expectations_that_it_leaves_undisturbed(write, case, tmp_path):
    write("input a : number = 1\nb = a * 2\nc = 3\nexpect b = 2\nexpect c = 3", "book.rules")
    verdicts = case('use "book.rules"\nset a = 5').test()
    assert [(verdict.figure, verdict.derived) for verdict in verdicts] == [("c", False)]
    assert [(v.figure, v.outcome) for v in pursuant.reconcile(tmp_path)] == [
        ("b", "holds"),
        ("c", "holds"),
    ]


def test_another_cases_figure_is_not_taken_for_this_cases_of_the_same_name(write, case):
    write("x = 5 MW", "other.rules")
    verdicts = case('use "other.rules" as other\nx = 3 h\nexpect other.x = 5 MW').test()
    assert [verdict.outcome for verdict in verdicts] == ["holds"]
