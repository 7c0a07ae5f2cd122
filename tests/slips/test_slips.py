"""Each kind of slip draws its warning, and its innocent look-alikes draw none."""

import pytest

import pursuant

CITED = 'assumption "Illustrative."\n'


@pytest.fixture
def said(write):
    """said(text, *names) asks a case for those figures, and gives its warnings as text."""

    def said(text, *names, **options):
        case = pursuant.load(write(CITED + text), **options)
        case.figures(*names)
        return [f"{each.message}\n{each.help}" for each in case.warnings]

    return said


def assert_warns(warnings, words):
    """One warning with these words, or none if there are no words."""
    assert len(warnings) == (words is not None), warnings
    assert words is None or words in warnings[0]


OPENING = """
index Year = 1 to 3
input opening[y in Year] = 0
out[y in Year] = (if y == first(Year) then opening[y] else out[y - 1]) + 1
"""
PLANTS = """
index P = "a", "b"
input size[p in P] = 1
set size["b"] = 5
"""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OPENING + "set opening[3] = 5", "opening[3] is set"),
        (OPENING + "set opening[last(Year)] = 5", "opening[last(Year)] is set"),
        (OPENING + "index Later = 2 to 3\nset opening[y in Later] = 5", "opening[y in Later]"),
        (OPENING + "table\n |Year|opening|\n |1|4|\n |2|5|\n |3|6|", "opening[2] and opening[3]"),
        (OPENING + "table\n |Year|opening|\n |1|4|\n |2|0|\n |3|N/A|", None),
        (OPENING + "set opening[1] = 5", None),
        (OPENING + "set opening[y in Year] = 5", None),
        (OPENING + "set opening[3] = 5\nexpect opening[3] = 5", None),
        (OPENING + "set opening[3] = 5\nexpect opening[1] = 0", "opening[3]"),
        (OPENING + 'set opening[3] = 5\nrequire opening[y] >= 0 for y in Year "Sign"', None),
        (OPENING + "set opening[3] = 5\nother = opening[3]", None),
        (PLANTS + 'out = size["a"]', "size[b] is set"),
        (PLANTS + 'index Some = "a"\nout = sum(size[p] for p in Some)', "size[b] is set"),
        (PLANTS + 'out = sum(size[p] for p in P where p != "b")', "size[b] is set"),
        (PLANTS + 'function of(p : P) = size[p]\nout = of("a")', "size[b] is set"),
        (PLANTS + 'input chosen : P = "a"\nout = size[chosen]', None),
        (PLANTS + "input on[p in P] = false\nout = sum(size[p] for p in P where on[p])", None),
        ("input spare = 1\nset spare = 2\nout = 1", "spare is set"),
        ("input spare = 1\nout = 1", None),
        ("input out = 1\nset out = 2", None),
        (
            "input a = 1\nset a = 2\nchoose out : number\nsubject to c : out >= a\nminimise out",
            None,
        ),
    ],
)
def test_a_cell_that_nothing_reads(said, text, words):
    assert_warns(said(text, "out"), words)


def test_a_data_file_may_hold_more_than_is_read(said, write):
    write("Year,opening\n1,4\n2,5\n3,6\n", "opening.csv")
    text = OPENING + 'read file from "opening.csv"\n  Year = "Year"\n  opening = "opening"'
    assert said(text, "out") == []


def test_a_value_that_a_template_prints_is_read(said, write):
    write('{% include "part.md.j2" %} The word other is only prose.', "paper.md.j2")
    write("{{ figure('spare') }}", "part.md.j2")
    text = 'report "paper.md.j2"\nout = 1\ninput spare\nset spare = 2\ninput other\nset other = 2'
    assert_warns(said(text.replace("\nset", " : number\nset"), "out"), "other is set")


def test_an_amendment_leaves_the_values_of_the_case_that_it_amends_in_peace(said, write):
    write(CITED + "input a = 1\ninput b = 1\nset a = 2\nout = a + b", "base.rules")
    assert said('use "base.rules"\namend out = 3', "out") == []
    assert_warns(said('use "base.rules"\namend out = 3\nset b = 2', "out"), "b is set")


