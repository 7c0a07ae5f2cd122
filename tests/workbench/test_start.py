"""The frame and the Start screen, in Chromium."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect


def test_the_headline_follows_a_change_made_outside(server, visit):
    case = server.add() / "case.rules"
    headline = visit(case, "Start").get_by_label("Headline figures")
    expect(headline).to_contain_text("Price cap$326/MWh")
    case.write_text(case.read_text().replace("10%", "20%"))
    # 1.2 × (12.8 × 22.50 + 8) = 355.2
    expect(headline).to_contain_text("$355/MWh+$29/MWh")
    headline.get_by_role("button", name="All that the last change moved").click()
    expect(headline.page.get_by_role("dialog")).to_contain_text("margin10%20%+10 points")
