"""The standard library, against sums, integrals and definitions worked out in plain Python."""

import math
import re
from fractions import Fraction
from pathlib import Path

import pytest
from scipy.integrate import quad

import pursuant

ROOT = Path(__file__).parents[2]
MODULES = sorted((ROOT / "stdlib").glob("*.rules"))
FUNCTION = re.compile(r"^function (\w+)", re.MULTILINE)
BTU_IN_KJ = 1.05505585262

# The tiny rates lie on both sides of the point at which the series takes over.
RATES = ["-0.05", "-1e-9", "0", "1e-17", "9e-8", "2e-7", "0.0862", "3/2"]


@pytest.fixture
def worth(values):
    def worth(formula, unit="number"):
        return values(f"use finance\nuse energy\nx : {unit} = {formula}\n", "x")["x"]

    return worth


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.stem)
def test_each_function_has_a_line_of_help_and_an_expect(path):
    text = path.read_text(encoding="utf-8")
    names = FUNCTION.findall(text)
    assert names
    for name in names:
        assert re.search(rf"\n\n(# \S.*\n)+function {name}\(", text), f"{name} has no help"
        assert f"\nexpect {name}(" in text, f"{name} has no expect"


def test_the_library_takes_no_name_from_a_rulebooks_figures(values):
    assert values("use finance\nuse energy\nwacc = 1\nsrmc = 2\nrate = 3\n") == {
        "wacc": 1,
        "srmc": 2,
        "rate": 3,
    }


def test_no_rulebook_defines_a_library_function_again():
    def functions(paths):
        return {name for p in paths for name in FUNCTION.findall(p.read_text(encoding="utf-8"))}

    assert not functions(MODULES) & functions((ROOT / "rules").rglob("*.rules"))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("exact", [True, False], ids=["written", "float"])
def test_an_annuity_is_the_sum_of_its_payments(worth, rate, exact):
    payments = float(sum((1 + Fraction(rate)) ** -year for year in range(1, 31)))
    rate = rate if exact else f"{rate} * exp(0)"
    assert worth(f"annuity_factor({rate}, 30)") == pytest.approx(payments, rel=1e-8)


@pytest.mark.parametrize("rate", RATES)
def test_capital_recovery_pays_off_the_loan(worth, rate):
    payment = worth(f"capital_recovery_factor({rate}, 12)")
    owed = 1.0
    for _ in range(12):
        owed = owed * (1 + float(Fraction(rate))) - payment
    assert owed == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("periods", [2.25, 31.4])
def test_continuous_factors_are_the_integrals(worth, rate, periods):
    growth = 1 + float(Fraction(rate))
    discounted = quad(lambda t: growth**-t, 0, periods)[0] / periods
    grown = quad(lambda t: growth**t, 0, periods)[0] / periods
    assert worth(f"mean_discount_factor({rate}, {periods})") == pytest.approx(discounted, rel=1e-8)
    assert worth(f"mean_growth_factor({rate}, {periods})") == pytest.approx(grown, rel=1e-8)


def test_a_zero_rate_is_safe_cell_by_cell(values):
    text = "use finance\nindex Step = 0 to 1\nx[s in Step] = annuity_factor(s * 25%, 2)\n"
    assert values(text, "x") == {"x[0]": 2, "x[1]": pytest.approx(0.8 + 0.64)}


def test_an_uncertain_rate_may_be_zero(values):
    text = """
        use finance
        rate ~ mixture(50%: 0, 50%: 0.25)
        x = mean(annuity_factor(rate, 2))
    """
    assert values(text, "x")["x"] == pytest.approx((2 + 1.44) / 2)


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("present_value(120 MSGD, 8.62%, 12)", "kSGD", 120_000 / 1.0862**12),
        ("present_value(5 GWh, 9%, 27 month / 1 year)", "GWh", 5 / 1.09**2.25),
        ("future_value(3 AUD/GJ, 2%, -1)", "AUD/GJ", 3 / 1.02),
        ("annuity_factor(7%, 0)", "number", 0),
        ("mean_growth_factor(7%, 0)", "number", 1),
        ("mean_growth_factor(exp(1) - 1, 1)", "number", math.e - 1),
        ("capm(2.5%, 0.8, 6%)", "%", 2.5 + 0.8 * 6),
        ("wacc(11%, 6%, 35%, 17%)", "%", 0.65 * 11 + 0.35 * 6 * 0.83),
        ("wacc(11%, 6%, 100%, 0%)", "%", 6),
        ("pre_tax_rate(8.3%, 17%)", "%", 10),
        ("real_rate(9%, 3%)", "%", 100 * (1.09 / 1.03 - 1)),
        ("nominal_rate(real_rate(9%, 3%), 3%)", "%", 9),
        ("escalate(1.5 AUD/GJ, 108.2, 110.9)", "AUD/GJ", 1.5 * 110.9 / 108.2),
        ("hhv_heat_rate(48%)", "Btu/kWh", 3600 / 0.48 / BTU_IN_KJ),
        ("lhv_heat_rate(58.1%)", "kJ_LHV/kWh", 3600 / 0.581),
        ("hhv_efficiency(6916 Btu/kWh)", "%", 100 * 3600 / (6916 * BTU_IN_KJ)),
        ("lhv_efficiency(6050 kJ_LHV/kWh)", "%", 100 * 3600 / 6050),
        ("lhv_to_hhv(6075 Btu_LHV/kWh, 1.108)", "Btu/kWh", 6075 * 1.108),
        ("hhv_to_lhv(1 MWh_fuel, 1.108)", "GJ_LHV", 3.6 / 1.108),
        ("srmc(7000 Btu/kWh, 14 SGD/GJ, 1 SGD/MWh)", "SGD/MWh", 7 * BTU_IN_KJ * 14 + 1),
        ("srmc(10 GJ/MWh, 2 AUD/GJ, 0)", "AUD/MWh", 20),
        ("loss_adjusted(305 AUD/MWh, 1.0295)", "AUD/MWh", 305 / 1.0295),
        ("emission_intensity(18 GJ/MWh, 51.33 kgCO2e/GJ)", "tCO2e/MWh", 18 * 0.05133),
        ("emissions_cost(0.2 MtCO2e, 5 SGD/tCO2e)", "MSGD", 1),
    ],
)
def test_a_function_follows_its_definition(worth, formula, unit, expected):
    assert worth(formula, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "unit", "complaint"),
    [
        ("annuity_factor(8%, 20 year)", "number", "year"),
        ("hhv_efficiency(6050 kJ_LHV/kWh)", "%", "LHV"),
        ("lhv_efficiency(7 GJ/MWh)", "%", "LHV"),
        ("lhv_to_hhv(7 GJ/MWh, 1.108)", "GJ/MWh", "LHV"),
        ("srmc(6050 kJ_LHV/kWh, 14 SGD/GJ, 1 SGD/MWh)", "SGD/MWh", "LHV"),
        ("srmc(7 GJ/MWh, 14 USD/GJ, 1 SGD/MWh)", "SGD/MWh", "USD"),
        ("capital_recovery_factor(8%, 0)", "number", "zero"),
        ("discount_factor(-100%, 1)", "number", "zero"),
        ("hhv_heat_rate(0%)", "GJ/MWh", "zero"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(worth, formula, unit, complaint):
    with pytest.raises(pursuant.RuleError, match=complaint):
        worth(formula, unit)
