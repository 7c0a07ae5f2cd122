"""A bundled paper stays true when the case's inputs are changed, or its results amended."""

import random
import re
from pathlib import Path

import pytest

import pursuant
from papers import statements
from papers.reading import first_page, words_of
from pursuant.documents.selection import Selection
from pursuant.files.disk import bundled

SHORT_VESTING = (Path(__file__).parents[1] / "pinned" / "short_vesting.rules").as_posix()
CASES = {
    "price_limits": ("wem/price_limits/review_2013", statements.PRICE_LIMITS),
    "margin_values": ("wem/margin_values/review_example", statements.MARGIN_VALUES),
    "lrmc": ("singapore/lrmc/price_2019", statements.LRMC),
    "ccgt_grant": ("singapore/ccgt_grant/two_units_example", statements.CCGT_GRANT),
    "vesting": (SHORT_VESTING, statements.VESTING),
}
CAP = "amend max_stem_price = min(original, 250 AUD/MWh)"
SCALED = "if known(original) then 0.8 * original else none"
# Each turns round something that the paper says of its case as it is bundled.
CHANGES = [
    ("price_limits", CAP),
    ("price_limits", "amend alt_max_stem_price = 495 AUD/MWh"),
    ("price_limits", 'amend dearest[f in Fuel] = "Parkeston"'),
    ("price_limits", 'set LF["Pinjar"] = 1.4\nset carbon_price = 0'),
    ("margin_values", "amend total_availability_cost = original / 2"),
    ("margin_values", 'set GenCost["no reserve", t in Interval] = 99_000 AUD'),
    ("lrmc", "amend balance_vesting_price = min(original, 120 SGD/MWh)"),
    ("lrmc", "amend technology_qualifies = false\nset train_maximum_capacity = 300 MW"),
    ("lrmc", "set market_capacity = 25 GW\nset carbon_price = 0"),
    ("ccgt_grant", "amend total_grant = min(original, 10 MSGD)\nset cap = 100 MSGD"),
    ("ccgt_grant", "amend grant[u in CCGT, y in Year] = 1 MSGD\nset units_supported = 1"),
    ("ccgt_grant", "amend eligible[u in CCGT] = true\nset minimum_capacity = 610 MW"),
    ("ccgt_grant", "set cap = 0"),
    ("vesting", "amend PRP[q in Quarter] = max(original, 170 SGD/MWh)"),
]
RANGES = {
    "price_limits": {
        "probability_level": (50, 95, "%"),
        "terminal_gate_price": (90, 200, " cent/L"),
        'LF["Parkeston"]': (0.7, 1.3, ""),
        "carbon_price": (0, 50, " AUD/tCO2e"),
    },
    "margin_values": {"SR_share": (55, 95, "%"), "LRR_standard": (80, 200, " MW")},
    "lrmc": {
        "gas_price": (5, 25, " SGD/GJ"),
        "DR": (3, 14, "%"),
        "qualifying_share": (20, 70, "%"),
        "train_maximum_capacity": (330, 400, " MW"),
    },
    "ccgt_grant": {
        "cap": (5, 120, " MSGD"),
        "abatement_target": (0.1, 0.24, " MtCO2e"),
        "system_gas_price[y in Year]": (12, 16, " SGD/GJ"),
    },
    "vesting": {
        "VCRP[h in Metered]": (200, 300, " SGD/MWh"),
        "average_level[2019-Q4]": (20, 22, "%"),
    },
}


class Figures:
    """The `v` of `statements`. It remembers the names that are asked for."""

    def __init__(self, case):
        self.case, self.asked = case, set()

    def __call__(self, cell):
        self.asked.add(cell.partition("[")[0])
        return self.case.figure(cell).value

    def all(self, name):
        return [figure.value for figure in self.case.figures(name).values()]

    def samples(self, cell):
        return Selection.of(self.case._run, cell).cell().samples


