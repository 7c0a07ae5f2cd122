import inspect
import re
import sys
import traceback
import zipfile
from pathlib import Path

import pytest

import pursuant
from documents.spreadsheets import (
    disagreements,
    formulas,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
    red_line,
    sheets,
)
from evaluate.test_optimisation import MERIT, random_fleet
from pursuant.documents.workbook import formulas as compiler

CITED = 'source R "Rules"\nclause R 1\n'
LIMIT = """
index Fuel = "gas", "distillate"
input margin : % "Risk Margin" = 22.1%
input heat_rate : kJ/kWh = 18735 kJ/kWh
input fuel_cost[f in Fuel] : AUD/GJ
set fuel_cost["gas"] = 12.02 AUD/GJ
set fuel_cost["distillate"] = 23.33 AUD/GJ
clause R 6.20.7(b)
limit[f in Fuel] : AUD/MWh "Energy Price Limit"
  = round((1 + margin) * heat_rate * fuel_cost[f], 1 AUD/MWh)
"""
NASTY = "=O&M: 100<200 <b>x</b> *y* #z {{ 7*7 }}"


@pytest.fixture
def workbook(case, tmp_path):
    def workbook(text, name="out.xlsx", **options):
        case(CITED + text, **options).render(tmp_path / name)
        return tmp_path / name

    return workbook


def watched(book):
    return {row[0] for row in book["Checks"][3:] if "must stay as issued" in row[1]}


def test_a_formula_stands_beside_its_label_unit_and_clause(workbook):
    path = workbook(LIMIT)
    book = sheets(path)
    row = listed(book["Figures"])["limit[gas]"]
    assert [
        row[key] for key in ("Label", "Value", "Unit", "Clause", "As issued", "Kind", "Where")
    ] == ["Energy Price Limit", 275, "AUD/MWh", "R 6.20.7(b)", 275, "formula", "case.rules:11"]
    assert row["Rule"].startswith("round((1 + margin)")
    assert listed(book["Inputs"])["margin"]["Value"] == 0.221
    assert "C4" not in formulas(path, "Inputs")
    ((name, factor, *_),) = book["Units"][3:]
    assert factor == 1000
    assert formulas(path, "Figures")["C4"] == f"ROUND((1+margin)*heat_rate*fuel_cost_gas/{name},0)"


def test_an_amendment_is_announced_and_marked(workbook, write):
    write(CITED + LIMIT, "limits.rules")
    amendment = 'amend limit["gas"] = min(original, 250 AUD/MWh)'
    book = sheets(workbook(f'use "limits.rules"\nassumption "A cap"\n{amendment}'))
    assert dict(book["About"])["Amended"] == f"Energy Price Limit (assumption)\n{amendment}"
    kinds = [listed(book["Figures"])[f"limit[{fuel}]"]["Kind"] for fuel in ("gas", "distillate")]
    assert kinds == ["formula; amended", "formula"]


def test_the_same_case_gives_the_same_bytes_and_prints_its_fingerprint(workbook, tmp_path):
    first, second = workbook(LIMIT, "a.xlsx"), workbook(LIMIT, "b.xlsx")
    assert first.read_bytes() == second.read_bytes()
    sealed = pursuant.load("case.rules").seal(tmp_path / "record.zip")
    assert ["Fingerprint", sealed] in sheets(first)["About"]


@pytest.mark.parametrize(
    "text", [NASTY, "<r>x</r>", "{=1+1}", "http://example.org", "+1", "_x0041_"]
)
def test_text_stays_text(workbook, text):
    rules = (
        f'title "{text}"\nindex I = "{text}", "b"\nindex N = 1 to 9\ninput k : I = "{text}"\n'
        f'x "{text}" = 1\ny[i in I, n in N] "{text}" = n\ninput z[n in N] : I = "{text}"\n'
        f'require x > 0 "{text}"'
    )
    path = workbook(rules)
    book = sheets(path)
    table = book["I, N"]
    assert [
        book["About"][0][0],
        listed(book["Figures"])["x"]["Label"],
        table[3][2],
        table[8][0],
    ] == [text] * 4
    assert [listed(book["Inputs"])["k"]["Value"], book["N"][8][1]] == [text] * 2
    assert listed(book["Checks"])["require"]["Label"] == text
    assert [list(formulas(path, title)) for title in ("About", "Inputs", "Figures", "N")] == [
        ["A2"]
    ] * 4


