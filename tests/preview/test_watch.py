import http.client
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from pursuant.api import run_of
from pursuant.preview.loop import Watch
from pursuant.preview.page import live_page

RULES = """
    report "paper.md.j2"
    assumption "Illustrative"
    index N = 1 to 150
    input load[n in N] : MW "Load <i>now</i>"
    read loads from "data/*.csv"
      N = "n"
      load = "load"
      missing: 0
    input margin : % = 10%
    peak : MW "Peak" = max(load[n] for n in N)
    needed : MW "Needed" = (1 + margin) * peak
    size = if needed > 100 MW then "large" else "small"
"""


@pytest.fixture
def folder(write):
    write("# Paper\n\nNeeded: {{ figure('needed') }}\n", "paper.md.j2")
    write("n,load\n1,50\n2,60\n", "data/a.csv")
    return write(RULES).parent


@pytest.fixture
def watch(folder):
    watch = Watch(lambda files: run_of(folder / "case.rules", files, {}), None, lambda _: None)
    watch.refresh()
    assert not watch.errors and not watch.files.have_changed()
    return watch


def after(watch):
    assert watch.files.have_changed()
    watch.refresh()
    assert not watch.files.have_changed()
    return None if watch.errors else {m.name: (m.old, m.new, m.change) for m in watch.moved}


def page(watch):
    return live_page(watch.document, watch.errors, watch.moved, "1").decode()


def test_an_edit_of_the_rules_lists_just_what_moved(watch, write):
    write(RULES.replace("10%", "75%").replace("peak : MW", "extra = 1\n    peak : MW"))
    assert after(watch) == {
        "margin": ("10%", "75%", "+65 points"),
        "extra": ("", "1", ""),
        "needed": ("66 MW", "105 MW", "+39 MW"),
        "size": ("small", "large", ""),
    }


def test_a_data_file_changed_or_added_is_noticed(watch, write):
    write("n,load\n1,50\n2,40\n", "data/a.csv")
    assert after(watch) == {
        "load[2]": ("60 MW", "40 MW", "−20 MW"),
        "peak": ("60 MW", "50 MW", "−10 MW"),
        "needed": ("66 MW", "55 MW", "−11 MW"),
    }
    write("n,load\n" + "".join(f"{n},1\n" for n in range(3, 13)), "data/b.csv")
    assert after(watch)["load[5]"] == ("0 MW", "1 MW", "+1 MW and 7 more cells")
    assert "Load &lt;i&gt;now" in page(watch)


def test_a_template_edit_moves_nothing(watch, write):
    write("# Paper\n\nOther words.\n", "paper.md.j2")
    assert after(watch) == {}
    assert "Other words." in page(watch) and "moved no figure" in page(watch)


def test_an_error_is_on_the_page_and_the_mended_edit_is_compared_with_the_last_sound(watch, write):
    write(RULES + '    use "<b>more.rules"\n')
    assert after(watch) is None
    assert "no file called &lt;b&gt;more.rules" in page(watch) and "out of date" in page(watch)
    write(RULES + '    use "more.rules"\n')
    assert after(watch) is None
    write('assumption "x"\nspare = 5 MW\n', "more.rules")
    assert after(watch) == {"spare": ("", "5 MW", "")}


def test_a_case_that_is_deleted_and_put_back_is_still_watched(watch, write, folder):
    (folder / "case.rules").unlink()
    assert after(watch) is None
    write(RULES)
    assert after(watch) == {}


def test_uncertain_values_and_partly_given_inputs(watch, write):
    more = "    index K = 1 to 2\n    input k[i in K] : MW\n    set k[1] = {0} MW\n"
    more += "    x : MW ~ uniform(0 MW, {0} MW)\n    still : MW ~ normal(5 MW, 1 MW)\n"
    write(RULES + more.format(10))
    after(watch)
    write(RULES + more.format(20))
    moved = after(watch)
    assert moved.keys() == {"k[1]", "x"} and moved["x"][1].endswith("MW (mean)")


@pytest.fixture
def port(folder):
    command = [sys.executable, "-m", "pursuant", "render", "case.rules", "--watch", "-o", "out.md"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, encoding="utf-8") as process:
        try:
            line = next(line for line in process.stderr if line.startswith("watching"))
            assert "http://127.0.0.1:" in line
            yield int(line.split(":")[2].partition("/")[0])
        finally:
            process.send_signal(signal.SIGTERM)


def get(port, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def test_the_command_serves_only_its_page_and_only_by_its_own_name(port, write, cli):
    assert "66 MW" in get(port)[1] and get(port, Host=f"localhost:{port}")[0] == 200
    assert get(port, Host=f"other.example:{port}")[0] == 403
    assert get(port, "/case.rules")[0] == 404
    assert "cannot use port" in cli("render", "case.rules", "--watch", "--port", port).stderr
    first = json.loads(get(port, "/edition")[1])["edition"]
    write(RULES.replace("10%", "20%"))
    for _ in range(1200):
        if json.loads(get(port, "/edition")[1])["edition"] != first:
            break
        time.sleep(0.1)
    assert "<td>66 MW</td><td>72 MW</td>" in get(port)[1]
    assert "72 MW" in Path("out.md").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_refreshes_by_itself(port, write):
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page()
        tab.goto(f"http://127.0.0.1:{port}/")
        write(RULES.replace("10%", "10 MW"))
        api.expect(tab.locator("#watch pre")).to_contain_text("margin", timeout=120_000)
        write(RULES.replace("10%", "20%"))
        api.expect(tab.locator("main")).to_contain_text("72 MW", timeout=120_000)
        assert "moved 2 figures" in tab.locator("#watch summary").inner_text()
        browser.close()


def test_an_input_that_follows_its_default_formula_is_not_marked_as_edited(watch, write):
    more = "    input spare : MW = needed - peak\n"
    write(RULES + more)
    after(watch)
    write(RULES.replace("10%", "20%") + more)
    assert after(watch).keys() == {"margin", "needed", "spare"}
    assert [move.name for move in watch.moved if move.is_input] == ["margin"]
