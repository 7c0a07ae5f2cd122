"""The form of inputs, and the text that its changes write. No browser is needed."""

import random
from fractions import Fraction

import pytest

from pursuant.diagnostics import RuleError, Source
from pursuant.syntax.formatter.layout import comments_in, format_source
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import parse_time
from pursuant.workbench.form.changes import Change
from pursuant.workbench.form.citing import Cite, checked
from pursuant.workbench.form.labels import with_label
from pursuant.workbench.jobs.confirm import confirm_value
from pursuant.workbench.jobs.grids import list_rows, remove_member
from pursuant.workbench.jobs.headline import evaluate_headline
from pursuant.workbench.jobs.inputs import (
    make_form,
    move_distribution,
    preview_change,
    with_edits,
    write_changes,
)
from pursuant.workbench.work.desk import Version

RULEBOOK = """
    source Act "An Act"
    currency AUD
    index Fuel = "gas", "oil"
    index Year of financial years = 2010 to 2012
    input index Plant

    clause Act 1 "Prices"
    input price : AUD/MWh "Price"
    input share : % = 10%  # a default
    input decay : 1/year = 0.1 / 1 year
    input fee : AUD/MWh
      from 2020-07-01 = $1/MWh
      from 2021-07-01 to 2022-06-30 = $2/MWh
    input capex[y in Year] : MAUD

    clause Act 2 "Plants"
    input size[p in Plant] : MW "Size"
    input fuel[p in Plant] : Fuel
    input loss[p in Plant, f in Fuel] : % = 1%
    input cost[f in Fuel] : AUD/GJ
    input is_open : boolean = true
    input opens : date = 2020-01-01

    total = price * share * sum(size[p] for p in Plant) + fee * 1 MW
    guard size
      possible: > 0
      usual: <= 5000 MW
    require price >= 0 "A price cannot be negative."
"""
CASE = """
    use "rulebook.rules"
    currency AUD
    date 2021-09-01

    clause Act 3 "Prices set"
    > As gazetted.
    # Check this yearly.
    set price = $50.00/MWh  # rounded
    set cost[f in Fuel] = if f == "gas" then $9/GJ else $20/GJ
    table
      | Year         | 2010-11 | 2011-12 | 2012-13 |
      | capex (MAUD) | 10      | 20      |         |

    clause Act 4 "The fleet"
    table
      | Plant | size (kW) | fuel |
      | North | 1,200     | gas  |  # the oldest
      | Quay  | 300       | oil  |
    set loss["Quay", "oil"] = 2%
"""
PRICES, FLEET, NEW = Cite("Act", "3"), Cite("Act", "4"), Cite("Act", "9", "Later")


def day(text):
    return parse_time(text)[1]


@pytest.fixture
def case(write):
    for text, name in (RULEBOOK, "rulebook.rules"), (CASE, "case.rules"):
        path = write(text, name)
        path.write_text(format_source(Source("", path.read_text())))
    return path


@pytest.fixture
def save(desk, case):
    """save(cite, *changes) writes them, and gives the lines that came and went."""

    def save(cite, *changes, to=case):
        written = write_changes(desk, Version(to), changes, cite)
        assert written.refusals == {}
        lines = []
        for edit in written.edits:
            edit.path.write_text(edit.new)
            old, new = (
                [" ".join(x.split()) for x in t.split("\n") if x] for t in (edit.old, edit.new)
            )
            lines += (f"- {line}" for line in old if line not in new)
            lines += (f"+ {line}" for line in new if line not in old)
        return lines

    return save


def blocks_of(desk, case):
    errors = evaluate_headline(desk, Version(case)).errors
    sections = make_form(desk, Version(case), errors).sections
    return {
        c.name: block for section in sections for block in section.blocks for c in block.columns
    }


def fields_of(block, name):
    return [field for row in block.rows for field in row.fields if field.name == name]


