"""The headings, keys and units that `inspect` finds, checked by running what it prints."""

import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter

import pursuant

AEMO = """\
C,NEMP.WORLD,DAILY,AEMO,PUBLIC,2024/01/15,00:00:10,1,,1
I,DREGION,,2,SETTLEMENTDATE,RUNNO,REGIONID,RRP
D,DREGION,,2,"2024/01/15 00:05:00",1,SA1,80
D,DREGION,,2,"2024/01/15 00:10:00",1,SA1,81
I,TREGION,,2,SETTLEMENTDATE,RUNNO,REGIONID,RRP
D,TREGION,,2,"2024/01/15 00:30:00",1,SA1,70
D,TREGION,,2,"2024/01/15 01:00:00",1,SA1,71
C,"END OF REPORT",8
"""


@pytest.mark.parametrize(
    ("text", "unit", "source", "value"),
    [
        ("Plant,Cost (EUR/kW)\nA,9\nB,1\n", "EUR/kW", "its heading", 9),
        ("Plant,Cost (£m)\nA,9\nB,1\n", "MGBP", "its heading", 9),
        ("Plant,Cost (p/kWh)\nA,900\nB,1\n", "GBP/kWh", "its heading", 9),
        ("Plant,Cost (CAD/therm)\nA,9\nB,1\n", "CAD/therm", "its heading", 9),
        ("Plant,Cost\n,(MAUD)\nA,9\nB,1\n", "MAUD", 'the unit given for "Cost"', 9),
        (",Cost,Size\nPlant,(MAUD),(MW)\nA,9,1\nB,1,1\n", "MAUD", "(MAUD)", 9),
        ("Costs (US$ '000)\nPlant,Cost\nA,9\nB,1\n", "kUSD", "the title", 9),
        ("Plant,Cost,Unit\nA,9,EUR/kW\nB,1,EUR/MW\n", "EUR/kW", 'the column "Unit"', 9),
        ("Plant,Cost\nA,9%\nB,1%\n", "%", "its cells", 9),
        ("Plant,Cost ($/MWh),Currency\nA,9,NZD\nB,1,NZD\n", "NZD/MWh", "its heading", 9),
    ],
)
def test_a_unit_and_where_it_was_found(inspect, text, unit, source, value):
    found = inspect(text)
    cost = found.table["series"][1]
    assert (found.table["status"], cost["unit"]) == ("ready", unit)
    assert source in cost["unit_source"]
    assert found.values("cost")["cost[A]"] == pytest.approx(value)


def test_a_bare_dollar_does_not_run_until_the_user_names_it(inspect):
    found = inspect("Plant,Cost ($000)\nA,9\nB,1\n")
    with pytest.raises(pursuant.RuleError):
        found.values("cost")
    assert found.values("cost", choose=["currency SGD"]) == {"cost[A]": 9000, "cost[B]": 1000}


@pytest.mark.parametrize(
    "text",
    [
        "Plant,Output\nA,9\nB,1\n",
        "Plant,Output (widgets)\nA,9\nB,1\n",
        "Prices (EUR/MWh)\nPlant,Price,Output\nA,5,9\nB,5,1\n",
    ],
)
def test_with_no_sure_unit_numbers_are_read_as_written(inspect, text):
    found = inspect(text)
    assert list(found.decisions) == ["unit"]
    assert found.values("output") == {"output[A]": 9, "output[B]": 1}


def test_fractions_under_a_percent_sign_are_a_decision(inspect):
    found = inspect("Plant,Share (%)\nA,0.25\nB,0.75\n")
    assert found.lines("percent")[1] == 'share = "Share (%)" in number'


def test_an_ambiguous_decimal_mark_is_a_decision(inspect):
    found = inspect("Plant;Size (MW)\nA;1.234\nB;2.500\n")
    assert found.values("size", choose=['decimals: "comma"'])["size[A]"] == 1234


