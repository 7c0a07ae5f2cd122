"""Parquet files, and Arrow tables through the Python API."""

import datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

from pursuant import RuleError
from pursuant.files.disk import Files

STAMPS = [datetime.datetime(2021, 6, 17, 0, 30), datetime.datetime(2021, 6, 17)]


def parquet(table):
    sink = pa.BufferOutputStream()
    pyarrow.parquet.write_table(table, sink, row_group_size=1)
    return sink.getvalue().to_pybytes()


@pytest.fixture(params=["parquet", "table"])
def through(request, read):
    def through(rules, **columns):
        if request.param == "parquet":
            return read(rules, parquet(pa.table(columns)))
        return read(rules, read={"data": pa.table(columns)})

    return through


@pytest.mark.parametrize(
    "values",
    [
        pa.array([0.1, None]),
        pa.array([0.1, float("nan")]),
        pa.array([0.1, None], pa.float32()),
        pa.array([Decimal("0.10"), None]),
        pa.array(["0.1", "n/a"]),
        pa.array(["0.1", None]).dictionary_encode(),
    ],
)
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view()])
def test_columns_of_numbers(through, by, values, kind):
    cells = through(by("", "MWh", "missing: none"), K=pa.array(["007", "b"], kind), V=values)
    assert cells == {"007": 0.1, "b": None}


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_timestamps(through, by, unit):
    cells = through(by("of 30 min"), K=pa.array(STAMPS, pa.timestamp(unit)), V=[2, 1])
    assert cells == {"2021-06-17 00:00": 1, "2021-06-17 00:30": 2}


def test_a_local_zone_is_market_time_and_utc_is_refused(through, by):
    stamps = pa.array(STAMPS, pa.timestamp("ns", "+08:00"))
    assert through(by("of 30 min"), K=stamps, V=[2, 1]) == {
        "2021-06-17 08:00": 1,
        "2021-06-17 08:30": 2,
    }
    with pytest.raises(RuleError, match="is in UTC"):
        through(by("of 30 min"), K=pa.array(STAMPS, pa.timestamp("s", "UTC")), V=[2, 1])


@pytest.mark.parametrize(
    "time", [[2], [2.0], [datetime.time(0, 30)], [datetime.timedelta(minutes=30)]]
)
@pytest.mark.parametrize("day", [datetime.date(2021, 6, 17), STAMPS[1], 20210617])
def test_a_date_and_a_period_or_time(through, by, day, time):
    assert through(by("of 30 min", key='"D", "P"'), D=[day], P=time, V=[1]) == {
        "2021-06-17 00:30": 1
    }


def test_whole_numbers_as_labels_and_truths(through, by):
    assert through(by("", "boolean"), K=[10, 9], V=[True, False]) == {"10": True, "9": False}


def test_a_wide_table(through):
    rules = 'index Y = 1 to 2\ninput x[y in Y] : MW\nread data from "d"\n  across: Y\n  x = "a"'
    assert through(rules, **{"Name": ["b", "a"], "1": [0.0, 1.234], "2": [0, 2]}) == {
        "1": 1.234,
        "2": 2,
    }


def test_faults_name_the_row(through, by):
    with pytest.raises(RuleError, match=r"(?s)this cell is empty.*(d|<data>):2:2"):
        through(by(), K=["a", "b"], V=[1, None])
    with pytest.raises(RuleError, match="cannot be read as text, numbers or times"):
        through(by(), K=["a"], V=[[1]])
    with pytest.raises(RuleError, match="cannot be read as text"):
        through(by(), K=pa.array([b"\x95"]).view(pa.string()), V=[1])


def test_whatever_gives_an_arrow_stream_will_do(read, by):
    class Frame:
        def __arrow_c_stream__(self, schema=None):
            return pa.table({"K": ["a"], "V": [1]}).__arrow_c_stream__(schema)

    assert read(by(), read={"data": Frame()}) == {"a": 1}
    assert read(by(), read={"data": {"K": ["a"], "V": [1]}}) == {"a": 1}
    with pytest.raises(RuleError, match="neither a path nor a table"):
        read(by(), read={"data": 5})


def test_a_cut_off_file(read, by):
    with pytest.raises(RuleError, match="d cannot be opened as a Parquet file"):
        read(by(), parquet(pa.table({"K": ["a"], "V": [1]}))[:-9])


@pytest.mark.parametrize(
    ("module", "reader", "content"),
    [
        (pyarrow.csv, "read_csv", b"K,V\na,1\n"),
        (pyarrow.parquet, "ParquetFile", parquet(pa.table({"K": ["a"], "V": [1]}))),
    ],
    ids=["csv", "parquet"],
)
def test_arrows_threads_hold_none_of_pythons_memory(read, by, monkeypatch, module, reader, content):
    """If they do, a correct run sometimes aborts as Python exits."""
    sources, original = [], getattr(module, reader)

    def spy(source, *arguments, **options):
        sources.append(source)
        return original(source, *arguments, **options)

    monkeypatch.setattr(module, reader, spy)
    monkeypatch.setattr(
        Files, "read", lambda _, path, *more: content if path.name == "d" else path.read_bytes()
    )
    assert read(by(), content) == {"a": 1}
    start = pa.py_buffer(content).address
    assert sources and all(isinstance(source, pa.BufferReader) for source in sources)
    for source in sources:
        source.seek(0)
        assert source.read_buffer(1).address not in range(start, start + len(content))