def test_what_cannot_be_worked_out_is_a_marked_value_and_the_rest_is_live(workbook):
    path = workbook(
        "input sd = 1\nx ~ normal(5, sd)\ncap = percentile(x, 50%)\n"
        "double = 2 * mean(x) + sd\nindex N = 1 to 3\n"
        'fit a : number to 2 * n = a * n for n in N\nrest = is_holiday(2019-05-20, "SG")'
    )
    book = sheets(path)
    assert {name: row["Kind"] for name, row in listed(book["Figures"]).items()} == {
        "x": "fixed value: it is the mean of the samples",
        "cap": "fixed value: it comes from the samples",
        "double": "formula",
        "a": "fixed value: it is fitted by least squares",
        "rest": "fixed value: a spreadsheet has no is_holiday()",
    }
    assert formulas(path, "Figures")["C6"] == "2*working_1+sd"
    assert listed(book["Inputs"])["sd"]["Kind"] == "input; it feeds a fixed value"


def test_what_is_chosen_is_a_marked_value(case, tmp_path):
    case(MERIT).render(tmp_path / "out.xlsx")
    book = sheets(tmp_path / "out.xlsx")
    figures = listed(book["Figures"])
    assert (figures["output[gas]"]["Value"], figures["output[gas]"]["Kind"]) == (
        30,
        "fixed value: it is found by the solver",
    )
    assert (figures["minimise"]["Kind"], figures["balance"]["Clause"]) == ("formula", "M 3")
    assert {"demand", "capacity", "cost"} <= watched(book)


def test_a_solution_that_is_not_proven_says_so(workbook):
    text = random_fleet(3, 12, 12)[0].replace("minimise total", "minimise total\n  gap: 30%")
    assert "not proven optimal" in listed(sheets(workbook(text))["Figures"])["total"]["Kind"]


def test_a_sum_by_group_reads_only_its_own_rows(workbook):
    path = workbook(
        "index T = 2020-01-01 00:00 to 2020-03-31 23:30 every 30 min\n"
        "index M = 2020-01 to 2020-03\n"
        "input x[t in T] = 1\ny[m in M] = sum(x[t] for t in T where month(t) == m)"
    )
    january, february = 8 + 31 * 48, 8 + 60 * 48
    assert formulas(path, "Figures")["C5"] == f"SUM('T'!B{january + 1}:B{february})"


def test_an_array_formula_that_gives_true_holds_a_boolean(workbook):
    # The fit is a fixed value, so an array formula checks that x is unchanged.
    path = workbook(
        "index N = 1 to 30\ninput x[n in N] = 2\nfit a : number to x[n] = a * n for n in N"
    )
    with zipfile.ZipFile(path) as archive:
        xml = "".join(archive.read(part).decode() for part in archive.namelist())
    cells = re.findall(r'<c ([^>]*)><f t="array"[^>]*>SUM[^<]*</f><v>([^<]*)</v>', xml)
    assert {('t="b"' in attributes, value) for attributes, value in cells} == {(True, "1")}


def test_every_name_is_one_that_a_spreadsheet_takes(workbook):
    names = ["a0", "R", "c", "R1C1", "XFD1", "True", "x", "X", "größe", "_"]
    path = workbook(
        "".join(f"{name} = {n}\n" for n, name in enumerate(names)) + "total = " + " + ".join(names)
    )
    with zipfile.ZipFile(path) as archive:
        defined = re.findall(
            r'<definedName name="([^".]*)"', archive.read("xl/workbook.xml").decode()
        )
    assert len({name.casefold() for name in defined}) == len(names) + 1
    assert not [
        name for name in defined if re.fullmatch(r"(?i)[a-z]{1,3}\d+|[rc]|r\d+c\d+|true", name)
    ]


def test_a_failed_workbook_leaves_the_old_one(cli, write, tmp_path):
    write(CITED + "input x : MW\ny = x * 2")
    (tmp_path / "out.xlsx").write_text("as it was")
    assert cli("render", "case.rules", "-o", "out.xlsx").exit_code == 1
    assert (tmp_path / "out.xlsx").read_text() == "as it was"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.rules", "out.xlsx"]


