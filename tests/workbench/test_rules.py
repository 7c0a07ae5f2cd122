"""The Rules screen, in Chromium."""

import pytest

import pursuant

expect = pytest.importorskip("playwright.sync_api").expect


def type_at_end_of(page, line, text):
    page.locator(".cm-line", has_text=line).click()
    page.keyboard.press("End")
    page.keyboard.insert_text(text)


def test_a_unit_error_is_made_and_mended(server, visit):
    folder = server.add()
    page = visit(folder / "case.rules", "Rules")
    expect(page.locator(".cm-values")).to_contain_text("✓ $326/MWh")
    page.get_by_role("button", name="Rules 4.1").click()
    type_at_end_of(page, "+ running_cost", "+heat_")
    page.keyboard.type("r")
    page.get_by_role("option", name="heat_rate").click()
    page.keyboard.insert_text("[f]")
    expect(page.get_by_label("Problems")).to_contain_text("cannot add")
    expect(page.locator(".cm-error").last).to_have_text("heat_rate[f]")
    page.keyboard.insert_text("*$1/GJ")
    # 1.1 × (12.8 × 22.50 + 8 + 12.8) = 339.68
    expect(page.get_by_label("Headline figures")).to_contain_text("$340/MWh+$14/MWh")
    expect(page.locator(".rules aside")).to_contain_text("cost[distillate]$308.80/MWh")
    expect(page.locator("aside math").first).to_contain_text("fuel_price")
    expect(page.locator(".rule-keyword-control").first).to_have_text("title")
    assert "$1/GJ" not in (folder / "rulebook.rules").read_text()
    page.get_by_role("button", name="Start", exact=True).click()
    expect(page.locator(".screen.start")).to_be_visible()
    assert "+ heat_rate[f] * $1/GJ" in (folder / "rulebook.rules").read_text()


def test_a_discarded_edit_is_not_the_last_change(server, visit):
    case = server.add({"case.rules": "a = 1\n"}) / "case.rules"
    page = visit(case, "Rules")
    headline = page.get_by_label("Headline figures")
    expect(headline).to_contain_text("a1")
    case.write_text("a = 3\n")
    expect(headline).to_contain_text("a3+2")
    type_at_end_of(page, "a = 3", " * *")
    expect(headline.locator("code")).to_have_text("*")
    page.get_by_role("button", name="Discard changes").click()
    expect(headline).to_contain_text("a3+2")


def test_enter_after_a_number_adds_no_unit_and_a_deleted_case_keeps_its_text(server, visit):
    case = server.add({"case.rules": "a = 1\n"}) / "case.rules"
    page = visit(case, "Rules")
    type_at_end_of(page, "a = 1", ".5")
    expect(page.get_by_label("Headline figures")).to_contain_text("1.5")
    page.keyboard.press("Enter")
    expect(page.locator(".cm-line")).to_have_text(["a = 1.5", "", ""])
    case.unlink()
    page.keyboard.insert_text("b = a * 2")
    expect(page.locator(".cm-values")).to_contain_text("3")
    page.keyboard.press("Control+s")
    expect(page.locator(".rules .tools")).to_contain_text("Saved")
    assert case.read_text() == "a = 1.5\nb = a * 2\n"


def test_two_tabs_on_one_file_lose_nothing(server, visit):
    case = server.add({"case.rules": "a = 1\n\nb = 2\n\nc = 3\n"}) / "case.rules"
    first, second = visit(case, "Rules"), visit(case, "Rules")
    type_at_end_of(first, "a = 1", "0")
    type_at_end_of(second, "c = 3", "0")
    first.keyboard.press("Control+s")
    expect(second.locator(".cm-content")).to_have_text("a = 10b = 2c = 30")
    second.keyboard.press("Control+s")
    expect(first.locator(".cm-content")).to_have_text("a = 10b = 2c = 30")

    type_at_end_of(first, "b = 2", "1")
    type_at_end_of(second, "b = 2", "2")
    expect(second.locator(".rules .tools")).to_contain_text("Not saved yet")
    first.keyboard.press("Control+s")
    second.get_by_role("button", name="Keep my version").click()
    expect(first.locator(".cm-content")).to_have_text("a = 10b = 22c = 30")
    first.get_by_role("button", name="Undo").click()
    expect(second.locator(".cm-content")).to_have_text("a = 10b = 21c = 30")
    assert case.read_text() == "a = 10\n\nb = 21\n\nc = 30\n"


@pytest.mark.slow
def test_text_outlives_a_killed_server(start_server, visit, write, tmp_path):
    case = write("a = 1\n")
    server = start_server(tmp_path, case)
    page = visit(screen="Rules", at=server)
    type_at_end_of(page, "a = 1", "5")
    expect(page.locator(".rules .tools")).to_contain_text("Not saved yet")
    server.process.kill()
    page.close()
    assert case.read_text() == "a = 1\n"
    page = visit(screen="Rules", at=start_server(tmp_path, case))
    page.get_by_role("button", name="Restore them").click()
    expect(page.get_by_label("Headline figures")).to_contain_text("15")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".rules .tools")).to_contain_text("Saved")
    assert case.read_text() == "a = 15\n"


@pytest.mark.slow
def test_a_records_rules_are_shown_and_cannot_be_edited(server, visit):
    folder = server.add()
    pursuant.load(folder / "case.rules").seal(folder / "record.zip")
    page = visit(folder / "record.zip", "Rules")
    page.get_by_role("button", name="Rules 4.2").click()
    type_at_end_of(page, "price_cap :", " + 1")
    expect(page.locator(".rules aside")).to_contain_text("price_cap$326/MWh")
    expect(page.locator("aside math").first).to_contain_text("price_cap")
    expect(page.locator(".rules .tools")).to_contain_text("read-only")
    expect(page.locator(".cm-content")).not_to_contain_text("+ 1")


def test_a_rule_change_is_drafted_and_charted(server, visit, serious_faults):
    folder = server.add()
    before = {path: path.read_text() for path in folder.glob("*.rules")}
    page = visit(folder / "case.rules", "Rules")
    page.get_by_role("button", name="Draft a rule change").click()
    page.get_by_label("Figure whose formula changes").select_option("cost")
    page.get_by_label("Title of the document").fill("Proposal 12")
    page.get_by_label("Its clause").fill("2")
    assert serious_faults(page) == []
    page.get_by_role("button", name="Start the draft").click()
    expect(page.locator(".rules aside")).to_contain_text("Before this amendment")
    type_at_end_of(page, "= original", '+fee\ninput fee:AUD/MWh "Fee"=$10/MWh')
    page.keyboard.press("Control+s")
    # Tidying moves the lines, and the cursor goes with its own.
    expect(page.locator(".cm-activeLine")).to_have_text('input fee : AUD/MWh "Fee" = $10/MWh')
    # 1.1 × (296 + 10) = 336.6
    expect(page.get_by_label("Headline figures")).to_contain_text("$337/MWh")
    page.get_by_role("button", name="Chart the draft’s effect").click()
    expect(page.locator(".waterfall table")).to_contain_text("With the draft+11$337/MWh")
    expect(page.locator(".waterfall svg")).to_contain_text("as amended by")
    assert before == {path: path.read_text() for path in before}
