"""What `inspect` prints: names, quoting, length and errors."""

import pytest

from pursuant.diagnostics import Source
from pursuant.syntax.formatter.layout import format_source


def test_names_are_valid_and_distinct(inspect):
    header = 'MW,index,min,t,2030 peak,Größe,"Say ""hi""",a b,a_b,$'
    found = inspect(f"{header}\nA,1,2,3,4,5,6,7,8,9\nB,1,1,1,1,1,1,1,1,1\n")
    names = [each["name"] for each in found.table["series"]][1:-1]
    assert names == [
        "index_value", "min_value", "t_value", "value_2030_peak", "grosse", "say_hi", "a_b", "a_b_2"
    ]  # fmt: skip
    found.statements = f"currency AUD\n{found.statements}"
    assert [found.values(name)[f"{name}[A]"] for name in names] == list(range(1, 9))


def test_the_statements_are_formatted(inspect):
    text = inspect(
        "Date,Period,Price ($/MWh),Load\n01/02/2024,1,5,6\n01/02/2024,2,7,8\n"
    ).statements
    assert format_source(Source("pasted", text)) == text


def test_control_characters_stay_off_the_terminal(write, cli, tables):
    write("Plant,Size (MW),\x1b]0;title\x1b\\Cost,Note\nA\x1b[2J,1,2,\x9b1m\nB,3,4,x\n", "d.csv")
    printed = cli("inspect", "d.csv").stdout
    assert all(line.isprintable() for line in printed.splitlines())
    assert tables("d.csv")[0].values("size")["size[B]"] == 3


def test_a_table_with_many_columns_is_kept_short(write, cli, tables):
    rows = [["Plant", *(f"Zone {n} (MW)" for n in range(40))], ["A", *"1" * 40], ["B", *"2" * 40]]
    write("\n".join(map(",".join, rows)), "d.csv")
    report, _, statements = cli("inspect", "d.csv").stdout.partition("# Paste")
    assert len(report.splitlines()) < 15
    assert "leave out 10 more inputs" in report
    assert "zone_39" not in statements
    assert tables("d.csv", "--all")[0].values("zone_39") == {"zone_39[A]": 1, "zone_39[B]": 2}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "d.csv has no table"),
        (b"Just a note.\nAnd, another.\n", "d.csv has no table"),
        (b"1,2\n3,4\n5,6\n", "d.csv has no table"),
        (b"%PDF-1.7\n", "d.csv is not a table"),
        (b"PK\3\4 cut off", "cannot be opened as a workbook"),
        (
            b"Data, 1990\n\n  y    x\n 1.5   2\n 2.5   3\n 3.5   4\n",
            "fixed-width text, from line 4",
        ),
        (b"Plant,Size\nA,1\nB,2,3\nC,4\n", "d.csv:3:3"),
        (b"Plant,Size\nA,tbc\nB,2\nC,4\nD,5\n", "d.csv:2:2"),
        (b"Plant,Size\nA,1\nB,#REF!\nC,4\n", "d.csv:3:2"),
        (b"Date,Size\n2024-01-13,1\n2024-13-45,2\n2024-01-15,3\n2024-01-16,4\n", "d.csv:3:1"),
    ],
)
def test_a_bad_file_gets_a_located_error(write, cli, content, said):
    write("", "d.csv").write_bytes(content)
    result = cli("inspect", "d.csv")
    assert result.exit_code == 1
    assert said in result.stdout + result.stderr


def test_a_file_that_is_not_there(write, cli):
    write("", "prices.csv")
    result = cli("inspect", "price.csv")
    assert result.exit_code == 2
    assert "did you mean prices.csv?" in result.stderr
