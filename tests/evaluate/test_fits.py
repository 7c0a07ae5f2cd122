import numpy as np
import pytest

from pursuant import RuleError


def test_a_fit_agrees_with_polyfit_whatever_the_units(values):
    text = """
        index N = 1 to 12
        x[n in N] : MW = n * 100 MW
        y[n in N] : GJ/h = (50 + n^3 / 7) * 1 GJ/h
        function curve(a, b, c, load) = a + (b + c * load) * load
        fit a : MJ/h, b : Btu/kWh, c : GJ/h/MW^2
          to y[n] = curve(a, b, c, x[n]) for n in N where n != 5
    """
    n = np.array([n for n in range(1, 13) if n != 5])
    c, b, a = np.polyfit(n * 100, 50 + n**3 / 7, 2)
    wanted = {"a": a * 1000, "b": b * 1e6 / 1055.05585262, "c": c}
    assert values(text, *wanted) == pytest.approx(wanted, rel=1e-10)


def test_a_fifth_degree_polynomial_keeps_nine_digits(values):
    text = """
        index X = 0 to 20
        index K = 0 to 5
        fit c[k in K] to sum(x^m for m in K) = sum(c[m] * x^m for m in K) for x in X
    """
    assert list(values(text).values()) == pytest.approx([1] * 6, rel=1e-9)


def test_names_may_be_shared_between_groups_or_be_one_to_each(values):
    text = """
        index G = 1 to 60
        index S = 1 to 3
        y[g in G, s in S] = g + 2 * s + (if s == 2 then 0.3 else 0)
        fit level[g in G], slope to y[g, s] - level[g] = slope * s for s in S
        fit own[g in G] to y[g, s] = own[g] for s in S
    """
    wanted = {"level[7]": 7.1, "slope": 2, "own[60]": 64.1}
    assert values(text, *wanted) == pytest.approx(wanted)


def test_a_function_within_itself_keeps_its_arguments_apart(values):
    text = """
        index N = 1 to 3
        function times(value, factor) = value * factor
        fit a to 12 * n = times(times(a, n), 3) for n in N
    """
    assert values(text)["a"] == pytest.approx(4)


@pytest.mark.parametrize(
    "term",
    [
        "b * 3 * x[y] - b * z[y]",
        "b * (3 * x[y] - z[y])",
        "b * (2 * less(z[y], 3 * x[y]))",
        "flat(b)",
    ],
)
def test_a_name_whose_terms_cancel_is_not_settled(values, term):
    text = f"""
        index Y = 1 to 7
        x[y in Y] = sqrt(y) / 10
        z[y in Y] = 3 * sqrt(y) / 10
        function less(p, q) = p - q
        function flat(p) = 1
        fit a, b to 2 * y = a + {term} for y in Y
    """
    with pytest.raises(RuleError, match="do not settle b"):
        values(text)