def test_the_form_has_each_value_as_it_is_written_with_its_unit_and_its_place(desk, case):
    form = make_form(desk, Version(case))
    assert [each.citation for each in form.sections] == ["", "Act 1", "Act 2"]
    blocks = blocks_of(desk, case)
    (price,) = fields_of(blocks["price"], "price")
    assert (price.text, blocks["price"].columns[0].unit) == ("50.00", "$/MWh")
    assert (price.place.citation, price.place.file) == ("Act 3", "case.rules")
    assert fields_of(blocks["share"], "share")[0].place.kind == "default"
    assert [each.text for each in fields_of(blocks["size"], "size")] == ["1,200", "300"]
    assert [each.unit for each in blocks["size"].columns] == ["kW", ""]
    assert [each.state for each in fields_of(blocks["capex"], "capex")] == ["", "", "missing"]
    assert [each.shown for each in fields_of(blocks["cost"], "cost")] == ["9", "20"]
    assert [each.across for each in blocks["loss"].columns] == [("gas",), ("oil",)]


def test_the_form_shows_what_stops_the_run_beside_its_input(desk, case):
    text = case.read_text().replace("2021-09-01", "2023-01-01").replace("1,200", "9,000,000")
    case.write_text(text.replace("set price", "# set price"))
    blocks = blocks_of(desk, case)
    assert [(f.period, f.state) for f in fields_of(blocks["fee"], "fee")][1:] == [
        ("from 2021-07-01 to 2022-06-30", ""),
        ("from 2023-01-01", "missing"),
    ]
    assert "has no value" in blocks["price"].notes[0].text
    assert blocks["size"].notes[0].text.startswith("size[North] is 9,000 MW, but is usually")
    assert [each.state for each in fields_of(blocks["size"], "size")] == ["warning", ""]


def test_a_long_table_shows_its_file_and_its_first_rows_and_any_page(desk, write):
    rows = "".join(f"{n},{n * 2}\n" for n in range(1, 1001))
    write(f"n,x\n{rows}", "data.csv")
    case = write(
        """
        input index N of numbers
        input x[n in N] : MW
        read d from "data.csv"
          N = "n"
          x = "x"
        """
    )
    block = blocks_of(desk, case)["x"]
    assert (block.count, block.columns[0].places[0].data_file) == (1000, "data.csv")
    assert [(f.text, f.is_locked) for f in fields_of(block, "x")] == [(t, True) for t in "2468"]
    last = list_rows(desk, Version(case), block, [""], 5000)
    assert (last.start, last.rows[-1].keys, last.rows[-1].fields[0].text) == (
        990,
        ("1000",),
        "2,000",
    )
    found = list_rows(desk, Version(case), block, ["777"], 15)
    assert [(row.keys, row.fields[0].text) for row in found.rows] == [(("777",), "1,554")]


@pytest.mark.parametrize(
    ("cite", "change", "lines"),
    [
        (PRICES, Change("price", (), "$1,234.50"),
         ["- set price = $50.00/MWh # rounded", "+ set price = $1_234.50/MWh # rounded"]),
        (None, Change("share", (), "12.5"),
         ["- input share : % = 10% # a default", "+ input share : % = 12.5% # a default"]),
        (None, Change("fee", (), "3", day("2020-07-01")),
         ["- from 2020-07-01 = $1/MWh", "+ from 2020-07-01 = $3/MWh"]),
        (FLEET, Change("size", ("north",), "1,250"),
         ["- | North | 1,200 | gas | # the oldest", "+ | North | 1,250 | gas | # the oldest"]),
        (PRICES, Change("capex", ("2012-13",), "(5)"),
         ["- | capex (MAUD) | 10 | 20 | |", "+ | capex (MAUD) | 10 | 20 | -5 |"]),
        (FLEET, Change("size", ('Kwinana | "B"',), "40"), ['+ | "Kwinana | ""B""" | 40 | |']),
        (FLEET, Change("size", ("Quay",), "2 MW"),
         ["- | Quay | 300 | oil |", "+ | Quay | | oil |", '+ set size["Quay"] = 2 MW']),
        (FLEET, Change("loss", ("Quay", "oil"), ""), ['- set loss["Quay", "oil"] = 2%']),
        (FLEET, Change("loss", ("North", "gas"), "N/A"), ['+ set loss["North", "gas"] = none']),
        (NEW, Change("decay", (), "0.2"), ['+ clause Act 9 "Later"', "+ set decay = 0.2 / 1 year"]),
        (FLEET, Change("is_open", (), "No"), ["+ set is_open = false"]),
        (FLEET, Change("opens", (), "31/1/2022"), ["+ set opens = 2022-01-31"]),
        (FLEET, Change("share", (), "~ clip(normal(10, 2), 0, none)"),
         ["+ set share ~ clip(normal(10%, 2%), 0%, none)"]),
        (PRICES, Change("price", (), "= 40 + 5"),
         ["- set price = $50.00/MWh # rounded", "+ set price = (40 + 5) * $1/MWh # rounded"]),
        (FLEET, Change("fee", (), "3", day("2021-07-01")), ["+ set fee = $3/MWh"]),
    ],
)  # fmt: skip
def test_a_change_touches_only_its_own_line(save, cite, change, lines):
    assert save(cite, change) == lines