def test_rows_in_units_of_different_kinds_each_get_a_read(inspect):
    found = inspect("Parameter,Value,Unit\nCapacity,400,MW\nLife,25,years\nWACC,7,%\n")
    assert found.values("capacity", "life", "wacc") == {"capacity": 400, "life": 25, "wacc": 7}
    assert "input life     : year" in found.statements


def test_units_that_no_key_explains_are_a_decision(inspect):
    rows = "A,capex,9,EUR/kW\nA,life,25,years\nB,capex,8,EUR/kWh\nB,life,15,years\n"
    found = inspect(f"Technology,Parameter,Value,Unit\n{rows}")
    assert found.lines("rows")[0] == 'only: "Unit" = "years"'
    assert found.values("value") == {"value[A, life]": 25, "value[B, life]": 15}


def test_the_keys_are_the_fewest_columns_and_names_before_numbers(inspect):
    rows = [
        f"2024-01-1{day},X,{node},{name},{day}{node}"
        for day in (3, 4)
        for node, name in enumerate("AB")
    ]
    found = inspect("\n".join(["Date,Kind,Node ID,Name,Energy (MWh)", *rows]))
    assert [key["name"] for key in found.table["keys"]] == ["Day", "Name"]
    assert found.values("energy")["energy[2024-01-14, B]"] == 41


def test_a_repeated_row_is_an_error_and_no_value_becomes_a_key(inspect):
    found = inspect("Date,Load,Peak\n2024-01-13,1,5\n2024-01-14,2,6\n2024-01-14,3,7\n")
    assert (found.table["status"], found.table["repeats"]) == ("fails", 1)
    assert "2024-01-14 is given twice" in found.table["diagnostics"][0]["message"]


def test_a_register_keeps_its_words_and_dates(inspect):
    found = inspect(
        "Plant,Fuel,Built,Running,Size (MW)\nA,Gas,2001-05-17,Y,5\nB,Coal,1990-01-20,N,6\n"
    )
    values = found.values("fuel", "running", "size")
    assert (values["fuel[B]"], values["running[B]"], values["size[B]"]) == ("Coal", False, 6)


def test_a_member_that_is_the_sum_of_the_others_is_a_decision(inspect):
    days = {"13": (1, 2, 4, 7), "14": (2, 3, 5, 10), "15": (3, 4, 6, 13)}
    zones = "North", "South", "West", "Grid"
    rows = [f"2024-01-{d},{z},{n}" for d in days for z, n in zip(zones, days[d], strict=True)]
    found = inspect("\n".join(["Date,Zone,Energy (MWh)", *rows]))
    values = found.values("energy", choose=['set Zone = "North", "South", "West"'])
    assert sum(values.values()) == 30


def test_a_row_called_total_that_is_no_sum_is_a_decision(inspect):
    found = inspect("Retailer,Energy (MWh)\nAlpha,1\nTotal,9\nBeta,2\n")
    without, within = found.lines("total")
    assert sum(found.values("energy", choose=[without]).values()) == 3
    assert sum(found.values("energy", choose=[within]).values()) == 12


def test_a_wide_table_with_a_unit_for_each_row(inspect):
    found = inspect("Series,Unit,2020,2021\nCapex,$m,1,2\nOutput,GWh,3,4\n")
    values = found.values("capex", "output", choose=["currency AUD"])
    assert (values["capex[2021]"], values["output[2020]"]) == (2_000_000, 3)


def test_keys_that_would_make_too_many_cells(inspect):
    rows = [*(f"N{n},S{n},U{n},{n}" for n in range(300)), "N0,S1,U1,5", "N1,S0,U1,6", "N1,S1,U0,7"]
    found = inspect("\n".join(["Network,Site,Machine,Size (MW)", *rows]))
    assert found.lines("rows")[0] == 'only: "Network" = "N1"'
    assert found.values("size[S1, U0]") == {"size[S1, U0]": 7}