ZONES = """
date 2025-01-01
index Z = "n", "s"
input rate[z in Z] = 1
input old = 1
input extra = 1
input is_on = false
input checked = 1
require checked > 0 "Positive"
fee
  from 2020-01-01 = old
  from 2024-01-01 = 2
charge[z in Z] = rate[z] * fee + (if is_on then extra else 0)
before = fee at 2021-01-01
"""


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("fee", ["extra=2"], "--set extra has no bearing on fee"),
        ("charge[n]", ["rate[s]=2"], "--set rate[s] has no bearing on charge[n]"),
        ("charge[s]", ["rate[s]=2"], None),
        ("charge", ["rate[s]=2"], None),
        ("charge", ["extra=2"], "--set extra"),
        ("charge", ["extra=2", "is_on=true"], None),
        ("charge", ["old=2"], "--set old"),
        ("before", ["old=2"], None),
        ("extra", ["extra=2"], None),
        ("fee", ["checked=2"], None),
        ("charge", ["extra=2", "rate[n]=extra"], None),
    ],
)
def test_a_setting_with_no_bearing(said, name, settings, words):
    assert_warns(said(ZONES, name, set=settings), words)


@pytest.mark.parametrize(
    ("name", "words"),
    [("cells", None), ("total", None), ("end", None), ("other", "--set life has no bearing")],
)
def test_a_setting_that_sizes_an_index(said, name, words):
    text = "input life = 3\nfinal = life + 1\nindex N = 1 to final\ncells[n in N] = 2\n"
    text += "total = sum(2 for n in N)\nend = last(N)\nother = 1"
    assert_warns(said(text, name, set={"life": "5"}), words)


def test_a_setting_has_a_bearing_if_a_scenario_may_read_it(cli, write):
    file = write(CITED + ZONES)
    result = cli("sweep", file, "charge", "--set", "extra=2", "--vary", "is_on=true, false")
    assert (result.exit_code, "warning" in result.stderr) == (0, False)
    result = cli("sweep", file, "fee", "--set", "extra=2", "--vary", "old=1, 2, 3")
    assert (result.exit_code, result.stderr.count("warning")) == (0, 1)


COLUMN = 'index P = "a", "b"\ninput x[p in P] : %\nout = sum(x[p] for p in P)\ntable\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("input out : % = 0.7", "0.7 means 70%"),
        ("input out : %\nset out = -0.025", "-0.025 means -2.5%"),
        ("input out : % = 1", "1 means 100%"),
        ("out : % ~ uniform(0.1, 0.2)", "0.1 means 10%"),
        ("function f(share : %) = share\nout = f(0.7)", "share in f is a percentage"),
        ("input out : % = 0", None),
        ("input out : % = 0.7%", None),
        ("input out : % = 7 / 10", None),
        ("input out : number = 0.7", None),
        ("out : % = if 1 < 2 then 1 else 0", None),
        (COLUMN + " |P|x|\n |a|0.7|\n |b|1|", "0.7 means 0.7%, not 70%"),
        (COLUMN + " |P|x|\n |a|0.7|\n |b|8|", None),
        (COLUMN + " |P|x|\n |a|0.7%|\n |b|0|", None),
        (COLUMN + " |P|x (%)|\n |a|0.7|\n |b|0.2|", None),
        (COLUMN + " |P|x (number)|\n |a|0.7|\n |b|0.2|", None),
    ],
)
def test_a_percentage_without_its_sign(said, text, words):
    assert_warns(said(text, "out"), words)


