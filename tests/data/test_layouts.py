import gzip
import io
import zipfile

import pytest

import pursuant
from pursuant import RuleError, limits

BY_ZONE = """
input index D of days
input index Z
input x[d in D, z in Z] : MWh
read data from "d"
  D = "Date"
  across: Z
  x = ""
"""
AEMO = """C,NEMP.WORLD,DAILY
I,DREGION,,2,K,V
D,DREGION,,2,a,1
I,TREGION,,2,K,V
D,TREGION,,2,a,2
C,"END OF REPORT",6
"""


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def test_headings_over_headings(read, by):
    content = (
        ",Actual,,,Forecast,\n,NSW,VIC,,NSW,VIC\nK,Price,Price,Load,Price,Price\na,1,2,3,4,5\n"
    )
    assert read(by(value='"Actual" > "VIC" > "Price"'), content) == {"a": 2}
    assert read(by(value='"Forecast" > "NSW" > "Price"'), content) == {"a": 4}
    assert read(by(value='"QLD" > "Load" or "VIC" > "Load"'), content) == {"a": 3}
    with pytest.raises(RuleError, match='"NSW" > "Price"'):
        read(by(value='"Price"'), content)
    with pytest.raises(RuleError, match='"Load" stands under "VIC"'):
        read(by(value='"NSW" > "Load"'), content)


@pytest.mark.parametrize(
    "content",
    [
        "Item,2020,2021\nCoal,9,9\n  Homes,1,2\nGas,9,9\n  Shops,8,8\n  Homes,3,4\n",
        "Fuel,Item,2020,2021\nCoal,Homes,1,2\nGas,Shops,8,8\n,Homes,3,4\n",
        "Item,2020,2021\nCoal\nHomes,1,2\nGas\nShops,8,8\nHomes,3,4\n",
    ],
)
def test_a_row_under_another(read, content):
    rules = 'input index Y of numbers\ninput x[y in Y] : MWh\nread data from "d"\n  across: Y\n'
    assert read(rules + '  x = "Gas" > "Homes"', content) == {"2020": 3, "2021": 4}


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (",2024,,2025\n,Q3,Q4,Q1\nV,1,2,3\n", 'x = "V"'),
        ("Year,Q1,Q3,Q4\n2024,,1,2\n2025,3,,\n", 'Q = "Year"\n  x = ""'),
    ],
)
def test_quarters_under_or_beside_their_years(read, content, lines):
    rules = 'index Q = 2024-Q3 to 2025-Q1\ninput x[q in Q] : MWh\nread data from "d"\n  across: Q\n'
    assert list(read(f"{rules}  {lines}", content).values()) == [1, 2, 3]


def test_stacked_tables(read, by):
    content = "Old (GWh)\nK,V\na,1\nb,2\n\nNew (kWh)\nK,V\nc,3000\n\nFuel,Price,Year\ngas,9,2024\n"
    assert read(by("", "MWh", 'table: "Old"'), content) == {"a": 1000, "b": 2000}
    assert read(by("", "MWh", 'table: "New (kWh)"'), content) == {"c": 3}
    assert read(by("", "number", key='"Fuel"', value='"Price"'), content) == {"gas": 9}
    warnings = []
    assert read(by(), content, warnings=warnings) == {"a": 1000, "b": 2000, "c": 3}
    assert "are read as one" in warnings[0].message
    with pytest.raises(RuleError, match='no table called "Newer"'):
        read(by("", "MWh", 'table: "Newer"'), content)


def test_a_row_that_could_be_data_is_not_dropped_in_silence(read, by):
    warnings = []
    assert read(by(), "K,V\na,1\n\nb,idle\nc,3\n", warnings=warnings) == {"a": 1}
    assert "as another table" in warnings[0].message
    for slip in ("1O", "TBC"):
        with pytest.raises(RuleError, match=slip):
            read(by(), f"K,V\na,1\n\nb,{slip}\nc,3\n")


def test_aemo_tables(read, by):
    assert read(by("", "MWh", 'table: "TREGION"'), AEMO) == {"a": 2}
    with pytest.raises(RuleError, match="say which to read"):
        read(by(), AEMO)
    with pytest.raises(RuleError, match="cut off"):
        read(by("", "MWh", 'table: "DREGION"'), AEMO[: AEMO.rindex("C,")])


