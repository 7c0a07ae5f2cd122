import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pursuant.functions import builtin
from pursuant.functions.entry import Arguments
from pursuant.values import numbers

MODES = {
    "round": decimal.ROUND_HALF_UP,
    "round_even": decimal.ROUND_HALF_EVEN,
    "floor": decimal.ROUND_FLOOR,
    "ceiling": decimal.ROUND_CEILING,
}
steps = st.sampled_from(["0.001", "0.01", "0.05", "0.1", "0.25", "0.3", "1", "5", "1000"]).map(
    Decimal
)
anywhere = st.decimals(-(10**9), 10**9, places=4)


def rounded(name, number, step):
    arrays = np.array([number]), np.array([Fraction(step)])
    call = Arguments(arrays, (), None, refuse=lambda *_: None, warn=None, active=None, almanac=None)
    return builtin(name, "arithmetic").compute(call)[0]


@pytest.mark.parametrize("name", MODES)
@given(st.data(), steps)
def test_rounding_agrees_with_decimal_for_exact_numbers_and_floats(name, data, step):
    halves = st.integers(-(10**7), 10**7).map(lambda count: count * step / 2)
    number = data.draw(anywhere | halves)
    wanted = (number / step).quantize(1, MODES[name]) * step
    assert rounded(name, Fraction(number), step) == wanted
    # A float one step of its last bit away is the same number at 15 digits.
    for near in (float(number), *np.nextafter(float(number), [-np.inf, np.inf])):
        if number:
            assert rounded(name, near, step) == pytest.approx(float(wanted), rel=1e-15, abs=0)


@given(anywhere, anywhere, st.sampled_from(sorted(numbers.COMPARISONS)))
def test_floats_compare_as_the_decimals_that_they_stand_for(a, b, symbol):
    for other in (a, b):
        noisy = np.array([float(a) / 3 * 3 * 0.1 * 10])
        found = numbers.compare(symbol, noisy, np.array([Fraction(other)]))[0]
        assert found == numbers.COMPARISONS[symbol](a, other)


def test_exact_numbers_stay_exact_through_powers_units_and_tables(values):
    text = """
        index Row = "a", "b"
        input share[r in Row] : %
        table
          | Row | share |
          | a   | 10    |
          | b   | 20    |
        a = sum(share[r] for r in Row) == 0.3
        b = (1 + 1e-20)^2 > 1
        c = 1 kWh / 3 * 3000 - 1 MWh == 0
        d = exp(0) + 1e-20 > 1
    """
    assert values(text, *"abcd") == {"a": True, "b": True, "c": True, "d": False}
