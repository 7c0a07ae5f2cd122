import pytest

from pursuant.values.parse_cells import written_number
from pursuant.values.parse_times import written_time
from pursuant.values.timeline import format_time


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma", "unit"),
    [
        ("$1,234.50", "1234.50", None, "$"),
        ("($234)", "-234", "-234", "$"),
        ("$ (234)", "-234", "-234", "$"),
        ("-S$5/MWh", "-5", "-5", "S$/MWh"),
        ("234-", "-234", "-234", ""),
        ("(2.5%)", "-2.5", None, "%"),
        ("1.234,5 €", None, "1234.5", "€"),
        ("1\u202f234,5", None, "1234.5", ""),
        ("1'234.5", "1234.5", None, ""),
        ("12,34,567", "1234567", None, ""),
        ("1,234", "1234", "1.234", ""),
        ("0,234", None, "0.234", ""),
        ("1.234E+03", "1.234E+03", None, ""),
        ("−１２", "-12", "-12", ""),
    ],
)
def test_numbers(text, with_point, with_comma, unit):
    number = written_number(text)
    assert (number.with_point, number.with_comma, number.unit) == (with_point, with_comma, unit)


@pytest.mark.parametrize(
    "text", ["", "1,2,3", "1.2.3", "(5", "-(5)", "--5", "5 6", "<5", "1-2", "12²", "about 5"]
)
def test_not_numbers(text):
    assert written_number(text) is None


TIMES = {
    "2024-03-31": "2024/3/31|31.03.2024|3/31/24|31-Mar-24|31MAR2024"
    "|March 31st, 2024|Sun, 31 Mar 2024|20240331|45382",
    "2024-03": "2024 Mar |Mar-24|March 2024|03/2024|2024M03|202403",
    "2024-Q1": "2024 1Q|2024Q1|Q1 2024|1Q24|Q1'24|Quarter 1 2024",
    "2024-03-31 20:30": "2024-03-31T20:30:00.000|31/3/2024 8:30 p.m.|31 Mar 2024, 20.30"
    "|202403312030|45382.85417",
    "2024-04-01 00:00": "2024-03-31 24:00|1 Apr 2024 12am",
}


@pytest.mark.parametrize(
    ("text", "meant"),
    [(text, meant) for meant, texts in TIMES.items() for text in texts.split("|")],
)
def test_times(text, meant):
    time = written_time(text)
    codes = {time.day_first, time.month_first} - {None}
    assert {format_time(time.grain, code) for code in codes} == {meant}


@pytest.mark.parametrize(
    "text",
    [
        "2023-02-29",
        "13/13/2024",
        "2024",
        "2024.1",
        "2024-Q5",
        "FY24",
        "2024-03-31 24:30",
        "2024-03-31 13:00 PM",
    ],
)
def test_not_times(text):
    assert written_time(text) is None