def test_headings_over_headings(inspect):
    found = inspect(",NSW,,VIC,\nPlant,Price,Demand,Price,Demand\nA,1,100,3,300\nB,2,200,4,400\n")
    assert found.values("vic_price") == {"vic_price[A]": 3, "vic_price[B]": 4}


def test_rows_of_codes_and_units_under_the_headings(inspect):
    header = (
        ",Perth,Change\nUnit,Index Numbers,Percent\nNo. Obs,2,2\nSeries ID,A2325826V,A2325827W\n"
    )
    found = inspect(f"{header}2020-03-01,113.5,2.1\n2020-06-01,112.1,0.1\n")
    assert found.table["status"] == "ready"
    assert found.values("perth") == {"perth[2020-Q1]": 113.5, "perth[2020-Q2]": 112.1}


def test_indented_rows_with_years_across(inspect):
    rows = "Gas,5,6\n  Homes,1,2\n  Shops,4,4\nOil,9,9\n  Homes,3,7\n  Shops,6,2\n"
    found = inspect(f"Energy use (GWh)\nData Series,2021,2020\n{rows}")
    assert found.values("oil_homes") == {"oil_homes[2020]": 7, "oil_homes[2021]": 3}


def test_members_down_and_months_across(inspect):
    found = inspect("Output (GWh)\nPlant,Jan 2024,Feb 2024,Total\nA,1,2,3\nB,3,4,7\n")
    assert found.table["status"] == "ready"
    assert found.values("value")["value[2024-02, B]"] == 4


def test_years_in_a_row_of_data_are_no_header(inspect):
    found = inspect("Plant,Built,Closed\nA,2020,2021\nB,1990,2015\n")
    assert found.values("closed") == {"closed[A]": 2021, "closed[B]": 2015}


def test_each_stacked_table_gets_its_own_statements(write, tables):
    write("Running\nPlant,Size (MW)\nA,1\nB,2\n\nRetired\nPlant,Size (MW)\nC,3\nD,4\n", "d.csv")
    running, retired = tables("d.csv")
    assert running.values("size") == {"size[A]": 1, "size[B]": 2}
    retired.statements = running.statements + retired.statements
    assert retired.values("size_2") == {"size_2[C]": 3, "size_2[D]": 4}


def test_each_of_aemos_tables(write, tables):
    write(AEMO, "d.csv")
    dispatch, trading = tables("d.csv")
    assert dispatch.values("rrp")["rrp[2024-01-15 00:05]"] == 81
    assert trading.values("rrp_2")["rrp_2[2024-01-15 00:00]"] == 70


def test_nem12_streams_in_different_units(inspect):
    def stream(suffix, unit, value):
        return f"200,N1,E1Q1,1,{suffix},,M1,{unit},30,\n300,20240115,{f'{value},' * 48}A,,,,\n"

    found = inspect(
        f"100,NEM12,202401160000,A,B\n{stream('E1', 'kWh', 2)}{stream('Q1', 'kVArh', 3)}900\n"
    )
    assert sum(found.values("e1").values()) == 96
    assert sum(found.values("q1").values()) == 144


def test_alike_files_in_an_archive_are_read_together(write, tables):
    with zipfile.ZipFile("days.zip", "w") as archive:
        for day in (13, 14):
            archive.writestr(
                f"{day}.csv", f"Date,Plant,Output (MWh)\n2024-01-{day},A,{day}\n2024-01-{day},B,1\n"
            )
    (found,) = tables("days.zip")
    assert found.values("output")["output[2024-01-14, A]"] == 14
    (one,) = tables("days.zip/13.csv")
    assert len(one.values("output")) == 2


def test_different_files_in_an_archive_are_read_apart(write, tables):
    with zipfile.ZipFile("mixed.zip", "w") as archive:
        archive.writestr("a.csv", "Plant,Size (MW)\nA,1\nB,2\n")
        archive.writestr("b.csv", "Fuel,Use (GJ)\nGas,3\nOil,4\n")
    assert tables("mixed.zip")[1].values("use_value") == {"use_value[Gas]": 3, "use_value[Oil]": 4}