def test_an_input_that_picks_a_cell_or_ends_an_index_is_watched(workbook):
    path = workbook(
        "input life = 3\ninput base = 2\nindex Y = 1 to life\nindex N = 1 to 9\n"
        "input x[n in N] = n\nset x[base] = 100\ny = x[last(Y)]"
    )
    assert watched(sheets(path)) == {"life", "base"}


def test_a_workbook_is_not_written_over_one_that_the_case_reads(case, cli, tmp_path):
    rules = CITED + 'index F = "a"\ninput x[f in F] : MW\n'
    case(rules + 'set x["a"] = 1 MW').export("data.xlsx", "x")
    before = (tmp_path / "data.xlsx").read_bytes()
    case(rules + 'read sizes from "data.xlsx"\n  F = "F"\n  x = "x (MW)"')
    assert cli("render", "case.rules", "-o", "data.xlsx").exit_code == 2
    assert (tmp_path / "data.xlsx").read_bytes() == before


FEATURES = {
    "arithmetic": """
        input k = 2
        input p : % = 8.5%
        a = -k^2 + (-k)^2 * 3 - (k - 1) / (k * 3) - -k + 2^k^-1 + k / 2 / 3 + k * (2 / 3)
        b = round(8.165 * k / 2, 0.01) + round(k * 1.25, 0.5) + round(-k - 0.5)
          + round(k * 175, 100)
        c = round_even(k + 0.5) + round_even(k * 0.75, 0.5) + floor(-k / 3) + ceiling(k * 0.1
          + 0.1, 0.1)
        d = clip(k, 0, 2.5) + clip(k, none, 1) + abs(-k) + ln(k) + exp(p) + sqrt(k)
          + min(k, 1, p) + max(k, 2.5)
        e : kWh = k * 1 MW * 90 min + 3 GWh
        f : %/year = p / 1 year
        function twice(x) = x + x
        function grown(x, r) = twice(x) * (1 + r)^k
        g = grown(twice(k) - 1, p)
        index N = 1 to 12
        tier[n in N] = if n < k then "low" else if n <= 2 * k and not n == 4 or n == 11
          then "mid" else "high"
        pinned = mean(k) + sd(k) + percentile(k, 80%) + probability(k > 2)
    """,
    "none and guards": """
        input k = 2
        index N = 0 to 11
        share[n in N] : kW = if n > k then 1 MW / (n - k) else none
        in_mw[n in N] : MW = share[n]
        safe[n in N] = known(share[n]) and share[n] > 300 kW
        other[n in N] = n == k or 1 / (n - k) > 0.3
        total = sum(share[n] for n in N where known(share[n]))
        least = min(share[n] for n in N where safe[n])
        before[n in N] = if n > k then in_mw[n - 1] else none
        some = any(safe[n] for n in N) and all(share[n] > 0 for n in N where n > k)
        guarded[n in N] = if n > k then sum(1 / (n - k) + m for m in N) else 0
        input partly[n in N] : number
        set partly[1] = 5
        used = partly[1] * k
        held[n in N] = clip(n, if n > 9 then none else k, if n < 8 then 5 else none)
        by_parity[p in N] = sum(partly[n] for n in N where (n - 1) * k == p * 99)
    """,
    "time": """
        input k = 2
        input start : date = 2020-01-31
        index T = 2020-02-28 00:00 to 2020-03-02 23:30 every 30 min
        index D = 2020-02-27 to 2020-03-07
        index M = 2019-11 to 2020-08
        index Q = 2019-Q4 to 2022-Q1
        trading_day[t in T] = day(t - k * 4 h)
        clock[t in T] = time_of_day(t + k * 10 min)
        late[t in T] = t + k * 30 min >= 2020-02-29 08:30
        since[t in T] : h = t - first(T)
        v[t in T] = weekday(t) + k * time_of_day(t) / 1 h
        ahead[t in T] = if t + k * 30 min <= last(T) then v[t + k * 30 min] else 0
        daily[d in D] = sum(v[t] for t in T where trading_day[t] == d)
        window[t in T] = mean(v[s] for s in T where s > t - 3 h and s <= t)
        moved[m in M] = m + k
        length[m in M] = days(m + k) + days(quarter(m)) + days(year(m) + k) + (m - month(start))
        ends[m in M] = last_day(m - k)
        quarters[q in Q]
          = (q + k - quarter(start)) + quarter_of_year(q) + month_of_year(last_day(q + k))
        later[q in Q] = max(first_day(q + k), start + k, first_day(2019 + k))
        rest[d in D] = if is_holiday(d, "AU-WA") or weekday(d) > k + 3 then 1 else 0
    """,
    "groups": """
        input k = 2
        index U = 1 to 30
        index G = "a", "b", "c"
        index Z = 0 to 3
        group[u in U] : G = if u <= k * 3 then "a" else if u < 20 then "b" else "c"
        zone[u in U] = floor(u / (k + 6))
        x[u in U] = (u - 11)^2 / 7 + k
        weight[g in G] = if g < "c" then k else 1
        sums[g in G, z in Z]
          = sum(x[u] for u in U where group[u] == g and zone[u] == z and x[u] > 3)
        counts[g in G]
          = count(u in U where group[u] == g) + count(u in U) + count(u in U where u > 4)
        means[g in G] = mean(x[u] for u in U where group[u] == g and u != 5)
        lows[g in G]
          = min(x[u] for u in U where g == group[u]) + max(-x[u] for u in U where group[u] != g)
        middles[g in G] = median(x[u] for u in U where group[u] == g)
        products[z in Z] = product(1 + x[u] / 100 for u in U where zone[u] == z and u > 9)
        weighted[g in G] = sum(weight[g] * x[u] for u in U where group[u] == g)
        rank[u in U] = count(w in U where x[w] > x[u] or (x[w] == x[u] and w < u))
        above[u in U] = sum(x[w] for w in U where x[u] < x[w] and group[w] == group[u])
        lagged[u in U] = sum(x[u - w] * w for w in U where w < u)
        nested = max(sum(sums[g, z] * weight[g] for z in Z) for g in G)
          + sum(sums[g, z] for g in G, z in Z)
        across[z in Z]
          = sum(sums[g, z] for g in G) + mean(sums[g, z] * u for g in G, u in U where u > z)
        looked_up[u in U] = sums[group[u], min(zone[u], 3)] + weight[group[u]]
        ordered[u in U] = group[u] >= "b"
    """,
    "delicate labels": """
        input k = 2
        index G = "ab", "a*", "AB", ">1", "say ""so"" FILTER(", "1"
        index U = 1 to 12
        group[u in U] : G
          = if u < k then "a*" else if u < 2 * k then "AB" else if u < 9 then ">1" else "ab"
        place[g in G] = count(h in G where h <= g)
        total[g in G] = sum(u for u in U where group[u] == g)
        found[u in U] = place[group[u]]
    """,
    "recurrences": """
        input k = 2
        index Y = 1 to 10
        index P = "x", "y"
        due[y in Y] = y * k
        paid[y in Y] = min(due[y], 60 - sum(paid[z] for z in Y where z < y))
        odd[y in Y] = 1 + sum(odd[z] / 2 for z in Y where z < y and due[z] > 5)
        stock[p in P, y in Y] = if y == 1 then k else stock[if due[y] > 9
          then "x" else p, y - 1] + (if p == "x" then 1 else 3)
        back[y in Y] = if y > k then back[y - k] + 1 else 0
        owing[y in Y] = if y < last(Y) then owing[y + 1] / 1.1 + paid[y] else 0
    """,
    "dates, amendments and other cases": """
        date 2013-08-01
        input k = 2
        index D = 2013-06-26 to 2013-07-05
        carbon
          from 2012-07-01 = 23
          from 2013-07-01 to 2014-06-30 = 24.15
        doubled = carbon * k
        daily[d in D] = (carbon at d) + (doubled at (d - k))
        use "base.rules"
        use "base.rules" as prior
        amend fee[f in F] = original * k + prior.fee[f]
        index Some = "b"
        input rate[f in F] = 1
        set rate[f in Some] = k * 7
    """,
    "long formulas": f"""
        input k = 2
        function square(x) = x * x / (x + 1) + x
        deep = {"square(" * 6}k / 3{")" * 6}
        chain = {"".join(f"if k == {n} then {n * n} else " for n in range(70, 0, -1))}0
    """,
}


