"""The Results screen's jobs: finding a figure, its trace, the map of clauses, and the charts."""

import gzip
import re
import zipfile

import pytest

import pursuant
from pursuant.diagnostics import RuleError
from pursuant.workbench.jobs.charts import chart_tornado, chart_waterfall
from pursuant.workbench.jobs.clause_map import map_clauses
from pursuant.workbench.jobs.finder import best_match, list_cells, list_entries, list_values
from pursuant.workbench.jobs.steps import Address, open_step
from pursuant.workbench.work.desk import Version

METERED = """
    source Act "The Act"
    clause Act 1 "Metering"
    input index Site
    input energy[s in Site] : MWh "Metered energy"
    read meters from "{file}"
      Site = "Site"
      energy = "Energy (MWh)"
    clause Act 2 "The levy"
    > Each site pays for what it takes.
    input rate : AUD/MWh "Rate" = 2 AUD/MWh
    levy : AUD "Levy" = sum(rate * energy[s] for s in Site)
"""
ROWS = [["Site", "Note", "Energy (MWh)"], *([f"S{n}", "ok", str(n)] for n in range(1, 121))]
"""Site n is in row n + 1, and takes n MWh."""


def as_text(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.fixture
def metered(write):
    write(as_text(ROWS), "meters.csv")
    return Version(write(METERED.format(file="meters.csv")))


def marked(excerpt):
    return dict(excerpt.rows)[excerpt.place.line][excerpt.place.column - 1]


@pytest.mark.parametrize(
    ("typed", "opened"),
    [("LEVY", "levy"), ("metered", "energy"), ("Metered energy[S7]", "energy[S7]"), ("x.y", "x.y")],
)
def test_a_figure_is_found_by_label_or_name(desk, metered, typed, opened):
    assert best_match(list_entries(desk, metered), typed) == opened


def test_a_long_table_is_searched_and_paged(desk, metered):
    # 2 × 120 × 121 / 2
    assert list_values(desk, metered) == {
        "energy": "120 values",
        "rate": "2 AUD/MWh",
        "levy": "14,520 AUD",
    }
    # Labels from a file are in alphabetical order.
    last = list_cells(desk, metered, "energy", start=100)
    assert (last.count, last.rows[-1]) == (120, ("energy[S99]", ("S99",), "99 MWh"))
    assert [row[0] for row in list_cells(desk, metered, "energy", ["s12"]).rows] == [
        "energy[S12]",
        "energy[S120]",
    ]
    assert list_cells(desk, metered, "energy[S1]") is None


@pytest.mark.parametrize("is_sealed", [False, True])
def test_any_term_leads_to_its_row(desk, metered, tmp_path, is_sealed):
    if is_sealed:
        pursuant.load(metered.path).seal(tmp_path / "record.zip")
        (tmp_path / "meters.csv").unlink()
        metered = Version(tmp_path / "record.zip")
    levy = open_step(desk, metered, Address("levy"))
    assert (levy.own.clause, levy.prose) == ("Act 2", ["Each site pays for what it takes."])
    assert [each.value for each in levy.uses][:2] == ["240 AUD", "238 AUD"]
    term = open_step(desk, metered, levy.own.address.term(levy.long_aggregates[0].number, "S40"))
    assert term.own.value == "80 AUD"
    assert "<mn>40 MWh</mn>" in term.worked
    excerpt = open_step(desk, metered, term.uses[-1].address).excerpt
    assert excerpt.headings == [(1, ROWS[0])]
    assert excerpt.rows == [(n, ROWS[n - 1]) for n in range(37, 46)]
    assert marked(excerpt) == "40"


def write_workbook(path):
    with pytest.importorskip("xlsxwriter").Workbook(path) as book:
        for name, rows in ("First", ROWS[:61]), ("Second", [ROWS[0], *ROWS[61:]]):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def write_parquet(path):
    import pyarrow
    import pyarrow.parquet

    columns = {heading: cells for heading, *cells in zip(*ROWS, strict=True)}
    pyarrow.parquet.write_table(pyarrow.table(columns), path)


def write_archive(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.csv", as_text(ROWS[:61]))
        archive.writestr("b.csv", as_text([ROWS[0], *ROWS[61:]]))


WRITERS = {
    "semicolons.csv": lambda path: path.write_text("A title\n\n" + as_text(ROWS, ";")),
    "packed.csv.gz": lambda path: path.write_bytes(gzip.compress(as_text(ROWS).encode())),
    "two_files.zip": write_archive,
    "book.xlsx": write_workbook,
    "typed.parquet": write_parquet,
}


@pytest.mark.parametrize("file", WRITERS)
def test_the_row_is_shown_in_each_kind_of_file(desk, write, tmp_path, file):
    WRITERS[file](tmp_path / file)
    rules, sheets = METERED.format(file=file), ["First", "Second"] if "xlsx" in file else [None]
    for sheet in sheets:
        option = f'      sheet: "{sheet}"\n' if sheet else ""
        version = Version(write(rules.replace("      Site =", option + "      Site =")))
        site = "10" if sheet == "First" else "70"
        excerpt = open_step(desk, version, Address(f"energy[S{site}]")).excerpt
        assert (marked(excerpt), excerpt.tab) == (site, sheet)
        assert excerpt.headings[-1][1] == ROWS[0]


READINGS = ",".join(map(str, range(101, 149)))
LAYOUTS = {
    "nem12": (
        f"100,NEM12,202401020000,A,B\n200,N1,E1,1,E1,N1,M1,kWh,30,\n300,20240101,{READINGS},A,,,,\n900\n",
        ['Interval = "Interval"', 'energy = "Value"'],
        "300",
    ),
    "aemo": (
        "C,NEMP.WORLD\nI,TRADING,METER,1,SETTLEMENTDATE,Value\n"
        + "".join(f"D,TRADING,METER,1,2024/01/01 0{h}:00:00,{100 + 2 * h}\n" for h in (1, 2))
        + 'C,"END OF REPORT",5\n',
        ['Interval = "SETTLEMENTDATE"', 'energy = "Value"', 'stamps: "end"', "missing: none"],
        "D",
    ),
    "wide": (
        "Item,2024-01-01 00:00,2024-01-01 00:30\nOther,1,2\nValue,101,102\n",
        ["across: Interval", 'energy = "Value"', "missing: none"],
        "Value",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_row_is_shown_as_it_is_written(desk, write, layout):
    content, lines, first_cell = LAYOUTS[layout]
    write(content, "meter.csv")
    rules = [
        "index Interval = 2024-01-01 00:00 to 2024-01-01 23:30 every 30 min",
        "input energy[t in Interval] : kWh",
        'read meter from "meter.csv"',
        *(f"  {line}" for line in lines),
    ]
    view = open_step(desk, Version(write("\n".join(rules))), Address("energy[2024-01-01 00:30]"))
    assert (view.own.value, marked(view.excerpt)) == ("102 kWh", "102")
    assert dict(view.excerpt.rows)[view.excerpt.place.line][0] == first_cell


def test_a_trace_has_no_limit_of_depth(desk, write):
    version = Version(write("""
        index Step = 1 to 100
        total[n in Step] = if n == 1 then 1 else total[n - 1] + 1
    """))  # fmt: skip
    view, depth = open_step(desk, version, Address("total[100]")), 0
    while view.uses:
        view, depth = open_step(desk, version, view.uses[0].address), depth + 1
    assert (depth, view.own.value) == (99, "1")


def test_a_trace_goes_into_originals_other_days_and_other_cases(desk, write):
    write("base = 5\n", "other.rules")
    write("""
        use "other.rules" as other
        fee
          from 2020-01-01 = other.base
          from 2021-01-01 = 7
    """, "fees.rules")  # fmt: skip
    version = Version(write("""
        use "fees.rules"
        date 2021-06-01
        amend fee = 2 * original
        earlier = fee at 2020-06-01
    """))  # fmt: skip
    view, values = open_step(desk, version, Address("earlier")), []
    while view.uses:
        link = view.uses[0]
        view = open_step(desk, version, link.address)
        assert view.own == link
        values.append(link.value)
    assert values == ["10", "5", "5"]


def test_the_map_has_each_link_once_and_survives_a_loop(desk, write):
    version = Version(write("""
        source Act "The Act"
        clause Act 3 "The result"
        result = half(b) + a
        first = 2
        clause Act 2 "The middle"
        b = a + first
        clause Act 1 "The start"
        input a : number
        clause Act 4 "Halving"
        function half(x) = x / 2
        assumption "A guess."
        set a = 4
    """))  # fmt: skip
    clauses = map_clauses(desk, version)
    names = [each.key[0] for each in clauses]
    assert {
        names[row]: sorted(names[fed] for fed in each.feeds) for row, each in enumerate(clauses)
    } == {
        "Assumption": ["Act 1"],
        "Act 1": ["Act 2", "Act 3"],
        "Act 2": ["Act 3"],
        "Act 3": ["Act 2"],
        "Act 4": ["Act 3"],
    }
    assert names.index("Assumption") < names.index("Act 1") < names.index("Act 2")
    assert list(clauses[names.index("Act 3")].figures) == ["result", "first"]
    lines = [(each.lane, {row, *each.feeds}) for row, each in enumerate(clauses)]
    places = [(lane, row) for lane, rows in lines for row in range(min(rows), max(rows) + 1)]
    assert len(places) == len(set(places))


def test_a_waterfall_goes_from_a_record_to_an_edit(desk, metered, tmp_path):
    pursuant.load(metered.path).seal(tmp_path / "record.zip")
    text = metered.path.read_text().replace("= 2 AUD", "= 3 AUD").replace("= sum", "= 20 AUD + sum")
    old, new = (
        Version(tmp_path / "record.zip"),
        Version(metered.path, {metered.path: text.encode()}),
    )
    chart = chart_waterfall(desk, old, new, "levy", ("<b>Issued</b>", "Now"))
    assert [(row[0], *row[3:]) for row in chart.rows] == [
        ("<b>Issued</b>", "", "14,520 AUD"),
        ("Rate", "+7,260", "21,780 AUD"),
        ("Levy", "+20", "21,800 AUD"),
        ("Now", "+7,280", "21,800 AUD"),
    ]
    assert "&lt;b&gt;Issued" in chart.svg


@pytest.mark.parametrize(("new", "is_noted"), [("6.6745", True), ("6.6752", False)])
def test_a_waterfall_says_when_rounding_alters_a_change(desk, write, new, is_noted):
    case = write("input rate = 6.5151\nlevy = rate\n")
    edited = Version(case, {case: f"input rate = {new}\nlevy = rate\n".encode()})
    chart = chart_waterfall(desk, Version(case), edited, "levy", ("Then", "Now"))
    assert any("as rounded here" in note for note in chart.notes) == is_noted


def test_a_figure_that_has_not_moved_has_no_waterfall_drawn(desk, write):
    case = write("input rate = 2.1\nlevy = round(rate)\n")
    edited = Version(case, {case: b"input rate = 2.2\nlevy = round(rate)\n"})
    chart = chart_waterfall(desk, Version(case), edited, "levy", ("Then", "Now"))
    assert (chart.svg, chart.rows[1][:2]) == ("", ("rate", "2.1 → 2.2"))
    assert "does not move this figure" in chart.notes[0]


def test_a_waterfall_gives_the_changed_cells_and_the_published_figure(desk, write):
    rules = """
        index Plant = "A", "B", "C"
        input cost[p in Plant] : AUD = 10 AUD
        total : AUD = sum(cost[p] for p in Plant)
        source Act "An Act"
        clause Act 8
    """
    old = write(rules + "    expect total = 31 AUD within 5%", "old.rules")
    new = write(rules + '    set cost["A"] = 11 AUD\n        set cost["C"] = 14 AUD', "new.rules")
    chart = chart_waterfall(desk, Version(old), Version(new), "total", ("Then", "Now"))
    assert chart.rows[1][1] == "A: 10 AUD → 11 AUD\nC: 10 AUD → 14 AUD"
    assert chart.rows[0] == ("Then", "Worked out afresh. Published: 31 AUD", "Act 8", "", "30 AUD")


def test_a_waterfall_does_not_call_a_cross_check_published(desk, write):
    old = write("input a = 2\ntotal = 2 * a\nexpect total = a + a", "old.rules")
    new = write('use "old.rules"\nset a = 3', "new.rules")
    chart = chart_waterfall(desk, Version(old), Version(new), "total", ("Then", "Now"))
    assert chart.rows[0] == ("Then", "", "", "", "4")


def test_a_waterfall_shows_a_spread_that_changes_about_the_same_mean(desk, write):
    rules = "input x ~ uniform({})\ny = percentile(x, 90%)\n"
    case = write(rules.format("10, 20"))
    edited = Version(case, {case: rules.format("5, 25").encode()})
    chart = chart_waterfall(desk, Version(case), edited, "y", ("Then", "Now"))
    ends = re.findall(r"p10 ([\d.]+), p90 ([\d.]+)", chart.rows[1][1])
    assert [float(x) for pair in ends for x in pair] == pytest.approx([11, 19, 7, 23], abs=0.01)


def test_a_tornado_ranks_inputs_and_names_those_that_fail(desk, write):
    version = Version(write("""
        input share : % "Share" = 100%
        input cost : AUD "Cost" = 50 AUD
        input fixed : AUD "Fixed" = 200 AUD
        require share <= 100% "It is a share."
        total : AUD = share * cost + fixed
        flag = total > 0 AUD
    """))  # fmt: skip
    said = []
    desk.progress = said.append
    chart = chart_tornado(desk, version, "total", "10%")
    assert chart.rows == [
        ("Fixed", "230 AUD", "270 AUD", "40 AUD"),
        ("Cost", "245 AUD", "255 AUD", "10 AUD"),
        ("Share", "245 AUD", "250 AUD", "5 AUD"),
    ]
    assert ["It is a share." in each.message for each in chart.problems] == [True]
    assert said[-1] == "Moving each input (7 of 7)"
    with pytest.raises(RuleError, match="not a number"):
        chart_tornado(desk, version, "flag", "10%")
