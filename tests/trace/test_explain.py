import pytest

BOOK = """
    source WEM "Wholesale Electricity Market Rules"
    currency AUD
    index Fuel = "gas", "distillate"

    clause WEM 6.20.7(b) "The price limit formula"
    > Running cost, with a margin.
    input margin[f in Fuel] : % "Risk Margin"
    input cost : AUD/MWh
    limit[f in Fuel] : AUD/MWh "Limit"
      = round((1 + margin[f]) * cost,  # to the dollar
              $1/MWh)
      reading "The margin comes first."

    clause WEM 7.1
    doubled = limit["gas"] * 2
    unrelated = 1
"""
CASE = """
    use "book.rules"
    assumption "Illustrative"
    set cost = 249.86 AUD/MWh
    table
      | Fuel       | margin (%) |
      | gas        | 22.1       |
      | distillate | 8.4        |
"""


@pytest.fixture
def limits(write, case):
    write(BOOK, "book.rules")
    return lambda more="", **options: case(CASE + more, **options)


def test_the_tree_goes_down_to_each_input_and_where_it_was_set(limits):
    assert str(limits().explain("limit[gas]")).splitlines() == [
        "limit[gas] = $305/MWh  Limit",
        "│ clause WEM 6.20.7(b) (The price limit formula); at book.rules:9",
        "│ > Running cost, with a margin.",
        "│ = round((1 + margin[f]) * cost, $1/MWh)",
        "│ = round((1 + 22.1%) * $249.86/MWh, $1/MWh)",
        "│ reading: The margin comes first.",
        "├─ margin[gas] = 22.1%  Risk Margin",
        "│    assumption: Illustrative; set in the table at case.rules:6",
        "└─ cost = $249.86/MWh",
        "     assumption: Illustrative; set at case.rules:3",
    ]


def test_the_json_is_as_documented_and_depth_cuts_it(limits):
    found = limits().explain("doubled", depth=1).to_json()
    assert (found["format"], found["root"]) == (1, "doubled")
    assert list(found["nodes"]) == ["doubled", "limit[gas]"]
    assert found["nodes"]["limit[gas]"]["cut"]
    found = limits().explain("doubled").to_json()
    wanted = {
        "value": 305,
        "unit": "AUD/MWh",
        "clause": "WEM 6.20.7(b)",
        "at": "book.rules:9",
        "formula": "round((1 + margin[f]) * cost, $1/MWh)",
        "uses": ["margin[gas]", "cost"],
    }
    assert wanted.items() <= found["nodes"]["limit[gas]"].items()


def test_an_amendment_shows_both_clauses(limits):
    more = "    clause WEM 9.9\n    amend limit[f in Fuel] = min(original, 300 AUD/MWh)"
    nodes = limits(more).explain("limit[gas]").to_json()["nodes"]
    assert nodes["limit[gas]"]["clause"] == "WEM 9.9"
    assert nodes["limit[gas]"]["amends"] == [{"clause": "WEM 6.20.7(b)", "at": "book.rules:9"}]
    assert nodes["original limit[gas]"]["value"] == 305


def test_a_value_from_the_command_line_says_so(limits):
    node = limits(set={"cost": "$100/MWh"}).explain("cost").to_json()["nodes"]["cost"]
    assert (node["at"], node["assumption"]) == ("--set", "Set on the command line")


def test_a_clause_lists_what_rests_on_it(limits):
    assert "doubled" in limits().resting_on("6.20.7")
    assert "unrelated" not in limits().resting_on("WEM 6.20.7(b)")
    assert list(limits().resting_on("7.1")) == ["doubled", "unrelated"]


def test_only_the_branch_and_the_version_in_force_are_traced(case):
    text = """
        date 2013-08-01
        a = 1
        b = 2
        fee
          from 2012-07-01 = a
          from 2013-07-01 = b
        x = if fee > 1 then fee at 2013-01-01 else b
    """
    nodes = case(text).explain("x").to_json()["nodes"]
    assert nodes["x"]["uses"] == ["fee", "fee at 2013-01-01"]
    assert (nodes["fee"]["uses"], nodes["fee"]["at"]) == (["b"], "case.rules:6")
    assert nodes["fee at 2013-01-01"]["uses"] == ["a"]


SUMS = """
    index Day = 2020-01-01 to 2020-12-31
    index Month = 2020-01 to 2020-12
    index Unit = "a", "b"
    size[u in Unit] = if u == "a" then 1 else 10
    load[d in Day] = d - 2020-01-01
    monthly[m in Month] = sum(load[d] * sum(size[u] for u in Unit) for d in Day where month(d) == m)
"""


def test_a_long_sum_shows_its_count_total_and_largest_terms(case):
    nodes = case(SUMS).explain("monthly[2020-02]").to_json()["nodes"]
    [total] = nodes["monthly[2020-02]"]["aggregates"]
    assert (total["count"], total["value"]) == (29, 11 * sum(range(31, 60)))
    assert total["largest"][0] == "monthly[2020-02] term [2020-02-29]"
    assert [nodes[name]["value"] for name in total["largest"]] == [
        11 * n for n in range(59, 54, -1)
    ]
    assert all(used in nodes for node in nodes.values() for used in node["uses"])


def test_any_term_can_be_asked_for(case):
    found = case(SUMS).explain("monthly[2020-02]", terms=["2020-02-02"]).to_json()
    term = found["nodes"][found["root"]]
    assert (term["value"], term["substituted"]) == (352, "32 * 11")
    assert term["uses"] == ["load[2020-02-02]", "size[a]", "size[b]"]
    inner = case(SUMS).explain("monthly[2020-02]", terms=["2020-02-02", "b"]).to_json()
    assert inner["nodes"][inner["root"]]["value"] == 10


def test_a_trace_crosses_into_functions_fits_and_other_cases(write, case):
    write("rate = 5%", "other.rules")
    text = """
        use "other.rules" as before
        index N = 1 to 2
        base = 100
        function grown(rate) = base * (1 + rate)
        y[n in N] = grown(before.rate) * n
        fit slope to y[n] = slope * n for n in N
    """
    explanation = case(text).explain("slope")
    nodes = explanation.to_json()["nodes"]
    assert nodes["slope"]["uses"] == ["y[1]", "y[2]"]
    assert nodes["y[2]"]["uses"] == ["before.rate", "base"]
    assert "where grown(rate) = base * (1 + rate)" in str(explanation)


def test_a_large_derivation_opens_each_rule_once_and_still_reaches_the_inputs(case):
    text = """
        index Day = 2020-01-01 to 2022-12-31
        input start : number = 1
        held[d in Day] = if d == first(Day) then start else held[d - 1] + step[d]
        step[d in Day] = start * 2
    """
    nodes = case(text).explain("held[2022-12-31]").to_json()["nodes"]
    assert list(nodes) == ["held[2022-12-31]", "held[2022-12-30]", "step[2022-12-31]", "start"]
    assert nodes["held[2022-12-30]"]["cut"]
    assert len(case(text).explain("held[2022-12-31]", depth=300).to_json()["nodes"]) > 600