@pytest.fixture(scope="module")
def features(tmp_path_factory):
    """Each case as issued and with k = 3: the interpreter's, and the spreadsheet's."""
    folder = tmp_path_factory.mktemp("features")
    (folder / "base.rules").write_text('assumption "A"\nindex F = "a", "b"\nfee[f in F] = 10')
    cases, versions = [], []
    for number, text in enumerate(FEATURES.values()):
        rules, path = folder / f"{number}.rules", folder / f"{number}.xlsx"
        rules.write_text(CITED + re.sub(r"(?m)^ {8}", "", text))
        cases += [pursuant.load(rules), pursuant.load(rules, set={"k": 3})]
        cases[-2].render(path)
        versions += [(path, {}), (path, {input_cell(path, "k"): 3})]
    pairs = list(zip(cases, recalculated(folder, *versions), strict=True))
    return {
        name: (versions[2 * n][0], *pairs[2 * n : 2 * n + 2]) for n, name in enumerate(FEATURES)
    }


@needs_libreoffice
@pytest.mark.parametrize("name", FEATURES)
def test_a_spreadsheet_gives_what_the_interpreter_gives(features, name):
    path, issued, changed = features[name]
    for case, book in (issued[0], sheets(path)), issued, changed:
        count, wrong = disagreements(book, case)
        assert (count > 2, wrong) == (True, [])
    assert disagreements(changed[1], issued[0])[1][1:], "the change must reach a figure"
    assert (red_line(issued[1]), red_line(changed[1])) == ("", "")
    assert not [row for row in issued[1]["Figures"] if row[6].startswith("fixed")]


