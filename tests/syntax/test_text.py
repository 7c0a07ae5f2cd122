import pytest

import pursuant


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("10 - 4 - 3", 3),
        ("24 / 4 / 3 * 2", 4),
        ("1 + 2 * 3 - -4", 11),
        ("not true or true", True),
        ("not 1 > 2 and false", False),
        ("true or false and false", True),
        ("if false then 1 else if false then 2 else 3 + 4", 7),
        ("6_985_679 + 1.5e6 + .5", 8_485_679.5),
        ("50%*10", 5),
        ("2020 - 10", 2010),
        ("1000-10", 990),
        ("max(1, 100)", 100),
        ("6 × 2\u00a0÷ 4 − 1 – 1", 1),
        ("1 ≤ 2 and 2 ≥ 2 and 1 ≠ 2", True),
        ('“a # b” == "a # b"', True),
        ('"say ""no"""', 'say "no"'),
        ("1 # one\n# a comment in column 1\n\n  + 2", 3),
    ],
)
def test_formulas_read_as_the_manual_says(values, formula, value):
    assert values(f"x = {formula}") == {"x": value}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_rule_file_may_be_saved_any_usual_way(tmp_path, encoding, ending):
    path = tmp_path / "case.rules"
    path.write_bytes(f"café “Café – price”{ending}\t= 3 × 2{ending}".encode(encoding))
    figure = pursuant.load(path).figure("café")
    assert (figure.value, figure.label) == (6, "Café – price")


def test_a_clause_reference_is_free_text(case):
    text = 'source K "T"\nclause K Table 3-4, note 2(a) "Heading" # why\nx = 1'
    assert case(text).figure("x").clause == "K Table 3-4, note 2(a)"
