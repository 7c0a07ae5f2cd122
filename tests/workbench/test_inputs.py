"""The Inputs screen, in Chromium."""

import zipfile

import pytest

import pursuant

expect = pytest.importorskip("playwright.sync_api").expect

FLEET = """
    source Act "An Act"
    input index Plant

    clause Act 1 "<b>The fleet</b>"
    input size[p in Plant] : MW "Size <img src=x onerror=alert(1)>"
    input hours[p in Plant] : h "Hours"
    output : MWh "Output" = sum(size[p] * hours[p] for p in Plant)
    guard size
      usual: <= 5000 MW
"""
PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""
DROP = """(form, files) => {
    const dataTransfer = new DataTransfer();
    for (const name in files) dataTransfer.items.add(new File([files[name]], name));
    form.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def field(page, label):
    return page.locator(".inputs").get_by_label(label, exact=True)


def assume(page, reason):
    page.get_by_label("Source", exact=True).select_option("~")
    page.get_by_label("Reason").fill(reason)
    page.keyboard.press("Enter")


def test_a_value_is_found_changed_and_cited_by_keyboard_alone(server, visit):
    case = server.add() / "case.rules"
    page = visit(case, "Inputs")
    expect(field(page, "Margin")).to_have_value("10")
    page.get_by_label("Find an input").focus()
    page.keyboard.type("margin\n")
    expect(field(page, "Margin")).to_be_focused()
    page.keyboard.type("-5\n")
    expect(page.locator(".notes")).to_contain_text("The margin cannot be negative")
    expect(field(page, "Margin")).to_have_value("-5")

    page.keyboard.press("Control+a")
    page.keyboard.type("20\n")
    expect(page.get_by_label("Source", exact=True)).to_be_focused()
    page.keyboard.type("Rules")
    expect(page.get_by_label("Clause or table")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.type("7.1\n")
    # 1.2 times (12.8 times 22.50, plus 8)
    expect(page.locator(".headline")).to_contain_text("$355/MWh")
    expect(page.locator(".where").first).to_contain_text("Rules 7.1")

    expect(field(page, "Margin")).to_be_focused()
    page.keyboard.press("Control+a")
    page.keyboard.type("25\n")
    expect(page.get_by_label("Clause or table")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".headline")).to_contain_text("$370/MWh")
    assert case.read_text().endswith("clause Rules 7.1\n\nset margin = 25%\n")

    page.get_by_label("Find an input").fill("")
    field(page, "Fuel price, gas").fill("10")
    page.keyboard.press("Enter")
    # The margin's clause is not offered for another input.
    expect(page.get_by_label("Source", exact=True)).to_have_value("?")


@pytest.mark.slow
def test_pasted_rows_fill_an_empty_case_and_outlast_a_reload(server, visit, serious_faults):
    case = server.add({"fleet.rules": FLEET, "case.rules": 'use "fleet.rules"\n'}) / "case.rules"
    page = visit(case, "Inputs")
    page.get_by_role("button", name="Add a row").click()
    rows = "Plant\tsize\tHours\r\n<i>North</i>\t6,000\t2\r\nQuay\t300\t10\r\n"
    field(page, "Plant of new row 1").evaluate(PASTE, rows)
    expect(page.locator(".pending")).to_contain_text("4 changes")
    page.reload()
    expect(field(page, "Hours, Quay")).to_have_value("10")
    assert serious_faults(page) == []

    page.get_by_role("button", name="Rules", exact=True).click()
    page.get_by_role("dialog").get_by_role("button", name="Save…").click()
    expect(page.get_by_role("dialog", name="Where do these 4 values")).to_be_visible()
    assert serious_faults(page) == []
    assume(page, "Made up.")
    expect(page.locator(".headline")).to_contain_text("15,000 MWh")
    expect(page.locator(".notes .warning")).to_contain_text("” for <i>North</i> is 6,000 MW")
    expect(page.locator(".inputs tbody input")).to_have_count(5)
    assert page.locator(".inputs .list :is(b, i, img)").count() == 0
    assert "| <i>North</i> | 6,000     | 2         |" in case.read_text()


def test_rows_are_found_removed_and_paged_through_by_keyboard(
    server, visit, keys_of, serious_faults
):
    case = """
        use "fleet.rules"
        index N = 1 to 300
        assumption "Made up, like the rest of the fleet."
        input weight[n in N] : number "Fleet weight" = 2 * n
        table
          | Plant | size | hours |
          | North | 100  | 2     |
          | Quay  | 300  | 10    |
    """
    page = visit(server.add({"fleet.rules": FLEET, "case.rules": case}) / "case.rules", "Inputs")
    keys = keys_of(page)
    keys.press(page.get_by_role("button", name="Remove Quay"))
    keys.press(page.get_by_role("dialog").get_by_role("button", name="Remove"))
    expect(page.locator(".headline")).not_to_contain_text("3,200 MWh")
    expect(page.locator(".headline")).to_contain_text("200 MWh")
    expect(field(page, "Hours, Quay")).to_have_count(0)
    expect(page.locator(".inputs [data-field]:focus")).to_have_count(1)

    # The fleet's clause comes first in the form, but only its heading has the word.
    page.get_by_label("Find an input").fill("fleet")
    expect(page.locator(".inputs .list table").first).to_contain_text("Fleet weight")
    keys.press(page.get_by_role("button", name="See every row"))
    keys.press("Next")
    expect(page.get_by_role("dialog")).to_contain_text("16 to 30 of 300 rows")
    keys.fill(page.get_by_label("N", exact=True), "277")
    expect(page.locator(".long-table tbody td")).to_contain_text(["277", "554"])
    assert serious_faults(page) == []


@pytest.mark.slow
def test_a_blank_first_cell_and_quick_saves_put_each_value_where_it_was_meant(server, visit):
    case = server.add() / "case.rules"
    page = visit(case, "Inputs")
    field(page, "Fuel price, gas").evaluate(PASTE, "\r\n25\r\n")
    expect(field(page, "Fuel price, distillate")).to_have_value("25")
    expect(field(page, "Fuel price, gas")).to_have_value("9.60")
    for margin in "20", "30", "50":
        field(page, "Margin").fill(margin)
        page.keyboard.press("Enter")
        assume(page, "Made up.")
        expect(page.get_by_role("dialog")).to_have_count(0)
    # 1.5 times (12.8 times 25, plus 8)
    expect(page.locator(".headline")).to_contain_text("$492/MWh")


@pytest.mark.slow
def test_dropped_files_are_read_in_place_of_a_table(server, visit, serious_faults):
    case = server.add() / "case.rules"
    page = visit(case, "Inputs")
    expect(field(page, "Fuel price, gas")).to_have_value("9.60")
    rows = {"fuel_1.csv": "gas,10", "fuel_2.csv": "distillate,25\ncoal,3"}
    files = {name: f"Kind,Cost ($/GJ)\n{row}\n" for name, row in rows.items()}
    page.locator(".form").evaluate(DROP, files)
    page.get_by_label("What Kind feeds").select_option("Fuel")
    page.get_by_label("What Cost ($/GJ) feeds").select_option("fuel_price")
    assert serious_faults(page) == []
    assume(page, "A survey.")
    expect(page.locator(".data-file")).to_contain_text('"coal" is not a member of Fuel')
    page.get_by_label("that the case does not list").select_option(label="not wanted: leave it out")
    page.get_by_role("button", name="Read the file").click()
    # 1.1 times (12.8 times 25, plus 8)
    expect(page.locator(".headline")).to_contain_text("$361/MWh")
    expect(page.locator(".list")).to_contain_text("from fuel.zip")
    page.get_by_role("button", name="Undo").click()
    expect(field(page, "Fuel price, gas")).to_have_value("9.60")
    assert not (case.parent / "data").exists()


@pytest.mark.slow
def test_next_years_price_limits_from_the_bundled_case_to_a_paper_and_a_record(
    start_server, visit, keys_of, serious_faults, tmp_path
):
    """By keyboard alone. docs/next-review.md reaches the same figures at the command line."""
    page = visit(at=start_server(tmp_path))
    keys = keys_of(page)

    def find(words):
        page.keyboard.press("Control+f")
        expect(page.get_by_label("Find an input")).to_be_focused()
        page.keyboard.insert_text(words)

    keys.press(page.locator("summary", has_text="wem/price_limits"))
    keys.press(page.get_by_label("Start next year’s case from review_2013"))
    keys.press("Start the case")

    keys.press(page.locator(".blocking").get_by_role("button", name="Carbon price"))
    expect(field(page, "Carbon price, from 2014-07-01")).to_be_focused()
    expect(page.locator(".needed .notes")).to_contain_text("no version of “Carbon price”")
    page.keyboard.type("0\n")
    keys.choose(page.get_by_label("Source", exact=True), "An assumption")
    keys.fill(page.get_by_label("Reason"), "The carbon price is taken to be repealed.")
    page.keyboard.press("Enter")
    expect(page.locator(".headline")).to_contain_text("$274/MWh")
    expect(field(page, "Carbon price")).to_have_value("0")
    expect(field(page, "Carbon price")).to_be_focused()

    find("terminal gate")
    keys.fill(page.get_by_label("Terminal gate price in Perth"), "141.0")
    find("marginal loss")
    keys.fill(field(page, "Marginal loss factor, Pinjar"), "1.0312")
    find("spot gas")
    keys.press(page.get_by_role("button", name="Spot gas price, before the cap"))
    keys.choose(page.get_by_label("Shape"), "Skewed")
    keys.fill(page.get_by_label("Low (10th percentile)"), "$5.50")
    keys.fill(page.get_by_label("High (90th percentile)"), "12.50")
    expect(page.locator(".picture")).to_contain_text("80% from 5.50 to 12.50")
    assert serious_faults(page) == []
    keys.press("Use this")
    keys.choose(page.get_by_label("Source", exact=True), "A document")
    keys.fill(
        page.get_by_label("Title of the document"), "Review of Energy Price Limits (illustrative)"
    )
    keys.fill(page.get_by_label("Short name"), "Review")
    keys.fill(page.get_by_label("Clause or table"), "Table 3")
    keys.press("Save")
    expect(page.locator(".headline")).to_contain_text("$292/MWh")
    expect(page.locator(".headline")).to_contain_text("$496/MWh")
    page.get_by_role("button", name="Compare with last year’s case").click()
    steps = ["Last year’s case", "Carbon price", "This case"]
    expect(page.locator(".waterfall tbody tr")).to_contain_text(steps)

    keys.press("Issue")
    keys.press("Issue the paper")
    expect(page.get_by_label("Issued so far")).to_contain_text("Issue 1", timeout=300_000)
    issued = tmp_path / "price_limits" / "issued" / "review_2014_issue_1" / "review_2014"
    words = zipfile.ZipFile(issued.with_suffix(".docx")).read("word/document.xml").decode()
    assert "$292/MWh" in words and "taken to be repealed" in words
    assert pursuant.load(issued.with_suffix(".zip")).figure("max_stem_price").value == 292
    assert "comparison" not in (tmp_path / "price_limits" / "review_2014.rules").read_text()
    last_year = pursuant.load(tmp_path / "price_limits" / "review_2013.rules")
    assert last_year.figure("terminal_gate_price").value == pytest.approx(132.8)
