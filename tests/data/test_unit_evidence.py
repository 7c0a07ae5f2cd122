"""A unit, scale or currency is applied, refused or warned of, wherever the file gives it."""

import pytest

import pursuant
from pursuant import RuleError


@pytest.fixture
def one(read, by):
    """one(type, content) gives x["a"], and the warnings."""

    def one(type, content, value='"V"', *lines):
        warnings = []
        return read(by("", type, *lines, value=value), content, warnings=warnings)["a"], warnings

    return one


@pytest.mark.parametrize(
    ("heading", "type", "factor"),
    [
        ("Cost ($m)", "AUD", 1e6),
        ("Cost ($'000)", "AUD", 1e3),
        ("Cost ($000s)", "MAUD", 1e-3),
        ("Cost (A$ million)", "AUD", 1e6),
        ("Cost (real 2020 $m)", "AUD", 1e6),
        ("Cost in millions of dollars", "AUD", 1e6),
        ("Cost (thousands)", "kAUD", 1),
        ("Cost £k", "GBP", 1e3),
        ("Cost M€", "EUR", 1e6),
        ("Cost EURm", "kEUR", 1e3),
        ("Cost (US$bn)", "MUSD", 1e3),
        ("Cost $m p.a.", "AUD/year", 1e6),
        ("Rate c/kWh", "AUD/MWh", 10),
        ("Rate (p/kWh)", "GBP/MWh", 10),
        ("Preis ct/kWh", "EUR/MWh", 10),
        ("Rate (cents per kilowatt-hour)", "USD/MWh", 10),
        ("Price ($/MWh, excl. GST)", "AUD/kWh", 1e-3),
        ("FOM $/kW-yr", "AUD/MW/year", 1e3),
        ("FOM [€/kW/a]", "EUR/MW/year", 1e3),
        ("Price ($/kW-month)", "AUD/MW/year", 12e3),
        ("Price (Dollars per Barrel)", "USD/bbl", 1),
        ("Usage KWh", "MWh", 1e-3),
        ("usage_kwh", "MWh", 1e-3),
        ("peak_demand_mw", "GW", 1e-3),
        ("LoadKW", "MW", 1e-3),
        ("kW sent out", "MW", 1e-3),
        ("Capacity kW (sent out)", "MW", 1e-3),
        ("Capacity (kWe)", "MW", 1e-3),
        ("Energy ('000 MWh)", "MWh", 1e3),
        ("Energy MWh (x1000)", "MWh", 1e3),
        ("Energy, million kWh", "MWh", 1e3),
        ("Energy (Gigawatt Hours)", "MWh", 1e3),
        ("Emissions (kt CO2-e)", "tCO2e", 1e3),
        ("Lifetime (years)", "month", 12),
        ("Index (2024=100)", "number", 1),
        ("rate_c_kwh", "AUD/MWh", 10),
        ("Customers '000", "number", 1e3),
        ("Usage kWh (1)", "MWh", 1e-3),
        # These say nothing against the input.
        ("P/L", "AUD", 1),
        ("Price MW-weighted", "AUD/MWh", 1),
        ("GDP In Chained (2015) Dollars", "MSGD", 1),
        ("Day ahead price", "EUR/MWh", 1),
        ("Price min", "EUR/MWh", 1),
        ("SpotPriceEUR", "EUR/MWh", 1),
        ("$300 cap price", "AUD/MWh", 1),
        ("Gas GJ", "GJ_LHV", 1),
        ("AUD/USD", "USD/AUD", 1),
        ("Plant A", "MW", 1),
    ],
)
def test_a_heading_gives_its_unit(one, heading, type, factor):
    value, warnings = one(type, f'K,"{heading}"\na,7\n', f'"{heading}"')
    assert value == pytest.approx(7 * factor)
    assert not warnings


@pytest.mark.parametrize(
    ("heading", "type"),
    [
        ("Price GBP/MWh", "EUR/MWh"),
        ("Price ($/MWh)", "EUR/MWh"),
        ("SpotPriceDKK", "EUR/MWh"),
        ("Price $/GJ", "AUD/MWh"),
        ("Price $/MW/day", "AUD/MW/year"),
        ("Energy ktoe", "MWh"),
        ("Energy (mWh)", "MWh"),
        ("Energy ('000)", "MWh"),
        ("Cost (in thousands)", "AUD"),
        ("Cost (m)", "AUD"),
        ("Cost (c)", "AUD"),
        ("Cost ($/customer)", "AUD"),
        ("Cost (EUR/kW_th)", "EUR/MW"),
        ("Unit 1 kW", "MW"),
    ],
)
def test_a_heading_that_contradicts_or_cannot_be_read(one, heading, type):
    with pytest.raises(RuleError, match="the heading"):
        one(type, f'K,"{heading}"\na,7\n', f'"{heading}"')


