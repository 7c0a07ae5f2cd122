"""From a figure in the web page to its clause and its source, in a real browser."""

import csv
import datetime
import re
import shlex
from collections import deque

import pytest

from pursuant.documents.web import step_queue
from pursuant.files.disk import bundled

YEAR = """
    source ACT "An Act"
    index Period = 2019-01-01 00:00 to 2019-12-31 23:30 every 30 min
    index Day = 2019-01-01 to 2019-12-31
    clause ACT 1
    input load[t in Period] : MWh "Load"
    read meter from "meter.csv"
      Period = "Time"
      load = "Load"
    running[t in Period] : MWh = load[t] + (if t == first(Period) then 0 else running[t - 30 min])
    daily[d in Day] : MWh = sum(load[t] for t in Period where day(t) == d)
    total : MWh = running[last(Period)]
"""


@pytest.fixture
def price_limits(web_page):
    return web_page("wem/price_limits/review_2013")


def descend(page, wanted):
    """Click from the open step to the nearest whose name matches, by links that the panel shows."""
    steps = page.evaluate("JSON.parse(derivations.textContent).steps")
    start = page.locator("#panel code").first.inner_text()
    pending, seen = deque([[next(step for step in steps if step["name"] == start)]]), set()
    while not re.fullmatch(wanted, (path := pending.popleft())[-1]["name"]):
        fresh = [n for n in path[-1]["uses"] if n not in seen and "uses" in steps[n]]
        seen.update(fresh)
        pending.extend([*path, steps[number]] for number in fresh)
    for step in path[1:]:
        page.locator(f'#panel td a[data-cell="{step["name"]}"]').click()
    return page.locator("#panel").inner_text()


def test_from_the_maximum_stem_price_to_the_carbon_price(price_limits, open_page):
    page = open_page(price_limits)
    page.locator("blockquote a[data-cell=max_stem_price]").click()
    assert "WEM 6.20.7(b)" in descend(page, r"limit\[gas\]")
    formula, worked = page.locator("#panel .formula").all_text_contents()
    assert "loss_factor" in formula
    assert "1.0295" in worked
    text = descend(page, "carbon_price")
    assert "$24.15/tCO2e" in text
    file, line = re.search(r"rules/(\S+):(\d+)", text).groups()
    assert "24.15" in (bundled("rules") / file).read_text("utf-8").splitlines()[int(line) - 1]


@pytest.mark.slow
def test_from_a_pns_figure_to_a_row_of_a_file(web_page, open_page):
    path = web_page("singapore/vesting/example_2020")
    assert path.stat().st_size < 5_000_000
    page = open_page(path)
    page.locator('blockquote a[data-cell^="PNS["]').click()
    assert "4,368 terms" in descend(page, r"shortfall\[2020-Q4\]")  # 91 days of 48 half-hours
    text = descend(page, r"month_price\[.*\]")
    file, row, column = re.search(r"from rules/(\S+), row (\d+), column (\d+)", text).groups()
    with open(bundled("rules") / file, encoding="utf-8", newline="") as source:
        cells = list(csv.reader(source))[int(row) - 1]
    assert f"month_price[{cells[0]}]" in text
    assert float(page.locator("#panel .result").inner_text().split()[0]) == float(
        cells[int(column) - 1]
    )


def test_from_a_clause_to_the_figures_that_rest_on_it(price_limits, open_page):
    page = open_page(price_limits)
    page.locator("main a.clause", has_text="WEM 6.20.7(b)").first.click()
    text = page.locator("#panel").inner_text()
    assert "Energy Price Limit: $" in text
    assert "Carbon" not in text
    page.locator("#panel a[data-cell=max_stem_price]").click()
    assert page.locator("#panel h3").inner_text() == "Maximum STEM Price"


def test_by_keyboard(price_limits, open_page):
    page = open_page(price_limits, viewport={"width": 1000, "height": 800})

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Tab", "Enter")
    assert page.locator("#panel h3").inner_text() == "Maximum STEM Price"
    press("Tab", "Tab", "Tab", "Enter")  # Close, the clause, and then the operand
    assert page.locator("#panel code").first.inner_text() == "limit[gas]"
    press("Backspace")
    assert page.locator("#panel h3").inner_text() == "Maximum STEM Price"
    press("Escape")
    assert not page.locator("#panel").is_visible()
    assert page.evaluate("document.activeElement.dataset.cell") == "max_stem_price"


def test_without_javascript(price_limits, open_page):
    page = open_page(price_limits, java_script_enabled=False)
    page.locator("main a[data-cell=max_stem_price]").first.click()
    page.locator(":target").get_by_role("link", name="limit", exact=True).click()
    assert "WEM 6.20.7(b)" in page.locator(":target").inner_text()
    assert "loss_factor" in page.locator(":target .formula").text_content()


def test_every_link_leads_somewhere(price_limits):
    text = price_limits.read_text("utf-8")
    ids = re.findall(r' id="([^"]*)"', text)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href=\\?"#([^"\\]*)', text)) <= set(ids)


def test_a_phone_does_not_scroll_sideways(price_limits, open_page):
    page = open_page(price_limits, viewport={"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.slow
def test_a_year_of_half_hours(render, write, open_page):
    start, half_hour = datetime.datetime(2019, 1, 1), datetime.timedelta(minutes=30)
    lines = (f"{start + n * half_hour:%Y-%m-%d %H:%M},{n % 48}" for n in range(17520))
    write("\n".join(["Time,Load", *lines]), "meter.csv")
    path = render(YEAR, '{{ figure("total") }} {{ table("daily", most=365) }}', "html")
    assert path.stat().st_size < 5_000_000
    page = open_page(path)
    page.locator('main a[data-cell="daily[2019-12-31]"]').click()
    assert "meter.csv, row 17521" in descend(page, r"load\[.*\]")


@pytest.mark.slow
def test_where_the_steps_stop_the_page_gives_a_command_that_goes_on(
    render, open_page, cli, monkeypatch
):
    monkeypatch.setattr(step_queue, "MOST_STEPS", 0)
    rules = """
        assumption "A test"
        index N = 1 to 20
        total = sum(n for n in N) + sum(n ^ 2 for n in N)
    """
    page = open_page(render(rules, '{{ figure("total") }}', "html"))
    page.locator("main a.figure").click()
    page.locator("#panel td a").last.click()
    _, *arguments = shlex.split(page.locator("#panel pre").inner_text())
    assert cli(*arguments).stdout.startswith("total term 2 [16] = 256")
