"""Typesetting keeps a formula's meaning, and breaking it loses nothing."""

import re
from xml.etree.ElementTree import fromstring

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pursuant.diagnostics import Source
from pursuant.documents.maths.lines import Equation
from pursuant.documents.maths.omml import to_omml
from pursuant.documents.maths.typeset import Typesetter
from pursuant.syntax.parser import parse_file


def parsed(text):
    return parse_file(Source("formula", f"x = {text}")).statements[0].body


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("(a + b) / c", r"\dfrac{a + b}{c}"),
        ("a * b / c / d * e", r"\dfrac{a \times b}{c \times d} \times e"),
        ("a / (b / c)", r"\dfrac{a}{\dfrac{b}{c}}"),
        ("a - (b - c)", "a - (b - c)"),
        ("-a ^ 2", "-{a}^{2}"),
        ("(1 + r) ^ (n / 2)", r"{(1 + r)}^{n \div 2}"),
        ("3 MW ^ 2", "{(3 MW)}^{2}"),
        ("sum(x[i] for i in I) ^ 2", r"{\left(\sum_{i \in I}{{x}_{i}}\right)}^{2}"),
        ("sum(a + b for i in I)", r"\sum_{i \in I}{(a + b)}"),
        ('x["gas", q - 2] <= $12500/MWh', r"{x}_{gas,\,q - 2} \leq \$12,500/MWh"),
        ("sqrt(abs(a))", r"\sqrt{\left|a\right|}"),
        ("if a then 1 else 2", r"\begin{cases} 1 & ifa \\ 2 & otherwise \end{cases}"),
    ],
)
def test_latex(formula, latex):
    written = Typesetter().box(parsed(formula)).latex
    assert re.sub(r"\\text(?:it)?\{([^{}]*)\}|\\hspace\{.*?\}", r"\1", written) == latex


def test_a_function_of_the_rules_is_not_typeset_as_the_built_in_of_its_name():
    assert "<msqrt>" in Typesetter().box(parsed("sqrt(a)")).mathml
    assert "<msqrt>" not in Typesetter(own=frozenset({"sqrt"})).box(parsed("sqrt(a)")).mathml


SHAPES = (
    "{} + {} - {}", "({}) * ({}) / ({})", "({}) ^ ({}) + -({})", "min({}, {}, {})",
    "(if {} then {} else {})", "name_a[{}, {}] * ({})", "sum({} for i in I where {}) * ({})",
)  # fmt: skip
FORMULAS = st.recursive(
    st.integers(0, 9).map(lambda n: "name_" + "bcdefghjkl"[n] * (1 + 3 * n)),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner, inner),
    max_leaves=40,
)


@given(FORMULAS)
def test_a_broken_formula_fits_and_keeps_every_name_and_bracket(formula):
    equation = Equation(Typesetter(), 39)
    equation.start("result")
    equation.add("=", parsed(formula))
    lines = equation.lines
    assert max(line.indent + line.box.width for line in lines) <= 40.5
    text = " ".join(part for line in lines for part in fromstring(line.box.mathml).itertext())
    assert sorted(re.findall(r"name_\w+", text)) == sorted(re.findall(r"name_\w+", formula))
    assert text.count("(") == text.count(")")
    word = fromstring(f'<all xmlns:w="w" xmlns:m="m">{to_omml(lines)}</all>')
    assert re.findall(r"name_\w+", " ".join(word.itertext())) == re.findall(r"name_\w+", text)


def test_a_sum_sign_is_not_left_alone_on_its_line():
    formula = parsed("sum(price[t] * load[t] + fee[t] * load[t] + levy[t] for t in Interval)")
    for width in range(16, 30):
        equation = Equation(Typesetter(), width)
        equation.start("total")
        equation.add("=", formula)
        assert all("price" in line.box.mathml for line in equation.lines if "∑" in line.box.mathml)


TERMS = """
    index N = 1 to 2
    assumption "Made up"
    input a[n in N] = 1
    gap[n in N] = a[n] - 1
    part[n in N] = gap[n] * 3
    whole[n in N] = 5 - part[n] + gap[1]
"""


@pytest.mark.parametrize(
    ("change", "right_side"),
    [
        ("", r"5 - ({a}_{n} - 1) \times 3 + {gap}_{1}"),
        ("amend gap[2] = 7", r"5 - {gap}_{n} \times 3 + {gap}_{1}"),
    ],
)
def test_terms_are_written_out_only_where_that_keeps_the_meaning(markdown, change, right_side):
    text = markdown(f"{TERMS}    {change}", '{{ formula("whole", expand=["part", "gap"]) }}')
    assert right_side in re.sub(r"\\text(?:it)?\{([^{}]*)\}", r"\1", text)
