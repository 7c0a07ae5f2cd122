import math
from fractions import Fraction

import pytest


@pytest.mark.parametrize("as_float", ["", " * exp(0)"])
def test_a_remainder_is_that_of_the_digits_written(values, as_float):
    pairs = [
        ("0.3", "0.1"), ("1005.3", "1"), ("-7", "3"), ("7", "-3"), ("4.35", "0.05"), ("0", "2"),
        ("999999999999999", "2"), ("1e-9", "1000"), ("-0.6", "0.2"), ("2.5e20", "1e20"),
    ]  # fmt: skip
    text = "".join(f"r{n} = mod({a}{as_float}, {b})\n" for n, (a, b) in enumerate(pairs))
    assert list(values(text).values()) == [float(Fraction(a) % Fraction(b)) for a, b in pairs]


def test_a_remainder_keeps_its_unit(case):
    loaded = case("""
        index T = 2024-01-01 00:00 to 2024-01-01 23:55 every 5 min
        ten_past = count(t in T where mod(time_of_day(t), 1 h) == 10 min)
        thirds = count(t in T where mod(time_of_day(t), 20 min) == 0)
        rest = mod(90 min, 1 h)
        power = mod(2.5 MW, 400 kW)
        cancelled = mod(0.3 * exp(0) - 0.1 - 0.2, 1)
    """)
    found = [loaded.figure(name) for name in ("ten_past", "thirds", "rest", "power", "cancelled")]
    assert [(figure.value, figure.unit) for figure in found] == [
        (24, ""), (72, ""), (30, "min"), (0.1, "MW"), (0, ""),
    ]  # fmt: skip


@pytest.mark.parametrize("z", [-37, -20, -8, -1, 0, 0.5, 3])
def test_the_normal_curve_is_accurate_in_the_tails(values, z):
    found = values(f"p = normal_cdf({z})\nback = normal_quantile(p)")
    assert found["p"] == pytest.approx(math.erfc(-z / math.sqrt(2)) / 2, rel=1e-12, abs=0)
    assert found["back"] == pytest.approx(z, rel=1e-12)


def test_an_exact_level_near_one_keeps_its_tail(values):
    z = values("z = normal_quantile(1 - 1e-30)")["z"]
    assert math.erfc(z / math.sqrt(2)) / 2 == pytest.approx(1e-30, rel=1e-12, abs=0)


def test_both_limits_of_clip_may_turn_out_to_be_none(values):
    assert values("""
        index N = 1 to 2
        cap[n in N] : MW = if n == 1 then 3 MW else none
        under[n in N] : MW = clip(5 MW, none, cap[n])
        over[n in N] : MW = clip(1 MW, cap[n], none)
    """, "under", "over") == {"under[1]": 3, "under[2]": 5, "over[1]": 3, "over[2]": 1}  # fmt: skip


def test_a_rulebook_still_calls_the_mod_that_its_case_defines(values, write):
    write("x = mod(7, 3)", "rulebook.rules")
    assert values('use "rulebook.rules"\nfunction mod(a, b) = a * b') == {"x": 21}
