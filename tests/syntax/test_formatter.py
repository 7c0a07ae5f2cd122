import random
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pursuant.diagnostics import RuleError, Source
from pursuant.files.disk import bundled
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.syntax.lexer import normalise
from pursuant.syntax.parser import lexemes_of, parse_file

BUNDLED = sorted([*bundled("rules").rglob("*.rules"), *bundled("stdlib").glob("*.rules")])


def tidy(text):
    return format_source(Source("x.rules", text))


def tree(text):
    parsed = parse_file(Source("x.rules", text))
    assert not parsed.faults, f"{parsed.faults[0]}\n{text}"
    return parsed


def block(text):
    return textwrap.dedent(text).lstrip("\n")


def test_spacing_symbols_and_neighbours():
    assert tidy(
        "\n\ntitle   “Limits”\nclause  WEM   6.20.7(b)  \n>Prose.  \n"
        'input margin[f in Fuel]:%"Margin"#why\ninput om:AUD/MWh "O&M"=$5/MWh # and why\n\n\n\n'
        "limit=( 1+margin [ f ] )×om÷-2^n\nsmall=5MW≤max(1 %,2)\n\n"
    ) == block("""
        title "Limits"


        clause WEM 6.20.7(b)
        > Prose.
        input margin[f in Fuel] : %       "Margin"        #why
        input om                : AUD/MWh "O&M" = $5/MWh  # and why

        limit = (1 + margin[f]) * om / -2^n
        small = 5 MW <= max(1%, 2)
        """)


def test_a_table_is_aligned_with_its_comments_and_wide_letters():
    written = 'table\n |Fuel|cost ($/GJ)\n # note\n |"a|b"|1,204| # why\n|電力||\n'
    assert tidy(written.replace("\n|", "\n |")) == block("""
        table
          | Fuel  | cost ($/GJ) |
          # note
          | "a|b" | 1,204       |  # why
          | 電力  |             |
        """)


def test_long_formulas_break_at_their_loosest_operator():
    a, b, c = "a" * 40, "b" * 40, "c" * 40
    assert tidy(
        f'x : MW "Label" = ({a} * 2 + {b} * 3 - {c}) / 4 reading "Why"\n'
        f"y = if {a} then 1 else if {b} then {c} else 3\n"
        f"z = sum({a}[i] * {b} for i in Index where {c}[i])\n"
    ) == block(f"""
        x : MW "Label"
          = ({a} * 2
             + {b} * 3
             - {c})
            / 4
          reading "Why"
        y
          = if {a} then 1
            else if {b} then {c}
            else 3
        z
          = sum({a}[i] * {b}
                for i in Index where {c}[i])
        """)


def test_versions_columns_and_options_each_take_a_line():
    assert tidy(
        "p : AUD from 2012-07-01=1 AUD from 2013-07-01 to 2014-06-30=2 AUD\n"
        'read r from "a.csv" Period="D","P" usep="U" or "V" in MW missing:0\n'
        "minimise cost gap:1%\n"
    ) == block("""
        p : AUD
          from 2012-07-01               = 1 AUD
          from 2013-07-01 to 2014-06-30 = 2 AUD
        read r from "a.csv"
          Period = "D", "P"
          usep   = "U" or "V" in MW
          missing: 0
        minimise cost
          gap: 1%
        """)


def test_a_comment_inside_a_formula_stays_by_its_term():
    assert tidy("x = a  # first\n # about b\n +b # second\n") == block("""
        x
          = a  # first
            # about b
            + b  # second
        """)


@pytest.mark.parametrize(
    "text", ["", "# alone\n", "x = 5 m ^ 2\n", "x = 600 MWh / 24 h\n", "x = max(1, 000)\n"]
)
def test_spaces_that_carry_meaning_are_kept(text):
    assert tidy(text) == text


def test_a_layout_that_would_change_the_tree_is_refused(monkeypatch):
    monkeypatch.setattr("pursuant.syntax.formatter.layout.align_lines", lambda _: ["x = 5 m^2"])
    with pytest.raises(RuleError, match="would change what it says"):
        tidy("x = 5 m ^ 2")


def test_a_layout_that_would_lose_a_comment_is_refused(monkeypatch):
    monkeypatch.setattr("pursuant.syntax.formatter.layout.align_lines", lambda _: ["x = 5"])
    with pytest.raises(RuleError, match="would change what it says"):
        tidy("x = 5 # why")


def scrambled(text, chance, comments):
    """The same tokens, with other spaces and line breaks, and numbered comments, between them."""
    plain, pieces, made = normalise(text), [], []

    def comment():
        made.append(f"# note {len(made)}")
        return made[-1]

    for statement in tree(text).statements:
        if isinstance(statement, nodes.Prose):
            pieces.append(statement.span.text + "\n")
            continue
        before = None
        for lexeme in lexemes_of(statement, plain):
            gaps = ["\n ", "\n\n\t", "\n        "]
            # A number would take a name on its own line for a unit.
            if (
                lexeme.kind != "ROW"
                and before != "ROW"
                and (before, lexeme.kind) != ("NUMBER", "NAME")
            ):
                gaps += [" ", " ", " ", "   ", "\xa0"] * 3
            gap = chance.choice(gaps) if before else ""
            if before and comments and chance.random() < 0.1:
                gap = chance.choice([" {}\n ", "\n{}\n ", "\n   {}\n\n "]).format(comment())
            pieces += [gap, lexeme.node.span.text]
            before = lexeme.kind
        ending = chance.choice([" {}\n", "\n  {}\n", "\n\n{}\n", "\n{}\n\n\n"])
        pieces.append(ending.format(comment()) if comments and chance.random() < 0.3 else "\n")
    return "".join(pieces), made