@pytest.mark.parametrize(
    ("type", "content", "expected"),
    [
        ("AUD", "Costs ($'000)\nK,V\na,7\n", 7000),
        ("AUD", "Costs\nAll figures in $ million\n\nK,V,W\na,7,1\n", 7e6),
        ("MWh", "Units:,GWh\nK,V\na,7\n", 7000),
        ("MSGD", "Million Dollars\nIn Singapore dollars (unless otherwise stated).\nK,V\na,7\n", 7),
        ("MWh", ",Energy (GWh),\nK,W,V\na,1,7\n", 7000),
        ("MWh", ",V\nK,GWh\na,7\n", 7000),
        ("MWh", "K,V\n,GWh\na,7\n", 7000),
        ("MWh", "K,V,UOM\na,7,kWh\nb,1,GWh\n", 0.007),
        ("MWh", "K,Unit,V,W\na,GWh,7,1\n", 7000),
        ("MW", "K,W,Unit,V,Unit\na,1,GW,7,kW\n", 0.007),
        ("MW", "K,V unit,W unit,V,W\na,GW,kW,7,1\n", 7000),
        ("MWh", "K,V,UOM,Scale\na,7,MWh,thousands\n", 7000),
        ("AUD", "K,V\nCosts ($m),\na,7\n", 7e6),
        ("MWh", "K,V,UNIT_MEASURE,UNIT_MULT\na,7,MWh,3\n", 7000),
        ("kEUR", "K,V,unit\na,7,MIO_EUR\n", 7000),
        # These are about something else.
        ("AUD", "Budget ($m),5\n\nK,V\na,7\n", 7),
        ("AUD", "Rounded to the nearest thousand\nK,V\na,7\n", 7),
        ("MWh", "K,V,Price unit\na,7,$/MWh\n", 7),
        ("MW", "Checked by GW\nK,V\na,7\n", 7),
        ("t", "Mt Piper emissions\nK,V\na,7\n", 7),
        ("USD", "Euro area costs\nK,V\na,7\n", 7),
        ("MW", "K,Unit,V\na,W,7\nb,W,1\n", 7),
        ("MW", "Costs ($'000)\nK,V,Cost\na,7,1\n", 7),
        ("kW", "Generators over 30 MW\nK,V\na,7\n", 7),
        ("AUD", "Serving 2 million homes\nK,V\na,7\n", 7),
        ("number", "Shares (%)\nK,V,Share\na,7,1\n", 7),
        ("MWh", "K,Unit,V\na,GT1,7\nb,W,1\nc,2,1\n", 7),
        ("EUR/MWh", "K,V,Currency\na,7,EUR\n", 7),
    ],
)
def test_a_unit_elsewhere_in_the_file(one, type, content, expected):
    assert one(type, content) == (pytest.approx(expected), [])


@pytest.mark.parametrize(
    ("type", "content", "value", "cause"),
    [
        ("EUR/MWh", "Prices in GBP/MWh\nK,V\na,7\n", '"V"', "GBP"),
        ("AUD", "Costs, in thousands\nK,V\na,7\n", '"V"', "but no unit"),
        ("MWh", "Demand (MW)\nK,V\na,7\n", '"V"', "MW"),
        ("MWh", "Kilotonne Of Oil Equivalent\nK,V\na,7\n", '"V"', "ktoe"),
        ("AUD", "Costs ($m)\nK,V\na,7\n", '"V" in AUD', "the rule says AUD"),
        ("EUR/MWh", "K,V,Currency\na,7,EUR\nb,1,PLN\n", '"V"', "PLN"),
        ("MWh", "K,V,Unit\na,7,MWh\nb,1,therms\n", '"V"', "therms"),
        ("MWh", "K,V,Unit\na,7,MW\n", '"V"', "is in MW"),
        ("MWh", "K,V,Unit\na,7,kWh\nb,1,\n", '"V"', "has no unit"),
        ("MWh", "K,V,Size\na,7,big\n", '"V" in column "Size"', "big"),
        ("MWh", "K,V (MWh),Unit\na,7,kWh\n", '"V (MWh)"', "kWh"),
    ],
)
def test_the_file_contradicts_the_rules(one, type, content, value, cause):
    with pytest.raises(RuleError, match=cause):
        one(type, content, value)


@pytest.mark.parametrize(
    ("type", "content"),
    [
        ("MW", "Small generators (kW scale)\nK,V\na,7\n"),
        ("AUD", "Whole dollars, not thousands\nK,V\na,7\n"),
        ("MWh", "Converted from kWh\nK,V\na,7\n"),
        ("MWh", "K,V,Basis\na,7,kWh\n"),
        ("MWh", "Old (GWh)\nItem,W,,K,V\nx,1,,a,7\n"),
        ("MWh", "In thousands\nK,V\na,7\n"),
        ("AUD/MWh", "Costs ($'000)\nK,V,W\na,7,1\n"),
        ("MWh", "Output (GWh) and losses (kWh)\nK,V,W\na,7,1\n"),
        ("AUD", "K,V\na,7\nNote: all figures are in $'000\n"),
        ("AUD", "Costs ($m)\nItem,Cost\nx,1\n\nFees\nK,V\na,7\n"),
        ("MWh", "K,V,Unit\na,7,widgets\nb,1,widgets\n"),
    ],
)
def test_a_doubt_is_a_warning_that_in_settles(one, type, content):
    value, warnings = one(type, content)
    assert value == 7
    assert warnings and all("`in`" in warning.help for warning in warnings)
    assert one(type, content, f'"V" in {type}') == (7, [])