def test_a_banner_gives_its_day_to_the_rows_below(read, by):
    content = 'Day,Hour,V\n"March 09, 2025",,\n,24,1\n"March 10, 2025",,\n,1,2\n'
    cells = read(by("of 1 h", key='"Day", "Hour"'), content)
    assert cells == {"2025-03-09 23:00": 1, "2025-03-10 00:00": 2}


@pytest.mark.parametrize(
    "rows",
    [
        "a,10\nb,20\nCoal Total,30\nc,5\nGas Total,5\nGrand Total,35",
        "a,10\nb,20\nCoal Result,31\nc,5",
        "a,10\nb,20\nc,5\nTotal,35\nAverage,11.7\nMax,20",
        "a,10\nb,20\nSubtotal,30\nc,5\nSubtotal,5",
    ],
)
def test_totals_that_add_up_are_skipped(read, by, rows):
    warnings = []
    assert read(by(), f"K,V\n{rows}\n", warnings=warnings) == {"a": 10, "b": 20, "c": 5}
    assert not warnings


def test_a_pivot_table_with_two_keys(read):
    rules = """
input index F
input index P
input x[f in F, p in P] : MWh
read data from "d"
  F = "Fuel"
  P = "Plant"
  x = "V"
"""
    content = "Fuel,Plant,V\ncoal,a,1\ncoal,b,2\ncoal Total,,3\ngas,a,4\ngas,b,5\ngas Total,,9\n"
    assert sum(read(rules, content).values()) == 12
    outline = content.replace("coal,b", ",b").replace("gas,b", ",b")
    assert read(rules, outline) == read(rules, content)
    # Where labels are otherwise repeated, a blank is a slip.
    with pytest.raises(RuleError, match="nothing under"):
        read(rules, content.replace("gas,b", ",b"))


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("a,10\nb,20\nSystem total,31.7", "System total"),
        ("a,1013\nb,2371\nc,597\nNEM,3981", "NEM"),
        ("Coal,30\n  a,10\n  b,20", "Coal"),
        ("a,10\nb,20\nTotal coal,30\nc,5", "Total coal"),
        ("a,1000\nb,2000\nTotal output,3050", "Total output"),
        ("a,10\nb,20\nc,30", None),
        ("a,10\nb,20\nTotalEnergies,30\nc,5", None),
        ("a,10\nTotal Gas and Power,10\nb,20", None),
    ],
)
def test_a_row_that_may_be_a_total(read, by, rows, doubted):
    warnings = []
    assert {"a", "b"} < set(read(by(), f"K,V\n{rows}\n", warnings=warnings))
    assert [warning.message.split('"')[1] for warning in warnings] == [doubted] * bool(doubted)


def test_a_column_that_is_the_sum_of_the_others(read):
    content = "Date,N,S,{}\n2024-01-01,1,2,3\n2024-01-02,3,4,7\n2024-01-03,5,1,6\n"
    warnings = []
    assert len(read(BY_ZONE, content.format("SystemTotal"), warnings=warnings)) == 6
    assert len(read(BY_ZONE, content.format("ISO"), warnings=warnings)) == 9
    assert ['"ISO" is the sum' in warning.message for warning in warnings] == [True]
    # Rules that name it know that it is there.
    for label in ("ISO", "SystemTotal"):
        naming = f'{BY_ZONE}whole = x[2024-01-01, "{label}"]'
        assert len(read(naming, content.format(label), warnings=warnings)) == 9
    assert len(warnings) == 1


def test_each_column_of_a_wide_table_has_its_own_unit(read):
    rules = BY_ZONE.replace("input index Z", 'index Z = "N", "S"')
    for header in ("Date,N (kWh),S (GWh)", "Date,N,S\n,kWh,GWh"):
        assert list(read(rules, f"{header}\n2024-01-01,1000,2\n").values()) == [1, 2000]


