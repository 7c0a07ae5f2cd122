"""The Results and Issue screens in Chromium, with a rule change and an audit by keyboard alone."""

import pytest
from attrs import evolve

import pursuant
from pursuant.documents import render

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

LEVY = """
    title "The levy"
    source Act "The Act"
    clause Act 1 "Metering"
    input index Site
    input energy[s in Site] : MWh "Metered energy"
    read meters from "meters.csv"
      Site = "Site"
      energy = "Energy (MWh)"
    clause Act 2 "The levy"
    input rate : AUD/MWh "Rate" = 2 AUD/MWh
    levy : AUD "Levy" = sum(rate * energy[s] for s in Site)
"""
METERS = "Site,Energy (MWh)\n" + "".join(f"S{n},{n}\n" for n in range(1, 21))


def test_a_rule_is_changed_and_its_waterfall_drawn(server, visit, keys_of, serious_faults):
    folder = server.add()
    page = visit(folder / "case.rules", "Results")
    keys, pane = keys_of(page), page.get_by_label("The figure", exact=True)
    expect(pane).to_contain_text("$326/MWh")
    assert serious_faults(page) == []
    keys.press("Cost of generating, distillate")
    expect(pane.locator(".result")).to_have_text("$296/MWh")
    keys.press(pane.get_by_role("button", name="Written at"))

    expect(page.locator(".cm-content")).to_be_focused()
    expect(page.locator(".cm-activeLine")).to_contain_text("cost[f in Fuel]")
    while "+ running_cost" not in page.locator(".cm-activeLine").inner_text():
        page.keyboard.press("ArrowDown")
    page.keyboard.press("End")
    page.keyboard.insert_text(" + $5/GJ")
    expect(page.get_by_label("Problems")).to_contain_text("cannot add")
    page.keyboard.insert_text(" * heat_rate[f]")
    # 1.1 × (12.8 × 22.50 + 8 + 5 × 12.8) = 396
    expect(page.get_by_label("Headline figures")).to_contain_text("$396/MWh+$70/MWh")

    keys.press("Results")
    expect(pane.locator(".result")).to_have_text("$360/MWh")
    expect(pane).not_to_contain_text("$326")
    keys.press("Price cap")
    expect(pane.locator(".result")).to_have_text("$396/MWh")
    keys.press("Waterfall")
    rows = pane.locator(".waterfall tbody tr")
    expect(rows).to_contain_text(
        ["Before the last change$326/MWh", "Rules 4.1+70$396/MWh", "This case"]
    )
    expect(pane.get_by_role("img", name="Waterfall chart")).to_contain_text("Cost of generating")
    assert "+ $5/GJ * heat_rate[f]" in (folder / "rulebook.rules").read_text()
    assert serious_faults(page) == []

    keys.press("Tornado")
    # 1.1 × 360 moves by 1.1 × 35.2 each way with the heat rate, and is then rounded.
    expect(pane.locator(".tornado tbody tr").first).to_have_text("Heat rate$357/MWh$435/MWh$78/MWh")
    assert serious_faults(page) == []
    keys.press("Map of clauses")
    expect(page.get_by_label("The clause").locator("dd").first).to_contain_text("Rules 4.1")
    assert serious_faults(page) == []
    keys.press(page.locator(".map [aria-current=true]"), "ArrowUp")
    page.keyboard.press("Enter")
    expect(page.get_by_label("The clause").get_by_role("heading")).to_have_text("Rules 4.1")


def test_an_auditor_reaches_a_row_and_catches_an_altered_figure(
    start_server, visit, keys_of, serious_faults, write, tmp_path, monkeypatch
):
    write(METERS, "office/meters.csv")
    record, paper, altered = (tmp_path / name for name in ("levy.zip", "levy.pdf", "altered.pdf"))
    pursuant.load(write(LEVY, "office/levy.rules")).seal(record)
    pursuant.load(record).render(paper)
    to_body = render.to_body

    def to_altered_body(*given):
        body = to_body(*given)
        # 2 × 20 × 21 / 2 = 420
        return evolve(body, html=body.html.replace(">420", ">470", 1))

    monkeypatch.setattr(render, "to_body", to_altered_body)
    pursuant.load(record).render(altered)

    (tmp_path / "auditor").mkdir()
    page = visit(at=start_server(tmp_path / "auditor"))
    keys = keys_of(page)
    keys.press("Check a record and its paper")
    chooser, verdict = page.get_by_label("Drop the record"), page.get_by_label("Verdict")
    keys.give_files(chooser, [record, altered])
    expect(verdict).to_contain_text("The paper differs from the record in 1 place.")
    expect(verdict.locator("tbody td")).to_contain_text(["", "a figure differs", "420", "470"])
    assert serious_faults(page) == []

    keys.press("Explore the record")
    expect(page.locator(".bar")).to_contain_text("sealed record, read-only")
    pane = page.get_by_label("The figure", exact=True)
    expect(pane.locator(".result")).to_have_text("420 AUD")
    keys.fill(pane.get_by_label("Another term"), "S7")
    page.keyboard.press("Enter")
    keys.press("Metered energy, S7")
    expect(pane.locator(".excerpt caption")).to_contain_text("meters.csv, row 8")
    expect(pane.locator(".excerpt mark")).to_have_text("7")
    expect(pane.locator(".excerpt tbody tr")).to_contain_text(["Energy (MWh)", "S6", "S7", "S8"])
    expect(pane.get_by_role("button", name="Change this input")).to_have_count(0)
    assert serious_faults(page) == []

    keys.press("Issue")
    keys.give_files(chooser, paper)
    expect(verdict).to_contain_text("The paper says what the record gives.")


def test_the_paper_is_issued_and_cannot_reach_the_page(server, visit, keys_of, serious_faults):
    text = "<img src=x onerror=alert(1)> </script>"
    folder = server.add()
    rulebook, template = folder / "rulebook.rules", folder / "determination.md.j2"
    rulebook.write_text(rulebook.read_text().replace('"Price cap"', f'"{text}"'))
    template.write_text(template.read_text() + "\n<script>parent.document.title = 1</script>\n")
    page = visit(folder / "case.rules", "Issue")
    keys = keys_of(page)
    keys.press("Issue the paper")
    expect(page.get_by_label("Issuing")).to_contain_text("Issue 1 already has these words")
    assert serious_faults(page) == []
    with page.expect_download() as download:
        page.get_by_label("PDF of issue 1").click()
    assert (
        download.value.path().read_bytes() == (folder / "issued/case_issue_1/case.pdf").read_bytes()
    )

    paper = page.frame_locator("iframe")
    assert paper.locator("body").evaluate("() => origin") == "null"
    paper.get_by_role("link", name="Table 1").first.click()
    paper.get_by_role("link", name="$326/MWh").first.click()
    expect(page.locator(".step-view h2")).to_contain_text(text)
    assert page.locator("img[src=x]").count() == 0
    assert page.title() == "Price Cap · Pursuant"

    keys.press("Issue")
    page.get_by_label("For a second look").get_by_role("button").click()
    expect(page.locator(".rules aside")).to_contain_text("These figures are illustrative.")
