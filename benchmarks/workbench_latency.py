"""How soon the workbench answers, in Chromium, on a copy of `wem/price_limits/review_2013`.

Each time runs from the key's event to the change in the page, by the browser's own clock. An
input is given a new value each time, so no result is reused whole.

    python benchmarks/workbench_latency.py
"""

from __future__ import annotations

import shutil
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

_COMMAND = [sys.executable, "-m", "pursuant"]
_EDITS = 9
_IS_IDLE = "!document.querySelector('.progress:not(.hidden), .outdated')"
_START_CLOCK = """selector => {
  const text = () => document.querySelector(selector)?.textContent;
  const before = text();
  let start;
  addEventListener("keydown", event => start = event.timeStamp, {once: true, capture: true});
  window.elapsed = new Promise(resolve => new MutationObserver((_, observer) => {
    if (text() === before) return;
    observer.disconnect();
    resolve(performance.now() - start);
  }).observe(document.body, {subtree: true, childList: true, characterData: true}));
}"""


def _settle(page: Page) -> None:
    for _ in range(2):
        page.wait_for_timeout(500)
        page.wait_for_function(_IS_IDLE)


def _time_key(page: Page, key: str, watched: str) -> float:
    _settle(page)
    page.evaluate(_START_CLOCK, watched)
    page.keyboard.press(key)
    return float(page.evaluate("elapsed"))


def _time_errors(page: Page) -> list[float]:
    """Each turns $/MWh into $/MW, so that it is found only by checking the units."""
    page.locator(".cm-line", has_text="set probability_level").click()
    page.keyboard.press("End")
    page.keyboard.insert_text("\nmargin_over_cap = max_stem_price - $300/MWh")
    times = []
    for _ in range(_EDITS):
        times.append(_time_key(page, "Backspace", ".problems .error"))
        page.keyboard.insert_text("h")
    return times


def _time_figures(page: Page) -> list[float]:
    """The gas price's distribution feeds every sample of the cost on gas."""
    page.keyboard.press("End")
    page.keyboard.insert_text("\nset spot_gas_price ~ lognormal(p10: $5/GJ, p90: $10/GJ)")
    for _ in "/GJ)":
        page.keyboard.press("ArrowLeft")
    times = []
    for digit in range(1, _EDITS + 1):
        page.keyboard.press("Shift+ArrowLeft")
        times.append(_time_key(page, str(digit), ".headline .value"))
    return times


def _time_form(page: Page) -> list[float]:
    """The key is the Enter that gives the citation, and so saves the change."""
    page.get_by_label("Find an input").fill("marginal loss")
    times = []
    for digit in range(1, _EDITS + 1):
        _settle(page)
        page.get_by_label("Marginal loss factor, Pinjar", exact=True).fill(f"0.9{digit}")
        page.keyboard.press("Enter")
        page.get_by_label("Source", exact=True).select_option("~")
        page.get_by_label("Reason").fill("Illustrative.")
        times.append(_time_key(page, "Enter", ".headline .value"))
    return times


def _time_run(case: Path) -> float:
    start = time.perf_counter()
    subprocess.run([*_COMMAND, "run", case], check=True, capture_output=True)
    return (time.perf_counter() - start) * 1000


def measure(chromium: str) -> dict[str, list[float]]:
    """Times in milliseconds."""
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        copy = [*_COMMAND, "new", folder, "--from", "wem/price_limits"]
        subprocess.run(copy, check=True, capture_output=True)
        case = Path(folder, "review_2013.rules")
        command = [*_COMMAND, "open", case, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                address = next(line.strip() for line in server.stdout if "http://" in line)
                page = playwright.chromium.launch(executable_path=chromium).new_page()
                page.set_default_timeout(120_000)
                page.goto(f"{address}&screen=Inputs")
                form = _time_form(page)
                page.goto(f"{address}&screen=Rules")
                errors, figures = _time_errors(page), _time_figures(page)
                _settle(page)
            finally:
                server.send_signal(signal.SIGINT)
        return {
            "A unit error, after a key": errors,
            "The headline figures, after an edit in Rules": figures,
            "The headline figures, after a save on Inputs": form,
            "`pursuant run`": [_time_run(case) for _ in range(3)],
        }


def main() -> None:
    if (chromium := shutil.which("chromium")) is None:
        print("The workbench is not measured, because chromium is not on the PATH.")
        return
    print(f"{'Workbench, on review_2013':<50} {'Median':>9} {'Worst':>9}")
    for name, times in measure(chromium).items():
        print(f"{name:<50} {statistics.median(times):>6.0f} ms {max(times):>6.0f} ms")


if __name__ == "__main__":
    main()