FEE = """
date 2025-01-01
fee
  from 2020-01-01 = 10
  from 2024-07-01 = 20
index D = 2024-06-29 to 2024-07-02
"""
SCALE = "use curves\nindex K = 1 to 2\nedge[k in K] = (k - 1) * fee\nslab[k in K] = k\n"
HALF_HOURS = "index T = 2024-01-01 00:00 to 2024-12-31 23:30 every 30 min\n"
DAYS = "index Day = 2024-01-01 to 2024-12-31\n"
DAILY = "out[d in Day] = sum(x[t] for t in T where day(t) == d)"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("out = sum(fee for d in D)", "`fee at d`"),
        ("twice = 2 * fee\nout = sum(twice for d in D)", "`twice at d`"),
        ("function f(n) = n * fee\nout = sum(f(2) for d in D)", "`f(2) at d`"),
        ("function f(n) = n * 2\nout = sum(f(fee) for d in D)", "`fee at d`"),
        ("function f(n) = n * fee\nout = sum(f(2) at d for d in D)", None),
        ("function f(n) = sum(n * fee for d in D)\nout = f(2)", "`fee at d`"),
        ("function f(n) = sum(n for d in D)\nout = f(fee)", "f is given one value for all of D"),
        (SCALE + "out[d in D] = tiered(9, edge, slab)", "`tiered(9, edge, slab) at d`"),
        (SCALE + "out[d in D] = tiered(9, edge, slab) at d", None),
        (
            SCALE + "solve out[d in D] from 0 to 99 where tiered(out[d], edge, slab) == 30",
            "define a figure with the subscript `d in D` that is edge `at d`",
        ),
        (
            SCALE + "own[d in D, k in K] = edge[k] at d\n"
            "solve out[d in D] from 0 to 99 where tiered(out[d], own[d, *], slab) == 30",
            None,
        ),
        ("out[d in D] = fee", "`fee at d`"),
        ("x[d in D] = fee\nout = sum(x[d] for d in D)", "`fee at d`"),
        ("out[d in D]\n  from 2020-01-01 = 1\n  from 2024-07-01 = 2", "`out[d] at d`"),
        ("index M = 2024-06 to 2024-07\nout = sum(fee for m in M)", "`fee at first_day(m)`"),
        ("index Y = 2023 to 2025\nout = sum(fee for y in Y)", "`fee at first_day(y)`"),
        (HALF_HOURS + DAYS + "x[t in T] = fee\n" + DAILY, "`fee at t`"),
        (HALF_HOURS + DAYS + "x[t in T] = fee at t\n" + DAILY, None),
        ("input on[d in D] = true\nout = sum(fee for d in D where on[d])", "`fee at d`"),
        ("out = sum(fee at d for d in D)", None),
        ("out = sum(fee at 2025-01-01 for d in D)", None),
        ("index M = 2024-06 to 2024-07\nout = sum(fee at first_day(m) for m in M)", None),
        ("index Y = 2023 to 2025\nout = sum(fee at first_day(y) for y in Y)", None),
        ("x[d in D] = fee\nout = sum(x[d] at d for d in D)", None),
        ("then_ = fee at 2021-01-01\nout = sum(then_ for d in D)", None),
        ("out = sum(fee for d in D where d >= 2024-07-01)", None),
        ("input start = 2024-07-01\nout = sum(fee for d in D where d >= start)", None),
        ("out = sum(if d < 2024-07-01 then 10 else fee for d in D)", None),
        ("x[d in D] = fee\nout = sum(x[d] for d in D where month(d) >= 2024-07)", None),
        ("index Later = 2024-07-01 to 2024-07-09\nout = sum(fee for d in Later)", None),
        ("index N = 1 to 3\nout = sum(fee for n in N)", None),
    ],
)
def test_a_dated_rule_across_its_change(said, text, words):
    assert_warns(said(FEE + text, "out"), words)


LEVEL = "solve out from 0 to 1000 where "
NET = LEVEL + "sum({} for d in D) == 600\n"


@pytest.mark.parametrize(
    ("text", "words", "mended", "value"),
    [
        (NET.format("out * fee"), "`fee at d`", NET.format("out * fee at d"), 10),
        (
            NET.format("net") + "net = out * fee",
            "give net the subscript `d in D`, and write `fee at d`",
            NET.format("net[d]") + "net[d in D] = out * fee at d",
            10,
        ),
        (
            NET.format("net") + "net\n  from 2020-01-01 = out * 10\n  from 2024-07-01 = out * 20",
            "give what changes a name and versions of its own, and read that `at d`",
            NET.format("out * fee at d"),
            10,
        ),
        (
            "solve x from 0 to 9 where net == 40\nnet = x * fee\nout = sum(x for d in D)",
            "`x at d`",
            "solve x from 0 to 9 where net == 40\nnet = x * fee\nout = sum(x at d for d in D)",
            4 + 4 + 2 + 2,
        ),
        (
            "solve x from 0 to 9 where net == fee\nnet = x * 5\nout = sum(net for d in D)",
            "`net at d`",
            "solve x from 0 to 9 where net == fee\nnet = x * 5\nout = sum(net at d for d in D)",
            60,
        ),
    ],
)
def test_the_advice_on_a_dated_rule_can_be_followed_in_a_solve(
    said, values, text, words, mended, value
):
    assert_warns(said(FEE + text, "out"), words)
    assert said(FEE + mended, "out") == []
    assert values(CITED + FEE + mended, "out") == {"out": value}


