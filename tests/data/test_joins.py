"""How rows become cells, beside the other statements that give inputs and indexes."""

import pytest

import pursuant
from pursuant import RuleError
from pursuant.check.checker import check_case
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.results.request import evaluate_cell

TWO_KEYS = """
input index U
index Y = 2020 to 2021
input x[y in Y, u in U] : MW
read data from "d"
  U = "Unit"
  Y = "Year"
  x = "V"
"""


def test_keys_in_any_order_and_labels_in_any_case(read):
    content = "Unit,Year,V\nb,2021,4\nGT,2020,1\ngt ,2021,2\nb,2020,3\nGT,2019,9\n"
    assert read(TWO_KEYS, content) == {"2020, GT": 1, "2020, b": 3, "2021, GT": 2, "2021, b": 4}


def test_one_index_as_two_keys(read):
    rules = 'input index Z\ninput x[a in Z, b in Z] : MW\nread data from "d"\n'
    rules += '  Z = "From"\n  Z = "To"\n  x = "V"\n  missing: 0'
    assert read(rules, "To,From,V\nn,s,5\n") == {"n, n": 0, "n, s": 0, "s, n": 5, "s, s": 0}


def test_no_key(read):
    assert read('input x : MW\nread data from "d"\n  x = "V (kW)"', "V (kW)\n1500\n\n") == {"": 1.5}


@pytest.mark.parametrize(("missing", "value"), [("0", 0), ("none", None)])
def test_missing_gives_absent_rows_and_empty_cells(read, by, missing, value):
    cells = read(by("= 1 to 5", "MW", f"missing: {missing}"), "K,V\n1,\n2,N/A\n4,7\n5,-\n")
    assert list(cells.values()) == [value, value, value, 7, value]


def test_table_members_come_first_and_lend_their_spelling(read, by):
    table = "input y[k in K] : MW\ntable\n  | K | y |\n  | Zed | 1 |\n"
    assert list(read(by() + table, "K,V\nb,2\nZED,3\na,1\n").items()) == [
        ("Zed", 3),
        ("a", 1),
        ("b", 2),
    ]


def test_others_are_skipped_and_named(read, by):
    notes = []
    assert read(by('= "a"', "MW", 'others: "skip"'), "K,V\nb,x\nA,1\n", notes) == {"a": 1}
    assert notes == ['`read data`: 1 row is skipped as not in K: "b"']


def test_a_value_may_be_a_member(read, by):
    rules = 'index Fuel = "gas", "None"\n' + by("", "Fuel", "missing: none")
    assert read(rules, "K,V\na,GAS\nb,\nc,None\n") == {"a": "gas", "b": None, "c": "None"}


def test_a_set_beats_a_cell_or_fills_a_gap(read, by):
    assert read(by("= 1 to 2"), "K,V\n1,1\n2,2\n", set={"x[2]": "9 MWh"}) == {"1": 1, "2": 9}
    assert read(by("= 1 to 2") + "set x[2] = 9 MWh", "K,V\n1,1\n") == {"1": 1, "2": 9}
    with pytest.raises(RuleError, match=r"x\[2\] is set twice"):
        read(by("= 1 to 2") + "set x[2] = 9 MWh", "K,V\n1,1\n2,2\n")


def test_a_default_does_not_fill_a_gap(read, by):
    with pytest.raises(RuleError, match="no row for 2"):
        read(by("= 1 to 2", "MWh = 5 MWh"), "K,V\n1,1\n")


def test_a_gap_is_an_error_whichever_cell_is_asked_for(case, write, by):
    write("K,V\n1,1\n", "d")
    with pytest.raises(RuleError, match="no row for 2"):
        case(by("= 1 to 2")).figure("x[1]")


def test_two_reads_may_share_an_input(read, by, write):
    write("Key,W (kWh)\nb,2000\n", "e")
    rules = by() + 'read more from "e"\n  K = "Key"\n  x = "W (kWh)"'
    assert read(rules, "K,V\na,1\n") == {"a": 1, "b": 2}


def test_a_replaced_read_is_not_opened(read, by, write):
    write(by(), "old/base.rules")
    assert read('use "old/base.rules"\nread data from "d"\n  K = "K"\n  x = "V"', "K,V\na,1") == {
        "a": 1
    }


def test_a_pattern_with_headings_that_change(cli, write, by):
    write(by("of months", value='"V (MWh)" or "W (kWh)"'), "rules/case.rules")
    write("K,V (MWh)\n2020-01,1\n", "new/1.csv")
    write("W (kWh),K\n2500,Feb 2020\n", "new/2.csv")
    result = cli("explain", "rules/case.rules", "x[2020-02]", "--read", "data=new/*.csv")
    assert "2.5 MWh" in result.stdout
    assert "read from new/2.csv:2" in result.stdout


def test_a_recurrence_over_what_is_read(values, write, by):
    write("K,V\n1,1\n2,2\n3,4\n", "d")
    rules = by("of numbers") + "s[k in K] = x[k] + (if k > 1 then s[k - 1] else 0)"
    assert values(rules, "s[3]") == {"s[3]": 7}


def test_check_opens_no_data_file(write, by):
    assert pursuant.check_rules(write('assumption "Illustrative"\n' + by())) == []


def test_every_byte_comes_through_files(write, by):
    class Elsewhere(Files):
        def match(self, pattern, folder):
            return [folder / pattern]

        def read(self, path, limit, wanted_at=None):
            return b"K,V\na,3\n"

    assert evaluate_cell(Run(check_case(write(by())), Elsewhere()), "x[a]").figure.value == 3