@pytest.fixture
def amend(write):
    """amend(rulebook, statements, **options) loads the bundled case with those added."""

    def amend(rulebook, added="", **options):
        text = f'use "{CASES[rulebook][0]}"\nsamples 1000\nassumption "A change"\n{added}\n'
        return pursuant.load(write(text), **options)

    return amend


def false_statements(rulebook, figures, text):
    """Also fails if the paper says too little that is checked, as after a change of wording."""
    said = [
        (match, holds)
        for pattern, holds in CASES[rulebook][1].items()
        for match in re.finditer(pattern, text)
    ]
    assert len(said) >= 3
    return [match[0] for match, holds in said if not holds(figures, *match.groups())]


def unannounced(case, added, text):
    names = re.findall(r"^amend (\w+)", added, re.M)
    labels = (next(iter(case.figures(name).values())).label for name in names)
    announcement = first_page(text).partition("This case amends")[2]
    return [label for label in labels if label not in announcement]


@pytest.mark.parametrize(("rulebook", "added"), CHANGES)
def test_a_changed_case_leaves_the_paper_true(rulebook, added, amend):
    case = amend(rulebook, added)
    text = words_of(case)
    assert false_statements(rulebook, Figures(case), text) == []
    assert unannounced(case, added, text) == []


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
@pytest.mark.parametrize("rulebook", CASES)
def test_perturbed_inputs_leave_the_paper_true(rulebook, seed, amend):
    draw = random.Random(seed).uniform
    ranges = RANGES[rulebook].items()
    settings = [f"{name} = {draw(low, high):.2f}{unit}" for name, (low, high, unit) in ranges]
    case = amend(rulebook, set=settings)
    text = words_of(case)
    assert false_statements(rulebook, Figures(case), text) == []
    assert [each for each in settings if each.partition(" = ")[2] not in first_page(text)] == []
    assert "This case amends" not in text


@pytest.mark.slow
@pytest.mark.parametrize("rulebook", CASES)
def test_amending_any_figure_behind_a_statement_leaves_the_paper_true(rulebook, amend):
    base = Figures(amend(rulebook))
    assert false_statements(rulebook, base, words_of(base.case)) == []
    rulebooks = bundled("rules").rglob("*.rules")
    folder = "".join(path.read_text("utf-8") for path in rulebooks if rulebook in path.parts)
    faults = {}
    for name in sorted(base.asked):
        # An input has no formula to amend, and a label cannot be scaled.
        head = re.search(rf"^({name}(?:\[.*?\])?) +: (?!Plant)(\S+)", folder, re.M)
        if head:
            added = f"amend {head[1]} = {'not original' if head[2] == 'boolean' else SCALED}"
            case = amend(rulebook, added)
            try:
                case.figures(name)
            except pursuant.RuleError:
                continue  # The rulebook's own requirements refuse it.
            text = words_of(case)
            found = false_statements(rulebook, Figures(case), text)
            faults[name] = found + unannounced(case, added, text)
    assert len(faults) >= 5
    assert {name: found for name, found in faults.items() if found} == {}


def test_the_checks_catch_a_paper_that_ignores_an_amendment(amend, write, monkeypatch):
    monkeypatch.setattr("pursuant.documents.finishing.finish.announce_departures", lambda _, m: m)
    template = """
        The Maximum STEM Price is {{ figure("max_stem_price") }}.
        Each is set to cover the cost of {{ figure("probability_level") }} of short cycles.
        To the nearest dollar, that is the Maximum STEM Price.

        | Limit in this paper | {{ figure("limit[gas]") }} | {{ figure("limit[distillate]") }} |
    """
    case = amend("price_limits", CAP)
    text = words_of(case, write(template, "careless.md.j2"))
    found = false_statements("price_limits", Figures(case), text)
    assert [each[:14] for each in found] == ["Limit in this ", "Each is set to", "To the nearest"]
    assert unannounced(case, CAP, text) == ["Maximum STEM Price"]
