import pytest

import pursuant

RULES = """
assumption "Illustrative."
index Plant = "A", "B", "C"
input rate[p in Plant] : GJ/MWh = 9 GJ/MWh
input size[p in Plant] : MW
input least[p in Plant] : kW = 50 kW
input share : % = 50%
fuel : GJ = sum(rate[p] * least[p] * 1 h for p in Plant) * share
other = 1
guard rate
  possible: > 0
  usual: 6 GJ/MWh to 25 GJ/MWh
guard least[p in Plant]
  possible: 0 to size[p]
guard share
  possible: 0% to 100%
"""


@pytest.fixture
def said(write, cli):
    """said(text, *arguments) runs a case that uses RULES, and gives its errors and warnings."""

    def said(text, *arguments):
        write(RULES, "rules.rules")
        path = write(f'use "rules.rules"\nassumption "Illustrative."\n{text}')
        result = cli("run", path, *(arguments or ["fuel"]))
        lines = [each for each in result.stderr.split("\n") if each.startswith(("err", "warn"))]
        assert bool(result.exit_code) == any(line.startswith("error") for line in lines)
        return lines

    return said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("set share = 100%", None),
        ("set share = 0", None),
        ("set share = 101%", "error: share is 101%, but must be from 0% to 100%"),
        ('set rate["B"] = 0', "error: rate[B] is 0 GJ/MWh, but must be above 0 GJ/MWh"),
        ('set rate["B"] = 25_000 MJ/MWh', None),
        (
            'set rate["C"] = 9000 GJ/MWh',
            "warning: rate[C] is 9,000 GJ/MWh, but is usually from 6 GJ/MWh to 25 GJ/MWh",
        ),
        ('set size["B"] = 0.05 MW', None),
        ('set size["B"] = 0.01 MW', "error: least[B] is 50 kW, but must be from 0 kW to 10 kW"),
        ("set size[p in Plant] = none", None),
        (
            "set size[p in Plant] = none\nset least[p in Plant] = -1 kW",
            "error: least[A] is -1 kW, but must be at least 0 kW",
        ),
        (
            'set least["A"] = -1 kW',
            "error: least[A] is -1 kW, but must be at least 0 kW",
        ),
        ("set share ~ normal(50%, 20%)", None),
        ("set share ~ normal(500%, 1%)", "error: share averages about 500%, but must be from"),
        ("set share ~ uniform(50%, 110%)", "warning: share averages about 80%, and is impossible"),
        (
            "date 2020-06-01\nset share\n  from 2020-01-01 = 5%\n  from 2021-01-01 = 500%",
            "error: share is 500% from 2021-01-01, but must be",
        ),
        ('guard rate["B"]\n  usual: < 9 GJ/MWh', "warning: rate[B] is 9 GJ/MWh, but is usually"),
        ("guard share\n  possible: > 50% to 1", "error: share is 50%, but must be above 50% and"),
        (
            'guard fuel "Too little."\n  possible: fuel > 1 TJ',
            "error: fuel is 0.675 GJ, and fails its guard: Too little.",
        ),
        (
            'guard rate[p in Plant]\n  possible: < 1 GJ/MWh / (if p == "A" then 0 else 1)',
            "error: rate[B] is 9 GJ/MWh, but must be below 1 GJ/MWh",
        ),
        ("guard share\n  usual: < 1 / 0", "warning: this guard of share cannot be checked"),
    ],
)
def test_a_value_is_judged(said, text, message):
    lines = said(text)
    assert [line[: len(message)] for line in lines] == [message] if message else not lines


def test_only_what_the_request_rests_on_is_guarded(said):
    assert said("set share = -1%", "other") == []
    assert said("set share = -1%", "share")


def test_a_reading_that_names_the_figure_settles_only_a_warning(said):
    high = 'set rate["C"] = 30 GJ/MWh\n  reading '
    assert said(high + '"This rate is of an old plant."') == []
    assert said(high + '"It is an old plant."')
    assert said('set rate["C"] = 0\n  reading "This rate is right."')


def test_the_row_of_a_data_file_is_named(write):
    write("Plant,rate\nA,9\nB,-9\nC,-8\n", "rates.csv")
    path = write(RULES + 'read rates from "rates.csv"\n  Plant = "Plant"\n  rate = "rate"\n')
    with pytest.raises(pursuant.RuleError) as raised:
        pursuant.load(path).figure("fuel")
    [fault] = raised.value.diagnostics
    assert (fault.file, fault.line) == ("rates.csv", 3)
    assert fault.help == "the same goes for 1 more cell\nthe guard is at case.rules:10"


def test_another_case_is_guarded(said, write):
    write('use "rules.rules"\nassumption "A"\nset share = 2 * 100%', "before.rules")
    text = 'use "before.rules" as before\nchange = fuel - before.fuel'
    assert said(text) == []
    assert said(text, "change") == said(text, "before.fuel") != []


@pytest.mark.parametrize("command", [["test"], ["explain", "fuel"], ["seal", "-o", "a.zip"]])
def test_every_command_stops(write, cli, command):
    path = write(RULES + "set share = 120%\nexpect fuel = 1.62 GJ\n")
    result = cli(command[0], path, *command[1:])
    assert result.exit_code == 1
    assert "share is 120%" in result.stderr


def test_a_tornado_may_pass_a_bound(write, cli):
    result = cli("sweep", write(RULES + "set share = 100%"), "fuel", "--tornado", "--vary", "share")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "1.485" in result.stdout  # 3 * 9 * 0.05 * 110%


def test_guard_is_still_a_name(values):
    text = """
        assumption "A"
        date 2020-01-01
        guard
          from 2019-01-01 = 2
        possible = guard + 1
        guard guard
          possible: < possible
    """
    assert values(text, "possible") == {"possible": 3}