def test_a_value_moves_to_its_new_citation_with_its_comment(save, case):
    save(Cite("Review", "Table 3", title='The "2022" review'), Change("price", (), "60"))
    text = case.read_text()
    assert 'date 2021-09-01\nsource Review "The ""2022"" review"\n' in text
    assert text.endswith("\n\n\nclause Review Table 3\n\nset price = $60/MWh  # rounded\n")
    save(PRICES, Change("price", (), "61"))
    assert "clause Review" not in case.read_text()


def test_last_years_files_and_a_shared_rulebook_are_left_alone(desk, case, write, save):
    later = write('use "case.rules"\ntitle "Later"\ndate 2022-09-01\n', "later.rules")
    write('use "rulebook.rules"\nset price = 1 AUD/MWh', "other.rules")
    assert fields_of(blocks_of(desk, later)["price"], "price")[0].place.is_carried
    changes = Change("price", (), "60"), Change("share", (), "5"), Change("size", ("Quay",), "9")
    assert [line[0] for line in save(None, *changes, to=later)] == ["+"] * 8
    assert "set price = 60 AUD/MWh" in later.read_text()
    save(NEW, Change("size", ("East",), "7"), to=later)
    assert desk.run(Version(later)).members("Plant").texts == ["North", "Quay", "East"]
    assert save(None, Change("share", (), "6")) == ['+ clause Act 1 "Prices"', "+ set share = 6%"]


def test_a_value_that_next_years_case_copied_is_marked_until_it_is_changed(desk, case, write, save):
    later = write(f"# Started from case.rules.\n{case.read_text()}", "later.rules")
    save(None, Change("size", ("Quay",), "9"), to=later)
    sizes = fields_of(blocks_of(desk, later)["size"], "size")
    assert [each.place.is_copied for each in sizes] == [True, False]
    assert not any(each.place.is_carried for each in sizes)


def test_versions_that_another_day_reads_are_kept(desk, case, save):
    case.write_text(f"{case.read_text()}before = fee at 2020-08-01\n")
    save(NEW, Change("fee", (), "3", day("2021-09-01")))
    assert case.read_text().endswith(
        "  from 2020-07-01               = $1/MWh\n  from 2021-07-01 to 2022-06-30 = $3/MWh\n"
    )