def test_the_compiler_does_not_recurse_through_generators(workbook, monkeypatch):
    """Each generator on the way down would take C stack, which deeply nested functions exhaust."""
    compile_node, generators = compiler._compile, set()

    def spy(formula, rows):
        codes = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
        own = [code for code in codes if Path(code.co_filename).parent.name == "workbook"]
        generators.update(code for code in own if code.co_flags & inspect.CO_GENERATOR)
        return compile_node(formula, rows)

    monkeypatch.setattr(compiler, "_compile", spy)
    path = workbook(
        "index N = 1 to 3\ninput x = 2\n"
        "y = if x > 1 and x < 3 then max(x, 1) + x ^ 2 else sum(n * x for n in N)"
    )
    assert formulas(path, "Figures")["C4"] == "IF(AND(x>1,x<3),MAX(x,1)+x^2,1*x+2*x+3*x)"
    assert not generators


@needs_libreoffice
@pytest.mark.parametrize("label", ["n/a", "N/A"])
@pytest.mark.slow
def test_a_label_is_not_taken_for_none(workbook, tmp_path, label):
    path = workbook(
        f'index Status = "{label}", "open"\nindex N = 1 to 10\ninput last_filed = 8\n'
        f'status[n in N] : Status = if n > last_filed then none else "{label}"\n'
        "filed = count(n in N where known(status[n]))"
    )
    edit = {input_cell(path, "last_filed"): 9}
    issued, changed = recalculated(tmp_path, (path, {}), (path, edit))
    assert (listed(issued["Figures"])["filed"]["Value"], red_line(issued)) == (8, "")
    assert listed(changed["Figures"])["filed"]["Value"] == 9 or red_line(changed)


def test_a_paper_that_is_written_first_does_not_alter_the_workbook(write, tmp_path):
    path = write("""
        assumption "Illustrative."
        index Fuel = "gas", "oil"
        input main : Fuel = "oil"
        cost[f in Fuel] = if f == main then 2 else 1
    """)
    case, template = pursuant.load(path), write('{{ table("cost[*]") }}', "paper.md.j2")
    pursuant.load(path).render(tmp_path / "alone.xlsx")
    case.render(tmp_path / "paper.md", template=template)
    case.render(tmp_path / "second.xlsx")
    alone, second = (formulas(tmp_path / name, "Figures") for name in ("alone.xlsx", "second.xlsx"))
    assert alone and second == alone
