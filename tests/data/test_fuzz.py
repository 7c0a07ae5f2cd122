"""Damaged input gives a result or a located error. FUZZ_ROUNDS=20000 makes a long run of it."""

import io
import os
import random
import zipfile

import pyarrow as pa
import pyarrow.parquet
import pytest

from pursuant import RuleError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
PIECES = [
    *'",;\t|\n\r-.:/()%$ 09eQ\0é²', "", "\n\n", "N/A", "Total", "nan", "inf", "1e999", "1e308",
    "1.234,5", "1,234", "24:00", "9999-12-31", "0001-01-01", "13/13/13", "Z", "+08:00", "kWh",
    "9" * 400, "K", "V",
    "\nSource: x", "\nK,D,P,V\n", "C,x\nI,a,b,1,", "\ufeff", "()", "0.5", "Unit",
]  # fmt: skip
HEAD = "input index K\ninput index T of {}\ninput x[k in K, t in T] : {}\n"
READ = 'read data from "d"\n  K = "K"\n  x = "V"\n'
LONG = "K,D,P,V\na,13/01/2020,1,1.5\na,13/01/2020,2,2\nb,13/01/2020,1,3\nb,13/01/2020,2,4\n"
PERIODS = HEAD.format("30 min", "MWh") + READ + '  T = "D", "P"\n'
SAMPLES = {
    "periods": (PERIODS, LONG),
    "times": (
        PERIODS + '  stamps: "end"\n  missing: 0',
        "K;D;P;V\na;2020-01-01;23:30;1,5\na;2020-01-01;24:00;2\n",
    ),
    "stamps": (
        HEAD.format("30 min", "%") + READ + '  T = "D"',
        "K,D,V\na,2020-01-01 00:00,5%\na,2020-01-01 00:30,6%\n",
    ),
    "aemo": (
        HEAD.format("numbers", "date") + READ + '  T = "P"\n  only: "R" = 1',
        "C,x\nI,a,b,1,K,P,R,V\nD,a,b,1,a,1,1,2020-01-01\nC,END OF REPORT\n",
    ),
    "wide": (
        HEAD.format("months", "AUD") + READ + "  across: T",
        "K,Item,Unit,Jan 2020,Feb 2020\na,V,$,1,2\nb,V,$,3,4\n",
    ),
    "fixed": (
        'index K = "a", "b"\nindex T = 1 to 2\ninput x[k in K, t in T] : K\n'
        + READ
        + '  T = "P"\n  others: "skip"\n  missing: none',
        "K,P,V\na,1,b\nb,2,a\n",
    ),
}


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice([0, 0, 1, 2, 6, 40])
        text = text[:start] + chance.choice([*PIECES, text[start:end] * 2]) + text[end:]
    return text


def survives(read, rules, content):
    try:
        cells = read(rules, content)
    except RuleError as error:
        assert all(problem.file for problem in error.diagnostics), content
        assert str(error)
    except BaseException as error:
        error.add_note(repr(content))
        raise
    else:
        assert all(value == value for value in cells.values()), content


@pytest.mark.parametrize("name", SAMPLES)
def test_text(read, name):
    rules, text = SAMPLES[name]
    assert read(rules, text)
    chance = random.Random(name)
    for _ in range(ROUNDS):
        survives(
            read, rules, damaged(text, chance).encode(chance.choice(["utf-8"] * 4 + ["utf-16"]))
        )


def test_table_statement(read):
    rows = "  | K | T | x (kWh) |\n  | a | 13/01/2020 | 1,234.5 |\n  | a | 14 Jan 2020 | (2) |\n"
    rules, chance = HEAD.format("days", "MWh") + "table\n", random.Random(1)
    assert read(rules + rows)
    for _ in range(ROUNDS):
        survives(read, rules + damaged(rows, chance).replace("\0", ""), None)


def test_workbook(read, workbook):
    rows = [line.split(",") for line in LONG.splitlines()]
    rows[1][3] = (1.5, "0.0")
    whole, chance = workbook(S=rows), random.Random(2)
    assert read(PERIODS, whole)
    for _ in range(ROUNDS):
        source, sink = zipfile.ZipFile(io.BytesIO(whole)), io.BytesIO()
        chosen = chance.choice([part for part in source.namelist() if part.startswith("xl/")])
        with zipfile.ZipFile(sink, "w") as archive:
            for part in source.namelist():
                text = source.read(part).decode()
                archive.writestr(part, damaged(text, chance) if part == chosen else text)
        survives(read, PERIODS, sink.getvalue())


def test_parquet(read):
    sink, chance = io.BytesIO(), random.Random(3)
    columns = {"K": ["a", "b"], "D": pa.array([18274] * 2, pa.date32()), "P": [1, 1], "V": [1.5, 2]}
    pyarrow.parquet.write_table(pa.table(columns), sink, compression="none")
    assert read(PERIODS, sink.getvalue())
    for _ in range(ROUNDS):
        content = bytearray(sink.getvalue())
        content[chance.randrange(len(content))] = chance.randrange(256)
        survives(read, PERIODS, bytes(content))