def test_a_workbook_with_notes_and_a_heading_merged_down(write, tables, cli):
    with xlsxwriter.Workbook("d.xlsx") as book:
        book.add_worksheet("Read me").write_column(0, 0, ["Illustrative figures.", "Ask us."])
        sheet = book.add_worksheet("Plants")
        sheet.merge_range(0, 0, 1, 0, "Plant")
        sheet.write_column(0, 1, ["Energy", "(GWh)", 10, 20])
        sheet.write_column(2, 0, ["A", "B"])
    (found,) = tables("d.xlsx")
    assert found.values("energy") == {"energy[A]": 10, "energy[B]": 20}
    assert "input energy[p in Plant] : GWh" in found.statements
    assert 'd.xlsx, sheet "Read me": holds only notes' in cli("inspect", "d.xlsx").stdout


def test_parquet(write, tables):
    pyarrow.parquet.write_table(
        pa.table({"Plant": ["A", "B"], "Size (MW)": [1.5, None]}), "d.parquet"
    )
    (found,) = tables("d.parquet")
    assert found.values("size") == {"size[A]": 1.5, "size[B]": None}


def test_a_column_of_units_that_tells_rows_apart_gives_an_input_for_each(inspect):
    found = inspect("geo,unit,Value\nDE,GWH,10\nDE,TJ,36\nFR,GWH,20\nFR,TJ,72\n")
    assert "value_tj[g in Geo]  : TJ" in found.statements
    assert found.values("value_gwh") == {"value_gwh[DE]": 10, "value_gwh[FR]": 20}


def test_a_unit_beside_a_currency_may_be_a_price_or_an_amount(inspect):
    found = inspect("geo,unit,currency,Value\nDE,KWH,EUR,0.4\nFR,KWH,EUR,0.2\n")
    assert [line.split(" : ")[1] for line in found.lines("unit")] == ["EUR/kWh", "kWh"]
    assert found.values("value") == {"value[DE]": 0.4, "value[FR]": 0.2}


@pytest.mark.parametrize(
    "text",
    ["Month,Value\nNov,1\nDec,2\nJan,3\n", "Site,Nov,Dec,Jan,Annual\nA,1,2,3,6\nB,4,5,7,16\n"],
)
def test_names_of_months_keep_their_order(inspect, text):
    values = inspect(text).values("value")
    assert [value for name, value in values.items() if "B]" not in name] == [1, 2, 3]


def test_a_year_may_be_marked_as_provisional(inspect):
    found = inspect("Fuel,2021,2022*,2023 [provisional]\nCoal,1,2,3\nGas,4,5,[x]\n")
    assert list(found.values("value").values()) == [1, 4, 2, 5, 3, None]


def test_commas_in_the_labels_of_a_tab_separated_file(inspect):
    found = inspect("freq,siec,unit,geo\t2021\t2022\nA,E,X,DE\t1\t2\nA,E,X,FR\t3\t4\n")
    assert list(found.values("value").values()) == [1, 3, 2, 4]


def test_a_meter_number_and_a_constant_word_are_not_inputs(inspect):
    rows = "".join(f"A,6001234567,Site {n},{n}\n" for n in range(6))
    found = inspect(f"freq,NMI,Site,Load (MW)\n{rows}")
    assert "nmi" not in found.statements and "freq" not in found.statements


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Customers (thousands)\nCompany,Count\nA,300\nB,120\n", "gives a scale"),
        ("timestamp,Load (MW)\n1705104000,1\n1705105800,2\n", "Unix time"),
    ],
)
def test_what_the_statements_do_not_apply_is_noted(inspect, text, note):
    assert note in str(inspect(text).table["diagnostics"])