@pytest.mark.parametrize(
    ("heading", "format", "type", "expected"),
    [
        ("V", '0" kW"', "MW", 2.5),
        ("V", '"$"0.00"/kWh"', "AUD/MWh", 2.5e6),
        ("V", '"$"#,##0', "kAUD", 2500),
        ("V", '0" est."', "MW", 2500),
        ("V", "#,##0,", "AUD", 2500),
        ("V ($000)", "#,##0,", "AUD", 2500),
        ("V ($000)", "#,##0", "AUD", 2.5e6),
        ("V ($)", '"$"0.0,"k"', "AUD", 2500),
        ("V (GWh)", "0.0,", "MWh", 2500),
    ],
)
def test_a_number_format(one, workbook, heading, format, type, expected):
    content = workbook(S=[["K", heading], ["a", (2500, format)]])
    assert one(type, content, f'"{heading}"') == (expected, [])


def test_a_format_in_another_currency(one, workbook):
    with pytest.raises(RuleError, match="€"):
        one("AUD", workbook(S=[["K", "V"], ["a", (1, "[$€-407]0.00")]]))


def test_a_merged_amount_may_be_a_total(one, workbook):
    content = workbook(lambda sheet: sheet.merge_range("B2:B3", 9), S=[["K", "V"], ["a"], ["b"]])
    assert one("AUD/MWh", content) == (9, [])
    with pytest.raises(RuleError, match="merged"):
        one("MWh", content, '"V"', "missing: 0")


def test_explain_shows_the_text_and_each_conversion(write):
    path = write("""
assumption "Illustrative"
timezone "+10:00"
input index T of 1 h
input x[t in T] : EUR/MW
read data from "d.csv"
  T = "Hour ending (UTC)"
  x = "value"
""")
    path.with_name("d.csv").write_text(
        'Hour ending (UTC),value,unit\n2024-01-01 03:00,"1,200",EUR/kW\n'
    )
    text = str(pursuant.load(path).explain("x[2024-01-01 12:00]"))
    assert 'the file has "1,200" under "value"' in text
    assert (
        'read in EUR/kW, as the column "unit" says, and multiplied by 1000 to give EUR/MW' in text
    )
    assert 'its time is written "2024-01-01 03:00"; it marks the end of the interval' in text
    assert "converted from UTC" in text


def test_labels_give_their_units_if_most_do(read, by):
    cells = read(by("", "MWh", "missing: none"), "K,V\nA (GWh),\nB (kWh),1000\nC (MWh),2\n")
    assert list(cells.values()) == [None, 1, 2]
    warnings = []
    cells = read(
        by("", "MW"), "K,V\nJapan (JP),1\nKorea (KR),2\nTaiwan (TW),3\n", warnings=warnings
    )
    assert (list(cells.values()), len(warnings)) == ([1, 2, 3], 1)


def test_a_bare_sign_under_a_heading_only_marks_money(one):
    assert one("EUR/kWh", "K,V (EUR/MWh)\n,€\na,7000\n", '"V (EUR/MWh)"') == (7, [])


def test_a_unit_beside_a_currency_is_what_a_price_is_for(one):
    content = "K,unit,currency,V\na,KWH,EUR,0.25\n"
    assert one("EUR/MWh", content) == (250, [])
    assert one("kWh", content) == (0.25, [])
    for wrong in ("GBP", ""):
        with pytest.raises(RuleError):
            one("EUR/MWh", content.replace("EUR", wrong))


@pytest.mark.parametrize(
    ("labels", "count"), [(("GWH", "TJ"), 1), (("GWh", "MWh"), 1), (("GWh", "Unit 2"), 0)]
)
def test_a_key_that_lists_units_raises_a_doubt(read, by, labels, count):
    warnings, content = [], "unit,V\n{},1\n{},2\n".format(*labels)
    cells = read(by("", "GWh", key='"unit"'), content, warnings=warnings)
    assert (sorted(cells.values()), len(warnings)) == ([1, 2], count)


def test_the_corner_of_a_pivot_table_gives_its_unit(one, read):
    content = "Sum of Output (GWh),Column Labels,\nK,2022,2023\na,3,4\n"
    assert one("MWh", content, '"2023"') == (4000, [])
    rules = (
        "input index K\nindex Y = 2022 to 2023\ninput x[k in K, y in Y] : MWh\n"
        'read data from "d"\n  K = "K"\n  x = ""\n  across: Y\n'
    )
    for caption in ("Sum of Output (GWh)", "Output (GWh)"):
        cells = read(rules, content.replace("Sum of Output (GWh)", caption))
        assert cells == {"a, 2022": 3000, "a, 2023": 4000}