MONTHS = "index M = 2023-01 to 2024-06\nindex Y = 2023 to 2024\n"
YEARLY = MONTHS + "out[y in Y] = "
OF_YEAR = "for m in M where year(m) == y"
TWO_DAYS = "index T = 2024-06-30 00:00 to 2024-07-01 23:30 every 30 min\n"
TWO_DAYS += "index D = 2024-06-30 to 2024-07-01\n"
SPRING = "index D = 2024-03-01 to 2024-04-29\nindex M = 2024-03 to 2024-04\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (YEARLY + f"sum(1 {OF_YEAR})", "whole of 2024, which M"),
        (YEARLY + "sum(1 for m in M where y == year(m + 6))", "whole of 2023, which M"),
        (MONTHS + "out = sum(1 for m in M where year(m) == 2024)", "whole of 2024,"),
        (MONTHS + f"function f(y) = sum(1 {OF_YEAR})\nout = f(2024)", "whole of 2024,"),
        (MONTHS + "k[m in M] = year(m)\nout = sum(1 for m in M where k[m] == 2024)", "of 2024,"),
        (YEARLY + f"sum(1 {OF_YEAR} and m <= last(M))", None),
        (YEARLY + f"sum(1 {OF_YEAR} and month_of_year(m) <= 3)", None),
        (YEARLY + f'sum(1 {OF_YEAR})\n  reading "A year is its months in M."', None),
        (YEARLY + f'sum(1 {OF_YEAR})\n  reading "A year starts in January."', "whole of 2024,"),
        (YEARLY + f"mean(1 {OF_YEAR}) + max(1 {OF_YEAR})", None),
        (YEARLY + f"sum(2 {OF_YEAR}) / sum(1 {OF_YEAR})", None),
        (YEARLY + f"if count(m in M where year(m) == y) == 12 then sum(1 {OF_YEAR}) else 0", None),
        (YEARLY + f"if y < 2024 then sum(1 {OF_YEAR}) else none", None),
        (YEARLY + f"sum(1 {OF_YEAR})\nn[z in Y] = count(k in M where year(k) == z)", None),
        (MONTHS + f"x[y in Y] = sum(1 {OF_YEAR})\nout = x[2023]", None),
        (MONTHS + "out[n in M] = sum(1 for m in M where year(m) == year(n) and m <= n)", None),
        (MONTHS + "out = sum(1 for m in M where month_of_year(m) == 1)", None),
        (SPRING + "out[m in M] = sum(1 for d in D where month(d) == m)", "lacks 2024-04-30"),
        (SPRING + "out = sum(1 for d in D where quarter(d) == 2024-Q1)", "whole of 2024-Q1,"),
        (
            SPRING + "out[m in M] = sum(1 for d in D where d >= first_day(m) and d <= last_day(m))",
            "whole of 2024-04,",
        ),
        (TWO_DAYS + "out[d in D] = sum(1 for t in T where day(t) == d)", None),
        (TWO_DAYS + "out[d in D] = sum(1 for t in T where day(t - 8 h) == d)", "of 2024-07-01,"),
        (TWO_DAYS + "out = sum(1 for t in T where month(t) == 2024-06)", "whole of 2024-06,"),
        (
            "index Q = 2024-Q1, 2024-Q2, 2024-Q4\nout = sum(1 for q in Q where year(q) == 2024)",
            "lacks 2024-Q3",
        ),
        ("index E = 2024-12-25, 2024-12-26\nout = sum(1 for d in E where year(d) == 2024)", None),
    ],
)
def test_a_total_for_a_period_that_is_partly_covered(said, text, words):
    assert_warns(said(text, "out"), words)


