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


@pytest.mark.parametrize(
    ("figure", "pin", "outcome"),
    [
        ("x = 251 AUD/MWh", "249.86 AUD/MWh", "differs"),
        ("x = 251 AUD/MWh", "0.2499 AUD/kWh", "differs"),
        ("x = 251 AUD/MWh", "249.85 AUD/MWh", "fails"),
        ("x = 250 AUD/MWh", "249.86 AUD/MWh", "fails"),
        ("x = 200 AUD/MWh within 5%", "249 AUD/MWh", "fails"),
        ("-x = 251 AUD/MWh", "-249.9 AUD/MWh", "differs"),
        ("x = 251 AUD/MWh", "none", "fails"),
        ("share = 23%", "22.12%", "differs"),
        ("share = 23%", "0.221", "differs"),
        ("share = 23%", "22.2%", "fails"),
        ("2020-02-28 + 1 day = 2020-03-01", "2020-02-29", "differs"),
        ("2020-02-28 + 1 day = 2020-03-01", "2020-02-28", "fails"),
        ("x > 0 = false", "true", "differs"),
    ],
)
def test_a_reason_excuses_only_the_figure_that_is_pinned(case, figure, pin, outcome):
    rules = "x = 249.855 AUD/MWh\nshare : % = 0.2212"
    differs = f'  differs "A misprint"\n  computed: {pin}\n  cause: "source"'
    (verdict,) = case(f"{rules}\nexpect {figure}\n{differs}").test()
    assert (verdict.outcome, verdict.notes) == (outcome, ())
    assert (verdict.to_json()["cause"], verdict.to_json()["pinned"]) == ("source", pin)


@pytest.mark.parametrize(
    "figure",
    [
        "1234.5678 AUD/MWh = $1200/MWh",
        "-2/3 = -60%",
        "12000 = 11000",
        '"a" = "b"',
        "2020-02-29 = 2020-03-01",
        "1 > 0 = false",
    ],
)
def test_the_note_on_an_unpinned_difference_gives_a_line_that_pins_it(case, figure):
    text = f'currency AUD\nexpect {figure}\n  differs "A misprint"\n'
    (verdict,) = case(text).test()
    line = verdict.notes[0].help.splitlines()[1]
    (pinned,) = case(f'{text}  {line}\n  cause: "model"').test()
    assert (verdict.outcome, pinned.outcome, pinned.notes) == ("differs", "differs", ())


@pytest.mark.parametrize("draws", [{"seed": 5}, {"samples": 300}, {"samples": 50_000}])
def test_a_sampled_pin_allows_for_other_draws_and_no_more(write, draws):
    """The product has a mean of 100, and a standard error of about 0.1 in 2,000 samples."""
    rules = "samples 2000\ninput shift : number = 0\na ~ normal(10, 2)\nb ~ normal(10, 2)\n"
    rules += 'expect mean(a * b) + shift = 150\n  differs "A stand-in"\n'
    own = pursuant.load(write(rules)).test()[0].computed_value
    path = write(f"{rules}  computed: {own:.4f}")
    assert pursuant.load(path, **draws).test()[0].outcome == "differs"
    assert pursuant.load(path, set=["shift=20"], **draws).test()[0].outcome == "fails"
    assert pursuant.load(path, set=["shift=0.001"]).test()[0].outcome == "fails"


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
