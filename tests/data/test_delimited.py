"""Text files as people save them give what the clean file gives."""

import csv
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pursuant
from pursuant import RuleError
from pursuant.data.formats import delimited
from pursuant.data.formats import text as text_module

CLEAN = "K,V\nGT1,1234.5\nCafé,-2.25\n007,10\n"
CELLS = {"007": 10, "Café": -2.25, "GT1": 1234.5}

SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "one line in cp1252": "K,V,Note\nGT1,1234.5,né\n".encode("cp1252")
    + "Café,-2.25,\n007,10,".encode(),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": "K;V\nGT1;1.234,5\nCafé;-2,25\n007;10\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title with commas": "Output; by unit, in 2020, as metered\n\n" + CLEAN,
    "case and spaces": ' k , v \n GT1 , "1,234.5"\nCafé,(2.25)\n="007",10\n',
    "unnamed columns": ",K,,V,\n1,GT1,a,1234.5,\n2,Café,,-2.25,b\n3,007,,10,\n,,,,9\n",
    "blank rows": "K,V\n\nGT1,1234.5\n,\n  \nCafé,-2.25\n007,10\n\n\n",
    "line break in a cell": 'K,V,N\nGT1,1234.5,"a\nb"\nCafé,-2.25,\n007,10,\n',
    "short rows": "K,V,N\nGT1,1234.5\nCafé,-2.25,x\n007,10\n",
    "header over two rows": "K,Energy\n,V\nGT1,1234.5\nCafé,-2.25\n007,10\n",
    "row of units": "K,V\n,(kWh)\nGT1,1234500\nCafé,-2250\n007,10000\n",
    "units in cells": "K,V\nGT1,1.2345 GWh\nCafé,-2250 kWh\n007,10 MWh\n",
    "two files joined": "K,V\nGT1,1234.5\nK,V\nCafé,-2.25\n007,10\n",
    "total": CLEAN + "Total,1242.25\n",
    "rounded total": CLEAN + 'All units,"1,242"\n',
    "unnamed total": CLEAN + ",1242.25\n",
    "average": CLEAN + "Average,414.08\n",
    "footer": CLEAN + "\nFigures are provisional\nSource: the meters, 2020\nNote: a, b, c\n",
    "aemo": "C,REPORT\nI,A,B,1,Other\nD,A,B,1,5\nI,A,V,1,K,V\nD,A,V,1,GT1,1234.5\n"
    "D,A,V,1,Café,-2.25\n"
    'I,A,V,2,V,N,K\nD,A,V,2,10,x,007\nC,"END OF REPORT",9\n',
}


@pytest.fixture(params=["whole", "a line at a time"])
def pieces(request, monkeypatch):
    """Arrow is given a large file in pieces. This makes a small file go the same way."""
    if request.param != "whole":
        monkeypatch.setattr(delimited, "_PIECE_BYTES", 0)


@pytest.mark.parametrize("name", SAME)
def test_saved_forms(read, by, name, pieces):
    assert list(read(by(), SAME[name]).items()) == list(CELLS.items())


def test_a_line_within_a_cell_is_not_taken_for_a_row(read, by, pieces):
    assert read(by(), 'K,V,N\na,1,"see\nb,2,below"\nc,3,\n') == {"a": 1, "c": 3}


def test_a_cell_may_be_longer_than_the_csv_module_allows(read, by):
    assert read(by(), f"K,V,N\na,1,{'x' * (csv.field_size_limit() + 1)}\n") == {"a": 1}


def test_skipped_rows_are_noted(read, by):
    notes = []
    content = "K,R,V\n1,a,9\n2,a,1\n2,b,oops\n3,a,2\n4,a,oops\nSource: made up,,\n"
    assert read(by("= 2 to 3", "MWh", 'only: "R" = "A"'), content, notes) == {"2": 1, "3": 2}
    assert notes == [
        "1 row is skipped as a footer",
        "`read data`: 1 row is left out by `only`",
        "`read data`: 2 rows are skipped as outside K, 2 to 3",
    ]


@pytest.mark.parametrize("note", ["x", '"x\ny"'], ids=["regular", "line break"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_each_cell_knows_its_line(write, by, note, ending, pieces):
    rows = [f"{n},{n},{note if n == 5 else ''}" for n in range(1, 201)]
    lines = "\n".join(["Title", "K,V,N", *rows[:100], "", *rows[100:], "Source: made up"])
    path = write(by("of numbers"))
    path.with_name("d").write_bytes(lines.replace("\n", ending).encode())
    case = pursuant.load(path)
    for n in (1, 5, 6, 100, 101, 200):
        line = next(i for i, text in enumerate(lines.split("\n"), 1) if text.startswith(f"{n},"))
        assert case.explain(f"x[{n}]").to_json()["nodes"][f"x[{n}]"]["at"] == f"d:{line}"


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        ('K,V\na,"1,234"\nb,1.234\n', [1234, 1.234]),
        ("K;V\na;1.234\nb;2,5\n", [1234, 2.5]),
        ("K;V\na;1.234\nb;2.5\n", [1.234, 2.5]),
        ("K;V;W\na;1.234;0,5\nb;2;1\n", [1234, 2]),
        ("K\tV\na\t1.234\nb\t2\n", [1.234, 2]),
        ('K,V\na,"1,234"\nb,"1.000,5"\n', [1.234, 1000.5]),
    ],
)
def test_the_file_settles_its_decimal_mark(read, by, content, cells):
    assert list(read(by(), content).values()) == cells