WEIGHTED = (
    MONTHS
    + f"""
cost[y in Y] = sum(2 * month_of_year(m) {OF_YEAR})
volume[y in Y] = sum(month_of_year(m) {OF_YEAR})
"""
)
AVERAGE = "out[y in Y] = cost[y] / volume[y]\n"


@pytest.mark.parametrize("names", [["out"], []])
@pytest.mark.parametrize(
    ("text", "count"),
    [
        (AVERAGE, 0),
        ("out[y in Y] = if volume[y] > 0 then 100 * cost[y] / volume[y] else none", 0),
        ("taxed[y in Y] = cost[y] * 1.1\nout[y in Y] = taxed[y] / volume[y]", 0),
        ("function per(a, b) = a / b\nout[y in Y] = per(cost[y], volume[y])", 0),
        (f"out[y in Y] = cost[y] / sum(1 {OF_YEAR}) + sum(3 {OF_YEAR}) / volume[y]", 0),
        ("out = cost[2024] / volume[2024]", 0),
        (AVERAGE + 'require volume[y] > 0 for y in Y "No volume"', 0),
        ("mid[y in Y] = cost[y] / volume[y]\nfee = 3 * volume[2024]\nout = mid[2024] + fee", 1),
        ("out = cost[2024] / volume[2023] + volume[2024] / volume[2023]", 2),
        ("out[y in Y] = cost[y] / mean(volume[z] for z in Y)", 2),
        ("out[y in Y] = cost[y] / 12 + volume[y]", 2),
        ("out[y in Y] = max(cost[y] / volume[y], 1) * volume[y]", 1),
        ("out[y in Y] = cost[y] / volume[y] * volume[y]", 1),
        ("out[y in Y] = cost[y] / volume[y] + cost[y]", 1),
        (
            "part[m in M] = sum(1 for n in M where quarter(n) == quarter(m) and n <= last(M))\n"
            "out[y in Y] = cost[y] + sum(part[m] for m in M where m == last(M)) / volume[y]",
            2,
        ),
    ],
)
def test_an_average_may_be_split_over_several_definitions(said, text, names, count):
    warnings = said(WEIGHTED + text, *names)
    assert len(warnings) == count and all("whole of 2024," in each for each in warnings)


def test_a_part_of_an_average_is_a_total_if_it_is_asked_for(said):
    assert_warns(said(WEIGHTED + AVERAGE, "out", "volume"), "whole of 2024,")


def test_an_index_from_data_is_looked_at_only_once_it_has_been_read(said, write):
    text = FEE + (
        'input index Day of days\ninput x[d in Day] : number\nread file from "x.csv"\n'
        '  Day = "day"\n  x = "x"\nout = sum(fee * x[d] for d in Day where month(d) == 2024-07)\n'
        "all_ = sum(fee * x[d] for d in Day)"
    )
    assert pursuant.check_rules(write(CITED + text)) == []
    write("day,x\n2024-06-30,1\n2024-07-01,2\n", "x.csv")
    short, dated = said(text, "out")
    assert "whole of 2024-07," in short
    assert "fee changes on 2024-07-01" in dated


@pytest.mark.parametrize(
    "command", ["check --strict", "run", "render -o out.md", "seal -o out.zip"]
)
def test_no_command_refuses_a_slip(cli, write, command):
    slips = "share : % = 0.7\ntotal = sum(fee for d in D where month(d) >= 2024-01)\n"
    slips += "july = sum(1 for d in D where month(d) == 2024-07)\nset opening[3] = 5"
    result = cli(*command.split(), write(CITED + FEE + OPENING + slips))
    assert (result.exit_code, result.stderr.count("warning: ")) == (0, 4)


@pytest.mark.parametrize(
    ("formula", "words"),
    [("y - 1 >= 2024/25", "2024/25 looks like a financial year, but here it is a division"),
     ("y - 2023-2024 > 0", "here it is a subtraction\nwrite 2023,"),
     ("y >= 2024/25", None), ("y - 1 >= 2024 / 25", None), ("y - 1 >= 2024/26", None)],
)  # fmt: skip
def test_a_financial_year_that_is_read_as_arithmetic(said, formula, words):
    text = f"index Year of financial years = 2023 to 2026\nn = count(y in Year where {formula})"
    assert_warns(said(text, "n"), words)