def test_a_new_row_lengthens_a_listed_index_and_a_table_that_runs_across(desk, write, save):
    case = write(
        """
        input index Year of numbers
        input index Zone
        input x[y in Year] : MW
        input z[z in Zone] : MW
        assumption "Made up."
        set Zone = "north"
        set z[each in Zone] = 1 MW
        table
          | Year | 1 | 2
          | x    | 5 | 6
        """,
        "alone.rules",
    )
    save(
        Cite(None, heading="Made up."),
        Change("x", ("3",), "7"),
        Change("z", ("south",), "2"),
        to=case,
    )
    run = desk.run(Version(case))
    assert (run.table("x").values.tolist(), run.table("z").values.tolist()) == ([5, 6, 7], [1, 2])
    assert "| x    | 5 | 6 | 7 |" in case.read_text()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (Change("price", (), "fifty"), '"fifty" is not a number'),
        (Change("price", (), "1,5"), "commas and points"),
        (Change("price", (), "10-20"), "not a number"),
        (Change("price", (), "-"), "not a number"),
        (Change("price", (), "5 MW"), "electric power"),
        (Change("price", (), "£5"), "could be in GBP"),
        (Change("price", (), "-5"), "A price cannot be negative"),
        (Change("price", (), "= prise * 2"), "prise"),
        (Change("price", (), "60", was="40"), "is now 50.00, by a change made elsewhere"),
        (Change("share", (), "= 1 / 3"), "a share or a percentage"),
        (Change("share", (), '= loss["Quay", "oil"] + 5'), "a share or a percentage"),
        (Change("share", (), "= max(5, 10)"), "a share or a percentage"),
        (Change("share", (), "~ normal(10, 2) * 1.1"), "a share or a percentage"),
        (Change("share", (), "~ clip(beta(2, 6), 0, 0.9)"), "a share or a percentage"),
        (Change("capex", ("2010-11",), "$5m"), "type only the number, in MAUD"),
        (Change("share", (), ""), "cannot be left empty"),
        (Change("capex", ("2010-11",), "$10"), "could be in AUD or in MAUD"),
        (Change("size", ("Quay",), "0"), "must be above 0"),
        (Change("fuel", ("Quay",), "coal"), "not a member of Fuel"),
        (Change("cost", ("coal",), "5"), "not a member of Fuel"),
        (Change("size", (" ",), "5"), "has no Plant"),
        (Change("opens", (), "1/2/2022"), "day first or month first"),
    ],
)
def test_a_bad_value_is_refused_and_the_good_one_beside_it_is_not_blamed(
    desk, case, change, reason
):
    written = write_changes(desk, Version(case), [Change("cost", ("gas",), "8"), change], NEW)
    assert (written.edits, list(written.refusals)) == ([], [1])
    assert reason in written.refusals[1]


@pytest.mark.parametrize(
    "text",
    [
        "5\nset share = 99%",
        "= $5/MWh\nset share = 99%",
        "= $5/MWh\u2028amend total = 0",
        '= $5/MWh reading "mine"',
        "= $5/MWh # and the rest",
        "= $5/MWh, $6/MWh",
        "5 AUD/MWh#",
        "5 | 6",
        '~ normal(5, 1) use "other.rules"',
    ],
)
def test_typed_text_cannot_become_another_statement(desk, case, text):
    assert list(write_changes(desk, Version(case), [Change("price", (), text)], NEW).refusals) == [
        0
    ]


def test_a_label_or_a_citation_stays_text(desk, case, save):
    text = 'x" |\nset share = 99% # “'
    save(
        checked(Cite(None, heading=text), {}),
        Change("size", (text,), "5"),
        Change("fuel", (text,), "gas"),
    )
    run = desk.run(Version(case))
    assert run.members("Plant").texts == ["North", "Quay", 'x" | set share = 99% # “']
    assert run.table("share").values == Fraction(1, 10)
    for cite in Cite("Act", '4 "x"'), Cite("Act", "4 # x"), Cite("Act", ""), Cite("Other", "4"):
        with pytest.raises(SpellingError):
            checked(cite, {"Act": "An Act"})
    with pytest.raises(SpellingError, match="short name"):
        checked(Cite("set x", "4", title="T"), {}, is_new_source=True)


def test_a_distribution_is_previewed_without_being_saved(desk, case):
    before = case.read_text()
    field = preview_change(desk, Version(case), Change("share", (), "~ uniform(10, 20)"))
    assert field.shown == "mean 15.00, 80% from 11.00 to 19.00"
    assert min(field.curve.heights) > 0.95
    assert isinstance(
        preview_change(desk, Version(case), Change("share", (), "~ normal(1, -1)")), str
    )
    assert case.read_text() == before


def cells_of(run):
    """The value of each cell that has one, with its citation."""
    found = {}
    for definition in (each for each in run.program.definitions if each.is_input):
        table = run.table(definition.name)
        for cell in (
            zip(*(~table.is_missing).nonzero(), strict=True) if definition.indexes else [()]
        ):
            cited = definition.provisions[table.provision[cell]].span.citation
            key = definition.name, run.member_texts(definition.name, cell)
            found[key] = table.values[cell], cited.reference, cited.prose
    return found