@pytest.mark.parametrize(("mark", "value"), [("point", 1.234), ("comma", 1234)])
def test_the_rule_settles_the_decimal_mark(read, by, mark, value):
    assert read(by("", "MWh", f'decimals: "{mark}"'), "K;V\na;1.234\n") == {"a": value}


@pytest.mark.parametrize(
    ("heading", "type", "cell", "value"),
    [
        ('"V (kWh)"', "MWh", "1500", 1.5),
        ('"V [GWH]"', "MWh", "1.5", 1500),
        ('"V ($/kWh)"', "SGD/MWh", "$0.25", 250),
        ('"V (S$ per MWh)"', "SGD/MWh", "25", 25),
        ('"V ($m)" in MAUD', "AUD", "$1.5", 1_500_000),
        ('"V (GJ)" in GJ_LHV', "MJ_LHV", "2", 2000),
        ('"V"', "%", "25", 25),
        ('"V"', "%", "25%", 25),
        ('"V"', "number", "25%", 0.25),
        ('"V (%)"', "number", "25", 0.25),
        ('"V" in number', "%", "0.25", 25),
        ('"V"', "boolean", "Y", True),
        ('"V"', "date", "31 Jan 2020", "2020-01-31"),
    ],
)
def test_a_column_has_a_unit_or_type(read, by, heading, type, cell, value):
    content = f"K,{heading.split(chr(34))[1]}\na,{cell}\n"
    assert read(by("", type, value=heading), content) == {"a": value}


@pytest.mark.parametrize(
    ("heading", "type"),
    [
        ("V MW", "MWh"),
        ("V $m", "AUD/MWh"),
        ("V per kWh", "AUD/MWh"),
        ("V (USD)", "AUD"),
    ],
)
def test_another_unit_in_a_heading_is_never_passed_over(read, by, heading, type):
    with pytest.raises(RuleError, match="the heading"):
        read(by("", type, value=f'"{heading}"'), f"K,{heading}\na,1\n")


@pytest.mark.parametrize("last", ["2020-02-30,5", "2020-01-0x,5", ",7", "TBA,5", "2020-02-30,"])
def test_a_bad_last_row_is_not_taken_for_a_footer(read, by, last):
    with pytest.raises(RuleError, match="d:3:1"):
        read(by("of days"), f"K,V\n2020-01-01,1\n{last}\n")


@pytest.mark.parametrize("rows", ["a,1,234.5,\nb,2,", "a,2,\nC,1,234.5,x", "#1,1,234,x"])
def test_an_unquoted_thousands_comma_is_never_cut_short(read, by, rows):
    with pytest.raises(RuleError, match="this row has 4 cells"):
        read(by(), f"K,V,Note\n{rows}\n")


def test_a_garbled_label_is_warned_of(read, by):
    notes = []
    read(by(), "K,V\n电厂,1\n".encode("gbk"), notes)
    assert "looks garbled" in notes[0]


@pytest.mark.parametrize("rows", ["a,1,7\nb,8\nc,3,9\n", "a,1,7\nc,3,9\nb,2"])
def test_a_lost_cell_or_a_file_cut_off_is_not_read_as_a_value(read, by, rows):
    with pytest.raises(RuleError, match="this row has 2 cells"):
        read(by(), f"K,V,W\n{rows}")


def test_empty_cells_may_be_left_off_the_end_of_a_row(read, by):
    assert read(by(), "K,V,Note\na,1,checked\nb,2,\nc,3\n") == {"a": 1, "b": 2, "c": 3}


@given(st.text(' ,"a\n', max_size=60), st.integers(1, 9), st.sampled_from([0, 1000]))
def test_the_index_of_lines_agrees_with_splitting_them(text, block, suspects):
    lines = text.encode().splitlines(keepends=True)
    with mock.patch.multiple(text_module, _BLOCK_BYTES=block, _MOST_SUSPECTS=suspects):
        indexed = text_module.Text(text.encode(), "d", None)
        assert [indexed.line(number) for number in range(1, indexed.end)] == lines
        numbered = list(enumerate(lines, 1))
        assert indexed.blank_lines == [n for n, line in numbered if not line.strip(b' ,"\n')]
        assert list(map(indexed.line_at, range(len(text)))) == [
            n for n, line in numbered for _ in line
        ]
