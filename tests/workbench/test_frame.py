"""The frame and the Start screen, in Chromium."""

import os
import signal
from pathlib import Path

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
IS_IDLE = "!document.querySelector('.progress:not(.hidden), .screen:not(.hidden) > .stale')"


def test_the_headline_follows_a_change_made_outside(server, visit):
    case = server.add() / "case.rules"
    headline = visit(case, "Start").get_by_label("Headline figures")
    expect(headline).to_contain_text("Price cap$326/MWh")
    case.write_text(case.read_text().replace("10%", "20%"))
    # 1.2 × (12.8 × 22.50 + 8) = 355.2
    expect(headline).to_contain_text("$355/MWh+$29/MWh")
    headline.get_by_role("button", name="All that the last change moved").click()
    expect(headline.page.get_by_role("dialog")).to_contain_text("margin10%20%+10 points")


def test_a_click_on_the_headline_outlasts_a_change_of_its_figures(server, visit):
    case = server.add() / "case.rules"
    page = visit(case, "Start")
    headline = page.get_by_label("Headline figures")
    headline.get_by_text("$326/MWh").hover()
    page.mouse.down()
    case.write_text(case.read_text().replace("10%", "20%"))
    expect(headline).to_contain_text("$355/MWh")
    page.mouse.up()
    expect(page.locator(".step-view h2")).to_contain_text("Price cap")


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it finds the worker in /proc")
def test_calculate_starts_afresh_after_the_worker_dies(server, visit):
    own = server.process.pid
    children = Path(f"/proc/{own}/task/{own}/children").read_text().split()
    workers = [int(n) for n in children if b"spawn_main" in Path(f"/proc/{n}/cmdline").read_bytes()]
    assert workers
    # A worker that died while idle would be replaced unnoticed, so hold it until it has a job.
    for worker in workers:
        os.kill(worker, signal.SIGSTOP)
    try:
        page = visit(server.add() / "case.rules", "Start")
        expect(page.locator(".progress")).to_contain_text("Calculating")
    finally:
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
    headline = page.get_by_label("Headline figures")
    calculate = page.get_by_role("button", name="Calculate", exact=True)
    expect(headline).to_contain_text("the calculation stopped unexpectedly")
    page.wait_for_function(IS_IDLE)
    calculate.click()
    expect(headline).to_contain_text("$326/MWh")
    expect(calculate).to_be_hidden()


def test_users_text_stays_text(server, visit):
    text = "<img src=x onerror=alert(1)> `${x}` {{ 1 }} </script>"
    rules = f'title "{text}"\nsource A "A"\nclause A 1 "{text}"\n> {text}\nx "{text}" = 1\n'
    page = visit(server.add({"case.rules": rules}) / "case.rules", "Rules")
    expect(page.get_by_role("heading", level=1)).to_have_text(text)
    expect(page.get_by_label("Headline figures")).to_contain_text(text)
    page.locator(".cm-line", has_text="= 1").last.click()
    expect(page.locator("aside .prose")).to_have_text(text)
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.get_by_role("main").get_by_role("button", name=text, exact=True)).to_be_visible()
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.slow
def test_next_years_case_is_started_edited_and_undone_by_keyboard(
    start_server, visit, keys_of, tmp_path
):
    server = start_server(tmp_path)
    page = visit(at=server)
    press = keys_of(page).press
    press(page.locator("summary", has_text="wem/price_limits"))
    assert list(tmp_path.iterdir()) == []
    press(page.get_by_label("Start next year’s case from review_2013.rules"))
    expect(page.get_by_label("Title", exact=True)).to_be_focused()
    page.keyboard.press("Enter")
    headline = page.get_by_label("Headline figures")
    expect(headline).to_contain_text("no version of “Carbon price” is in force on 2014-07-01")
    press(page.get_by_role("button", name="Rules", exact=True))
    press(page.get_by_label("Text of price_limits/review_2014.rules"), "Control+End")
    page.keyboard.insert_text('assumption "Repealed."\nset carbon_price = $0/tCO2e')
    page.keyboard.press("Control+s")
    expect(headline).to_contain_text("Maximum STEM Price")
    expect(page.locator(".rules .tools")).to_contain_text("Saved")
    assert "Repealed" in (tmp_path / "price_limits/review_2014.rules").read_text()
    press(page.get_by_role("button", name="Undo"))
    expect(headline).to_contain_text("Out of date")
    page.keyboard.press("Enter")
    expect(page.get_by_text("There is no case here yet")).to_be_visible()
    assert [path.name for path in tmp_path.iterdir()] == [".pursuant"]


@pytest.mark.slow
def test_axe_finds_no_serious_fault_on_any_screen(server, visit, serious_faults):
    page = visit(server.add() / "case.rules", "Start")

    def look():
        page.wait_for_function(IS_IDLE)
        assert serious_faults(page) == []

    expect(page.get_by_label("Headline figures")).to_contain_text("$326/MWh")
    page.locator(".start summary").first.click()
    look()
    page.get_by_label("Start next year’s case from").first.click()
    expect(page.get_by_role("dialog")).to_be_visible()
    look()
    page.keyboard.press("Escape")
    for link in page.get_by_role("navigation", name="Screens").get_by_role("button").all()[1:]:
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        page.locator(f".screen.{link.inner_text().lower()} > .body > :visible").first.wait_for()
        look()
    page.get_by_role("button", name="Rules", exact=True).click()
    page.locator(".cm-line", has_text="set margin").click()
    expect(page.locator(".rules aside")).to_contain_text("In this case")
    look()
    page.keyboard.insert_text(" + 1 MW")
    expect(page.get_by_label("Headline figures")).to_contain_text("Out of date")
    look()
