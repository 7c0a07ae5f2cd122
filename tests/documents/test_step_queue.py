"""Which steps a web page carries, when it cannot carry them all."""

import json
import re
from collections import Counter

import pytest

from pursuant.documents.web import step_queue

RULES = """
    assumption "A test"
    index N = 1 to 12
    input start : number = 2
    deep[n in N] : number = start * n
    middle[n in N] : number = deep[n] + 1
    rare[n in N] : number = middle[n] * 3
    wide[n in N] : number = if n == 1 then rare[n] else start + n
    total : number = sum(wide[n] for n in N)
    doubled : number = total * 2
    stock[n in N] : number = if n == 1 then start else stock[n - 1] + deep[n]
"""


@pytest.fixture
def opened(render):
    """opened(template) gives the names of the steps that the page can open."""

    def opened(template):
        page = render(RULES, template, "html").read_text("utf-8")
        steps = json.loads(re.search(r'id="derivations">(.*?)</script>', page, re.S)[1])["steps"]
        return {step["name"] for step in steps if "uses" in step}

    return opened


def make_large(monkeypatch, most_steps):
    monkeypatch.setattr(step_queue, "LARGE_CASE_CELLS", 12)
    monkeypatch.setattr(step_queue, "MOST_STEPS_OF_LARGE_CASE", most_steps)


def tables(names):
    return Counter(name.partition("[")[0] for name in names)


def test_a_small_case_is_carried_whole(opened):
    expected = {"total": 1, "wide": 12, "rare": 1, "middle": 1, "deep": 1, "start": 1}
    assert tables(opened('{{ figure("total") }}')) == expected


def test_every_figure_shown_opens_even_if_nothing_else_does(opened, monkeypatch):
    make_large(monkeypatch, 0)
    assert opened('{{ table("rare") }}') == {f"rare[{n}]" for n in range(1, 13)}


def test_a_new_formula_comes_before_more_cells_of_one_table(opened, monkeypatch):
    make_large(monkeypatch, 5)
    found = tables(opened('{{ figure("doubled") }}'))
    assert found == {
        "doubled": 1,
        "total": 1,
        "wide": 1,
        "rare": 1,
        "middle": 1,
        "deep": 1,
        "start": 1,
    }


def test_all_that_a_headline_figure_reads_is_opened_early(opened, monkeypatch):
    make_large(monkeypatch, 15)
    assert tables(opened('{{ figure("total") }}'))["wide"] == 12


def test_each_headline_figure_has_a_path_of_its_own_to_the_inputs(opened, monkeypatch):
    make_large(monkeypatch, 4)
    found = opened('{{ figure("rare", 3) }} {{ figure("rare", 7) }}')
    assert found >= {"middle[3]", "deep[3]", "middle[7]", "deep[7]", "start"}


def test_a_recurrence_is_followed_to_its_first_value(opened, monkeypatch):
    make_large(monkeypatch, 13)
    assert tables(opened('{{ figure("stock", 12) }}'))["stock"] == 12