@pytest.mark.parametrize("seed", range(3))
def test_random_changes_alter_exactly_the_cells_that_are_meant(desk, case, seed):
    rng, version, plants = random.Random(seed), Version(case), ["North", "Quay"]
    for step in range(8):
        before = desk.run(version)
        expected = {key: (value, cited) for key, (value, cited, _) in cells_of(before).items()}
        blocks = (block for each in make_form(desk, version).sections for block in each.blocks)
        units = {column.name: column.unit for block in blocks for column in block.columns}
        cells = [
            *((name, ()) for name in ("price", "share", "fee")),
            *(("capex", (year,)) for year in ("2010-11", "2011-12", "2012-13")),
            *(("cost", (fuel,)) for fuel in ("gas", "oil")),
            *(("size", (plant,)) for plant in [*plants, f"Plant {step}"]),
            *(("loss", (plant, fuel)) for plant in plants for fuel in ("gas", "oil")),
        ]
        cite, changes = rng.choice([PRICES, FLEET, NEW, Cite("Act", "1"), Cite("Act", "2")]), []
        for name, members in rng.sample(cells, rng.randint(1, 8)):
            number = rng.randint(1, 4000)
            text = rng.choice(["{}", "{:,}", " {}.00 ", "= {}"]).format(number).replace("= ", "=")
            changes.append(Change(name, members, text, before.date if name == "fee" else None))
            scale = {"kW": 1000, "%": 100}.get(units[name], 1)
            expected[name, members] = Fraction(number, scale), cite.reference
            if name == "size" and members[0] not in plants:
                plants.append(members[0])
                expected |= {
                    ("loss", (*members, f)): (Fraction(1, 100), "2") for f in ("gas", "oil")
                }
        written = write_changes(desk, version, changes, cite)
        assert written.refusals == {}
        version = with_edits(version, written.edits)
        after = desk.run(version)
        cells = cells_of(after)
        assert {key: (value, cited) for key, (value, cited, _) in cells.items()} == expected
        assert all(prose == "As gazetted." for _, cited, prose in cells.values() if cited == "3")
        assert after.members("Plant").texts == plants
        for old, new in zip(before.program.files, after.program.files, strict=True):
            assert sorted(comments_in(old.tree)) == sorted(comments_in(new.tree))
            assert format_source(new.source) == new.source.text


@pytest.mark.parametrize(
    ("name", "text", "amount", "shown"),
    [
        ("cost", "~ uniform($10/GJ, $20/GJ)", "1", "mean 16.00, 80% from 12.00 to 20.00"),
        ("cost", "~ uniform($5/GJ, $10/GJ) * 2", "-$3", "mean 12.00, 80% from 8.00 to 16.00"),
        ("share", "~ uniform(10%, 20%)", "5", "mean 20.00, 80% from 16.00 to 24.00"),
    ],
)
def test_a_distribution_is_moved_by_an_amount_in_its_unit(desk, case, name, text, amount, shown):
    members = ("gas",) if name == "cost" else ()
    moved = move_distribution(desk, Version(case), Change(name, members, text), amount)
    assert preview_change(desk, Version(case), Change(name, members, moved)).shown == shown


@pytest.mark.parametrize("cite", [FLEET, NEW])
def test_an_unusual_value_is_confirmed_with_its_reason(desk, case, save, cite):
    save(cite, Change("size", ("Quay",), "6000 MW"))
    [note] = blocks_of(desk, case)["size"].notes
    with pytest.raises(RuleError, match="has changed"):
        confirm_value(desk, Version(case), "size", "size[Quay] is 7,000 MW", "It is new.")
    [edit] = confirm_value(desk, Version(case), note.unusual, note.text, 'It is "new".')
    case.write_text(edit.new)
    assert 'reading "size: It is ""new""."' in edit.new
    assert blocks_of(desk, case)["size"].notes == []


@pytest.mark.parametrize("cite", [NEW, PRICES])
def test_a_confirmation_does_not_outlast_its_value(desk, case, save, cite):
    save(NEW, Change("size", ("Quay",), "6000 MW"))
    [note] = blocks_of(desk, case)["size"].notes
    [edit] = confirm_value(desk, Version(case), "size", note.text, "It is new.")
    case.write_text(edit.new)
    save(cite, Change("size", ("Quay",), "60000 MW"))
    assert "reading" not in case.read_text()
    assert [each.severity for each in blocks_of(desk, case)["size"].notes] == ["warning"]


