import pytest


@pytest.mark.parametrize(
    ("definition", "text"),
    [
        (": AUD/MWh = 305.3712345678 AUD/MWh", "$305.37/MWh"),
        (": $/MWh = $305/MWh", "$305/MWh"),
        (": AUD = -1204.5 AUD", "-$1,204.50"),
        (": AUD = 8.165 AUD", "$8.165"),
        (": AUD = 10_000_000 AUD / 37", "$270,270.27"),
        (": MAUD = 44 MAUD", "44 MAUD"),
        (": SGD/MWh = 0.9 SGD/MWh", "0.90 SGD/MWh"),
        (": % = 0.221", "22.1%"),
        (": % = 1 / 3", "33.333%"),
        (": Btu/kWh = 6916 Btu/kWh", "6,916 Btu/kWh"),
        (": 1/year = 76 / 1 year", "76/year"),
        ("= 1.0295", "1.0295"),
        ("= 2013", "2013"),
        ("= 17520", "17,520"),
        ("= 0.00062", "0.00062"),
        ("= 1e-12 / 3", "3.3333e-13"),
        ("= none", "N/A"),
        ("= 1 > 2", "false"),
    ],
)
def test_figures_are_printed_as_people_write_them(case, definition, text):
    assert str(case(f"currency AUD\nx {definition}").figure("x")) == text
