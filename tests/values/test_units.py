import math
from fractions import Fraction

import pint
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pursuant import RuleError
from pursuant.files.disk import bundled
from pursuant.values import unit_registry
from pursuant.values.unit_registry import builtin_units, parse_unit, simplified
from pursuant.values.units import NUMBER

UNITS = builtin_units()
factors = st.lists(st.tuples(st.sampled_from(sorted(UNITS)), st.integers(-2, 2)), max_size=4)


def unit_from(pairs):
    return math.prod((UNITS[name] ** power for name, power in pairs), start=NUMBER)


units = factors.map(unit_from)


@pytest.fixture(scope="module")
def reference():
    return pint.UnitRegistry(str(bundled("stdlib") / "units.txt"), non_int_type=Fraction)


@given(units, units, units)
def test_units_form_a_group(a, b, c):
    assert ((a * b) * c).fits(a * (c * b))
    assert ((a * b) * c).size == a.size * b.size * c.size
    assert a / a == NUMBER
    assert (a * b / b).fits(a)
    assert (a**2).root(2) == a


@given(pairs=factors)
def test_the_algebra_agrees_with_pint(reference, pairs):
    quantity = reference.Quantity(Fraction(1))
    for name, power in pairs:
        quantity *= reference.Quantity(Fraction(1), name) ** power
    unit = unit_from(pairs)
    assert unit.size == quantity.to_root_units().magnitude
    assert {f"[{kind}]": power for kind, power in unit.dimension} == dict(quantity.dimensionality)


@given(units)
def test_a_unit_reads_back_from_its_text_and_keeps_its_kind_when_simplified(unit):
    again = parse_unit(str(unit) or "1", UNITS.__getitem__)
    assert (again.size, again.dimension) == (unit.size, unit.dimension)
    assert simplified(unit).fits(unit)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(sorted(UNITS)), st.sampled_from(sorted(UNITS)), st.integers(1, 10**6))
def test_amounts_add_only_within_a_kind_and_convert_back_exactly(values, first, second, number):
    text = f"a = {number} {first}\nb : {second} = a\nc : {first} = b\nsame = a + b == 2 * c"
    if UNITS[first].fits(UNITS[second]):
        assert values(text, "c", "same") == {"c": number, "same": True}
    else:
        with pytest.raises(RuleError, match="b must be"):
            values(text)


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("2 MW * 3 h", 6, "MWh"),
        ("600 MWh / 24 h", 25, "MW"),
        ("600 MWh/24 h", 25, "MW"),
        ("600 MWh / 50 MW", 12, "h"),
        ("18 GJ/MWh * 12 AUD/GJ", 216, "AUD/MWh"),
        ("2 MW * 30 min", 1, "MWh"),
        ("1 MMBtu / 1 GJ", 1.05505585262, ""),
        ("1 bbl / 1 L", 158.987294928, ""),
        ("1 ha / 1 km^2", 0.01, ""),
        ("1 MWh_fuel / 1 GJ", 3.6, ""),
        ("141 SGD/m^3 * 2000 L", 282, "SGD"),
        ("120 AUD/(kW*year) * 1 MW * 1 quarter", 30000, "AUD"),
        ("5%/year * 2 year", 0.1, ""),
        ("8.62%", 0.0862, ""),
        ("sqrt(9 MW^2)", 3, "MW"),
    ],
)
def test_an_undeclared_figure_takes_the_unit_that_people_would_write(case, formula, value, unit):
    figure = case(f"x = {formula}").figure("x")
    assert (figure.value, figure.unit) == (value, unit)


def test_a_files_own_unit_wins_there_and_nowhere_else(write, values):
    write("theirs : kg = 1 t", "book.rules")
    text = 'use "book.rules"\nunit t = 1016 kg\nours : kg = 1 t'
    assert values(text) == {"theirs": 1000, "ours": 1016}


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content.replace(b'"1000"', b'"1001"'),
        lambda content: content[: len(content) // 2],
        lambda content: b"",
    ],
    ids=["one digit changed", "cut short", "emptied"],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert unit_registry._installed_units.__wrapped__() == UNITS
    [cached] = (tmp_path / "pursuant").iterdir()
    sound = cached.read_bytes()
    assert damage(sound) != sound
    cached.write_bytes(damage(sound))
    assert unit_registry._installed_units.__wrapped__() == UNITS
    assert cached.read_bytes() == sound

    monkeypatch.setattr(unit_registry, "_resolve_with_pint", lambda text: pytest.fail("not cached"))
    assert unit_registry._installed_units.__wrapped__() == UNITS