def holds_for(text, seed):
    chance = random.Random(seed)
    noisy, comments = scrambled(text, chance, comments=True)
    once = tidy(noisy)
    assert tree(once) == tree(text)
    assert tidy(once) == once
    assert [
        line[line.index("# note") :] for line in once.split("\n") if "# note" in line
    ] == comments
    assert all(line == line.rstrip() for line in once.split("\n"))
    first, second = (scrambled(text, chance, comments=False)[0] for _ in range(2))
    assert tidy(first) == tidy(second), "the layout must not depend on how it was typed"


@pytest.mark.parametrize("path", BUNDLED[::3], ids=lambda path: path.stem)
def test_bundled_rules_keep_their_tree_and_comments_however_they_are_typed(path):
    holds_for(path.read_text(encoding="utf-8"), seed=path.name)


def filled(patterns, **parts):
    def fill(pattern):
        values = st.fixed_dictionaries({k: v for k, v in parts.items() if f"{{{k}}}" in pattern})
        return values.map(lambda chosen: pattern.format(**chosen))

    return st.sampled_from(patterns).flatmap(fill)


NAMES = st.sampled_from(["x", "t", "of", "within", "größe", "a_rather_long_name_for_one_figure"])
WORDS = st.sampled_from(["a", "word", "#", '""', "|", "two  spaces", "−", "x" * 30, "\xa0", "’"])
TEXTS = st.lists(WORDS, max_size=25).map(lambda words: '"' + " ".join(words) + '"')
ATOMS = NAMES | st.sampled_from([
    "1", "000", ".5", "1e3", "6_985", "8 %", "5MW", "2 m^3", "$32.04/MWh", "5 $/MWh", "3%/year",
    "2019", "2019-q1", "2019-07", "2019-07-01T08:00", "true", "none", "original", "“gas”", "‘a\"b’",
    "last.x[1]", "f()", "count(i in I where x)",
])  # fmt: skip
FORMULAS = st.recursive(
    ATOMS,
    lambda inner: filled([
        "{a} + {b} − {c}", "{a} × {b} / {c}", "{a} ^ {b}", "-{a}", "({a})", "(not {a})",
        "({a} ≤ {b} and {c} or {a} != {b})", "x[{a}, {b}]", "f({a}, key: {b}, 9%: {c})",
        "(if {a} then {b} else if {c} then {a} else {b})", "(({a}) at ({b}))",
        "(if if {a} then {b} else {c} then if {b} then {a} else {c} else {a})",
        "sum({a} for i in I, j in J where {b})",
    ], a=inner, b=inner, c=inner),
    max_leaves=14,
)  # fmt: skip
STATEMENTS = filled([
    "{n}[i in I, j in J] : AUD/MWh {t} = {a} reading {u}", "{n} = {a}", "{n} : % ~ {a}",
    "input {n} : 1/h {t}", "input {n} = {a}", "set {n}[{b}] = {a}",
    "set {n} = {a} to {b} every {a}",
    "amend {n} from 2012-07-01 = {a} from 2013-07-01 to 2014-06-30 ~ {b}",
    "function f(p : MW, q) : MW {t} = {a}", "index I {t} = {a}, {b}, {u}",
    "input index I of 30 min {t}", "source K {t}", "clause K Table 3-4(a) {t}", "assumption {t}",
    "> prose # kept", ">", "title {t}", "date 2013-07-01", "currency AUD", "unit u = {a}",
    "use {t} as last", "use finance", "require {a} for i in I where {b} {t}",
    "expect ({a}) = ({b}) within 3% differs {t} reading {u}",
    "expect ({a}) = ({b}) differs {t} cause: {u} computed: -5% reading {u}",
    "table\n | I | x (%) |\n |---|:---:|\n | {t} | 1,204\n | N/A |  | 3 |\n reading {u}",
    "fit p : MW {t}, q[i in I] {u} to {a} = {b} for j in J", "correlate p, q[1] = {a}",
    'read r from {t} I = "D", "P" x = {u} or "V" in MW only: "R" = "N" missing: -1',
    "choose {n}[i in I] : binary", "subject to c[i in I] {t} : {a} <= {b} where {a}",
    "minimise ({a}) gap: ({b}) time_limit: 60 s",
], n=NAMES, a=FORMULAS, b=FORMULAS, t=TEXTS, u=TEXTS)  # fmt: skip


@pytest.mark.slow
@settings(max_examples=250)
@given(st.lists(STATEMENTS, min_size=1, max_size=5), st.integers())
def test_made_up_rules_keep_their_tree_and_comments_however_they_are_typed(statements, seed):
    holds_for("\n".join(statements), seed)
