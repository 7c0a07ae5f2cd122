"""`choose n : integer` and `maximise`, against trying every whole number in turn."""

import json
import random
from fractions import Fraction
from itertools import product

import pytest

from pursuant import RuleError

UNITS = """
assumption "Illustrative."
input room : MW = 250 MW
choose n : integer
choose extra : MW
subject to fits : n * 100 MW + extra <= room
subject to some : extra >= 0
profit : AUD = n * 80 AUD + extra * 0.5 AUD/MW
maximise profit
price : AUD/MW = shadow_price(fits)
"""


@pytest.mark.parametrize("seed", range(24))
def test_small_problems_agree_with_brute_force(values, seed):
    """Three integers and an amount x, which is 0 unless the first is at least 1."""
    chance = random.Random(seed)
    big, sign = (7, 10**5, 10**9, 10**14)[seed % 4], chance.choice([1, -1])
    gains = [chance.randint(-9, 9) for _ in range(3)]
    rows = [
        ([chance.randint(-4, 6) for _ in range(3)], chance.randint(1, 3), chance.randint(-4, 25))
        for _ in range(3)
    ]

    def written(weights):
        return " + ".join(f"{weight} * {name}" for weight, name in zip(weights, "abc", strict=True))

    text = "choose a : integer\nchoose b : integer\nchoose c : integer\nchoose x : number\n"
    limits = ["a >= 0", "a <= 4", "b >= -3", "b <= 3.5", "c >= -2.5", "c <= 2", "x >= 0"]
    limits += [f"x <= {big} * a", *(f"{written(w)} + {k} * x <= {top}.5" for w, k, top in rows)]
    text += "".join(f"subject to limit{n} : {limit}\n" for n, limit in enumerate(limits))
    text += f"gain = {written(gains)} + 2 * x\n"
    text += "maximise gain + 100" if sign > 0 else "minimise -gain"

    def gain_of(whole):
        def total(weights):
            return sum(weight * value for weight, value in zip(weights, whole, strict=True))

        x = min(big * whole[0], *((Fraction(f"{top}.5") - total(w)) / k for w, k, top in rows))
        return total(gains) + 2 * x if x >= 0 else None

    every = {whole: gain_of(whole) for whole in product(range(5), range(-3, 4), range(-2, 3))}
    found = values(text)
    best = max(gain for gain in every.values() if gain is not None)
    assert found["gain"] == pytest.approx(float(best), abs=1e-9)
    assert every[found["a"], found["b"], found["c"]] == best


def test_a_price_is_the_rise_in_a_maximum(values):
    found = values(UNITS)
    assert found == {
        "room": 250, "n": 2, "extra": 50, "profit": 185, "maximise": 185, "price": 0.5,
    }  # fmt: skip
    assert values(UNITS, set={"room": "251 MW"})["maximise"] == 185 + found["price"]


@pytest.mark.parametrize(("room", "n"), [("299.9999", 2), ("300", 3), ("-0.001", -1), ("1e9", 1e7)])
def test_a_nearly_whole_number_is_not_rounded_up(values, room, n):
    assert values(UNITS, "n", set={"room": f"{room} MW"}) == {"n": n}


@pytest.mark.parametrize("big", ["10", "1e9"])
def test_problems_with_no_answer(case, big):
    head = f"choose n : integer\nchoose x : number\nsubject to tied : x <= {big} * n\n"
    head += "subject to some : x >= 1\nsubject to most : x <= 5\n"
    with pytest.raises(RuleError, match="can rise without limit, through n"):
        case(head + "maximise n + x").figure("n")
    with pytest.raises(RuleError, match="cannot all be met: half"):
        case(head + "subject to half : 2 * n == 3\nmaximise x").figure("n")


@pytest.mark.parametrize("big", [10**8, 10**9, 10**11])
def test_a_large_size_of_unit_may_be_the_only_limit(values, big):
    text = f"choose n : integer\nchoose x : number\nsubject to tied : x <= {big} * n\n"
    text += "subject to some : x >= 1\nsubject to few : n <= 3\nmaximise x - n"
    assert values(text, "n", "x") == {"n": 3, "x": 3 * big}


def test_each_sample_has_its_own_whole_number(values):
    text = UNITS + "set room ~ uniform(100 MW, 500 MW)\nsamples 8\n"
    found = values(text + "right = probability(n == floor(room / 100 MW))", "right")
    assert found == {"right": 1}


def test_the_trace_names_the_goal_and_a_tie(case):
    text = str(case(UNITS.replace("0.5 AUD", "0.8 AUD") + "subject to few : n >= 1").explain("n"))
    assert "a whole number, chosen to maximise" in text
    assert "a tie" in text


def test_a_sealed_maximum_verifies_and_is_typeset(write, cli):
    write(UNITS)
    assert cli("seal", "case.rules", "-o", "record.zip").exit_code == 0
    assert cli("verify", "record.zip").exit_code == 0
    assert cli("render", "case.rules", "-o", "paper.md").exit_code == 0
    with open("paper.md", encoding="utf-8") as file:
        paper = file.read()
    assert "Chosen to maximise" in paper and "It is a whole number" in paper
    assert "minimise" not in paper


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [("n : integer", "n : number", 15), ("maximise profit", "minimise profit", -185)],
)
def test_diff_finds_a_change_of_kind_or_of_goal(write, cli, old, new, change):
    text = UNITS + "subject to few : n >= 0\n"
    write(text, "old.rules")
    write(text.replace(old, new), "new.rules")
    [step] = json.loads(cli("diff", "old.rules", "new.rules", "profit", "--json").stdout)["steps"]
    assert step["change"] == change


def test_the_new_words_are_still_names(case, values):
    own = "unit integer\nchoose n : integer\nsubject to top : n <= 2.5 integer\nminimise -n\n"
    assert values(own + 'maximise "Mine"\n  = 3', "n", "maximise") == {"n": 2.5, "maximise": 3}
    assert any("need not be a whole number" in each.message for each in case(own).warnings)
    found = values(UNITS + "maximise = 3\ninteger = 4", "profit", "maximise", "integer")
    assert found == {"profit": 185, "maximise": 3, "integer": 4}


@pytest.mark.parametrize(
    ("goal", "limit", "best"),
    [("maximise", "n <= 2.9999999", 2), ("minimise", "n >= 3.00000001", 4),
     ("maximise", "n * 0.1 <= 0.3 * exp(0)", 3)],
)  # fmt: skip
def test_a_limit_that_is_nearly_whole_is_kept(case, goal, limit, best):
    loaded = case(f"choose n : integer\nsubject to within_it : {limit}\n{goal} n")
    assert loaded.figure("n").value == best