def test_archives(read, by, workbook):
    first, second = "K,V\na,1\n", "K,V\nb,2\n"
    assert read(by(), gzip.compress(first.encode())) == {"a": 1}
    assert read(by(), zipped(a_xlsx=workbook(S=[["K", "V"], ["a", 1]]))) == {"a": 1}
    nested = zipped(a_csv=first, b_zip=zipped(b_csv=second), readme_txt="Terms of use")
    assert read(by(), nested) == {"a": 1, "b": 2}


def test_part_of_an_archive_is_read_and_sealed(write, by):
    path = write('assumption "Illustrative"\n' + by().replace('"d"', '"d.zip/b*.csv"'))
    path.with_name("d.zip").write_bytes(zipped(a_csv="K,V\na,1\n", b_csv="K,V\nb,2\n"))
    case = pursuant.load(path)
    assert list(case.figures("x")) == ["x[b]"]
    assert "d.zip/b.csv:2" in str(case.explain("x[b]"))
    case.seal(path.with_name("record.zip"))
    assert pursuant.verify(path.with_name("record.zip")).passed


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a_csv=content)])
def test_an_archive_that_is_damaged_or_too_large(read, by, monkeypatch, pack):
    content = pack(b"K,V\n" + b"a,1\n" * 10_000)
    with pytest.raises(RuleError, match="cannot be"):
        read(by(), content[:-30])
    monkeypatch.setattr(limits, "DATA_FILE_BYTES", 5000)
    with pytest.raises(RuleError, match="unpacked"):
        read(by(), content)


def test_nem12(read, by):
    day = ",".join(map(str, range(1, 49)))
    content = (
        f"100,NEM12,202401020000,A,B\n200,N1,E1Q1,1,E1,N1,M1,Wh,30,\n300,20240101,{day},V,,,,\n"
        f"400,1,47,A,,\n400,48,48,N,,\n200,N1,E1Q1,2,Q1,,M1,kVArh,30,\n300,20240101,{day},A,,,,\n"
    )
    lines = 'only: "Suffix" = "E1"', "missing: none"
    rules = by("of 30 min", "kWh", *lines, key='"Interval"', value='"Value"')
    cells = read(rules, content + "900\n")
    assert [cells[f"2024-01-01 {t}"] for t in ("00:00", "23:00", "23:30")] == [0.001, 0.047, None]
    with pytest.raises(RuleError, match="cut off"):
        read(rules, content)
    with pytest.raises(RuleError, match="48 readings"):
        read(rules, content.replace(",48,V", ",V") + "900\n")
    with pytest.raises(RuleError, match="kVArh"):
        read(rules.replace("E1", "Q1"), content + "900\n")


@pytest.mark.parametrize("line", ['sheet: "Data"', 'table: "Costs"', 'dates: "day first"'])
def test_an_option_that_cannot_apply(read, by, line):
    warnings = []
    assert read(by("", "MWh", line), "K,V\na,1\n", warnings=warnings) == {"a": 1}
    assert len(warnings) == 1


def test_a_near_miss_is_not_told_to_use_missing(read, by):
    with pytest.raises(RuleError) as raised:
        read(by('= "Pinjar", "Muja"', "MWh", 'others: "skip"'), "K,V\nPinjarr,1\nMuja,2\n")
    assert '"Pinjarr"' in str(raised.value)
    assert "missing:" not in str(raised.value)


def test_totals_both_ways(read):
    rules = BY_ZONE.replace("D of days", "D")
    assert sum(read(rules, "Date,N,S,All\na,1,2,3\nb,4,8,12\nAll,5,10,15\n").values()) == 15


def test_a_heading_that_is_centred_over_its_columns(read, by):
    content = ",,NSW,,,VIC,\nK,Price,Load,Gen,Price,Load,Gen\na,1,2,3,4,5,6\n"
    with pytest.raises(RuleError, match="unclear which columns"):
        read(by(value='"NSW" > "Price"'), content)


def test_a_zip_that_understates_its_size(read, by):
    content = zipped(a_csv=b"K,V\n" + b"a,1\n" * 1000)
    with pytest.raises(RuleError, match="damaged"):
        read(by(), content.replace((4004).to_bytes(4, "little"), (8).to_bytes(4, "little")))
