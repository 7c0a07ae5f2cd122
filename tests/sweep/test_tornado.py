import base64
import json
import re
from pathlib import Path

import pyarrow
import pytest

from pursuant import RuleError, load

RULES = """
    source M "Market Rules"
    currency AUD
    samples 1000
    index Site = "a", "b"
    clause M 1 "Cost"
    input price : AUD/MWh "Price <b>" = 50 AUD/MWh
    input used[s in Site] : MWh "Use"
    input rebate : AUD "Rebate" = 100 AUD
    input fee : AUD ~ uniform(0 AUD, 40 AUD)
    input offset = 0
    input main : Site = "a"
    input unrelated = 3
    read use_ from "used.csv"
      Site = "Site"
      used = "Used"
    total : AUD = price * used[main] + sum(used[s] for s in Site) * 10 AUD/MWh - rebate
      + fee + offset^2 * 1 AUD
    cost : AUD "Cost" = round(mean(total), 1 AUD)
    require rebate <= 150 AUD "The rebate is too large"
"""


@pytest.fixture
def loaded(case, write, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write("Site,Used\na,10\nb,30\n", "used.csv")
    return case(RULES)


def ends(tornado):
    return [(b.input, b.lowest.value, b.lowest.at, b.highest.value) for b in tornado.bars]


def test_every_input_beneath_the_figure_is_moved_wherever_its_values_come_from(loaded):
    tornado = loaded.tornado("cost")
    assert (tornado.base.value, tornado.unit, tornado.clause) == (
        500 + 400 - 100 + 20,
        "AUD",
        "M 1",
    )
    assert ends(tornado) == [
        ("used", 820 - 90, "10% lower", 820 + 90),
        ("price", 820 - 50, "10% lower", 820 + 50),
        ("rebate", 820 - 10, "10% higher", 820 + 10),
        ("fee", 820 - 2, "10% lower", 820 + 2),
        ("offset", 820, "as it is", 820),
    ]
    assert loaded.figure("cost").value == 820


def test_scenarios_that_share_a_checked_case_agree_with_those_that_do_not(loaded, tmp_path):
    def given(*used):
        table = pyarrow.table({"Site": ["a", "b"], "Used": used})
        return load(tmp_path / "case.rules", read={"use_": table})

    assert ends(given(10, 30).tornado("cost")) == ends(loaded.tornado("cost"))
    # 50 × 20 + 10 × 50 = 1,500 of it is in proportion to the use.
    assert ends(given(20, 30).tornado("cost"))[0] == ("used", 1420 - 150, "10% lower", 1420 + 150)


def test_values_of_its_own_need_not_lie_either_side_of_the_case(loaded):
    tornado = loaded.tornado("cost", vary=["price", "offset=-20, 20", "main=b"], by="2%")
    assert ends(tornado) == [
        ("main", 820, "as it is", 1820),
        ("offset", 820, "as it is", 1220),
        ("price", 810, "2% lower", 830),
    ]


def test_an_uncertain_figure_counts_as_its_mean(loaded):
    [bar] = loaded.tornado("total", vary="fee", by="50%").bars
    assert (bar.lowest.value, bar.highest.value) == pytest.approx((810, 830), abs=0.01)


def test_a_side_that_fails_is_reported_and_its_bar_marked(loaded, cli):
    call = "sweep", "case.rules", "cost", "--tornado", "--by", "60%", "-o", "t.csv", "--json"
    said = cli(*call)
    assert said.exit_code == 1
    assert 'in "rebate 60% higher": a requirement is not met' in said.stderr
    inputs = {each["name"]: each for each in json.loads(said.stdout)["inputs"]}
    assert (inputs["rebate"]["complete"], inputs["rebate"]["swing"]) == (False, 60)
    assert (inputs["price"]["complete"], inputs["price"]["swing"]) == (True, 600)
    heading, first, *_ = Path("t.csv").read_text().splitlines()
    assert heading.startswith('"input","swing (AUD)","lowest (AUD)","lowest at"')
    assert first.startswith('"used",1080,280,"60% lower"')


def test_an_input_of_an_optimisation_is_moved(case):
    text = """
        assumption "Illustrative"
        input demand : MW = 130 MW
        choose output : MW
        subject to enough : output >= demand
        minimise output
    """
    assert ends(case(text).tornado("output")) == [("demand", 117, "10% lower", 143)]


def chart(loaded, write, call):
    loaded.render("out.md", template=write("{{ " + call + " }}", "t.md.j2"))
    text = Path("out.md").read_text("utf-8")
    svg = base64.b64decode(re.search(r"base64,([^)]*)", text)[1]).decode()
    return text, re.findall(r">([^<]+)</text>", svg)


def test_the_chart_shows_the_widest_bars_and_says_that_it_leaves_some_out(loaded, write):
    text, words = chart(loaded, write, 'tornado_chart("cost", most=2)')
    assert [word for word in words if word in ("Use", "Price &lt;b&gt;", "Rebate")] == [
        "Use",
        "Price &lt;b&gt;",
    ]
    assert {"This case: $820", "10% lower", "10% higher", "Cost ($)"} <= set(words)
    assert "the 2 of 5 inputs that move it most (M 1)" in text


def test_the_chart_is_of_the_case_as_it_is_rendered(loaded, case, write):
    write("Site,Used\na,1\nb,1\n", "other.csv")
    changed = case(RULES, set={"rebate": "0"}, read={"use_": "other.csv"})
    _, words = chart(changed, write, 'tornado_chart("cost", "price=40, 1050 AUD/MWh")')
    assert {"This case: $90†", "40 AUD/MWh", "1050 AUD/MWh", "1,000"} <= set(words)


def test_a_chart_is_not_drawn_with_a_side_missing(loaded, write):
    with pytest.raises(RuleError, match="rebate 60% higher"):
        chart(loaded, write, 'tornado_chart("cost", by="60%")')