def test_a_bare_share_is_shown_as_a_percentage_so_that_editing_it_keeps_its_size(desk, case, save):
    case.write_text(f"{case.read_text()}set share ~ uniform(0.1, 0.2)\n")
    (field,) = fields_of(blocks_of(desk, case)["share"], "share")
    assert field.text == "~ uniform(10%, 20%)"
    assert save(FLEET, Change("share", (), '= 100% - 2 * loss["Quay", "oil"]'))
    assert desk.run(Version(case)).table("share").values == Fraction(96, 100)


def test_a_formula_of_the_financial_year_is_split_without_becoming_one_of_months(desk, case, save):
    case.write_text(
        f"{case.read_text()}input age[y in Year] : number\nset age[y in Year] = y - 2000\n"
    )
    save(FLEET, Change("age", ("2012-13",), "7"))
    assert desk.run(Version(case)).table("age").values.tolist() == [10, 11, 7]


def test_a_new_table_is_aligned_in_a_file_that_was_untidy(case, save):
    case.write_text(case.read_text().replace("date 2021", "date  2021"))
    save(NEW, Change("size", ("Kwinana East",), "1,250"), Change("size", ("B",), "5"))
    assert "date  2021" in case.read_text()
    assert "  | Kwinana East | 1,250     |\n  | B            | 5         |\n" in case.read_text()


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "price[gas, 2020] is -5, but must be above 0",
            "“Cap” for gas, 2020 is -5, but must be above 0",
        ),
        ("price must be a price of electricity", "“Cap” must be a price of electricity"),
        (
            "there is no prise; did you mean price[gas]?",
            "there is no prise; did you mean price[gas]?",
        ),
    ],
)
def test_a_message_has_an_inputs_label_for_its_name(message, shown):
    assert with_label(message, "price", "Cap") == shown


def test_a_removed_member_takes_its_rows_and_its_sets_and_nothing_else(desk, case):
    version = Version(case)
    before = cells_of(desk.run(version))
    version = with_edits(version, remove_member(desk, version, "Plant", "Quay", None))
    assert cells_of(desk.run(version)) == {k: v for k, v in before.items() if "Quay" not in k[1]}
    (edit,) = remove_member(desk, version, "Plant", "North", None)
    assert "Plant" not in edit.new and "clause Act 4" not in edit.new


YEARS = """
    input index Year of {kind}
    input x[y in Year] : MW
    assumption "Made up."
    {more}
    table
      | Year | 2020 | 2021 | 2022
      | x    | 5    |      | 7
"""


@pytest.mark.parametrize(
    ("more", "year", "lines"),
    [
        ("", "2022", ["| Year | 2020 | 2021 |", "| x | 5 | |"]),
        ("set Year = 2020 to 2022", "2020", ["set Year = 2021 to 2022", "| x | | 7"]),
        ("set Year = 2020 to 2022", "2021", ["set Year = 2020, 2022", "| x | 5 | 7"]),
    ],
)
def test_a_member_is_removed_from_a_list_and_a_table_that_runs_across(
    desk, write, more, year, lines
):
    version = Version(write(YEARS.format(kind="numbers", more=more)))
    (edit,) = remove_member(desk, version, "Year", year, None)
    assert {*lines} <= {" ".join(line.split()) for line in edit.new.split("\n")}


def test_a_member_that_would_stay_or_is_still_named_is_not_removed(desk, case, write):
    def refusal(path, index, member):
        with pytest.raises(RuleError) as caught:
            remove_member(desk, Version(path), index, member, None)
        return caught.value.diagnostics[0].message

    later = write('use "case.rules"\ntitle "Later"\ndate 2022-09-01\n', "later.rules")
    assert "has a row in case.rules" in refusal(later, "Plant", "Quay")
    case.write_text(f'{case.read_text()}spare = size["Quay"]\n')
    assert "case.rules has an error" in refusal(case, "Plant", "Quay")
    months = YEARS.format(kind="months", more="").replace("| 202", "| 2020-0").replace("-00", "-03")
    assert "first row to its last" in refusal(write(months, "months.rules"), "Year", "2020-02")
