"""Fixtures for the workbench. Starting a server and a browser is costly, so tests share them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import textwrap
from itertools import count
from urllib.parse import urlencode

import pytest

from pursuant.scaffold.copy import starter
from pursuant.workbench.work.desk import Desk

PATIENCE = 90_000
"""In milliseconds. It is long, so that a busy machine passes."""


class Server:
    """`pursuant open`, in a process of its own."""

    def __init__(self, folder, *arguments):
        self.folder, self._numbers = folder.resolve(), count(1)
        command = [sys.executable, "-m", "pursuant", "open", "--no-browser", *map(str, arguments)]
        self.process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        self.address = next(line.strip() for line in self.process.stdout if "http://" in line)
        self.origin, self.token = re.fullmatch(r"(.*)/\?token=(.*)", self.address).groups()

    def add(self, files=None):
        """A new subfolder, with these texts by name or else the starter's files."""
        folder = self.folder / f"review_{next(self._numbers)}"
        for name, content in (starter() if files is None else files).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                content = textwrap.dedent(content).lstrip("\n").encode()
            (folder / name).write_bytes(content)
        return folder

    def stop(self):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
        self.process.communicate()


class Keys:
    """Works a page's controls by the keyboard alone."""

    _WAY = """control => control === document.activeElement ? null
        : control.compareDocumentPosition(document.activeElement) & 4 ? "Shift+Tab" : "Tab"
    """

    def __init__(self, page):
        self._page = page

    def reach(self, control):
        """`control` is a locator, or the name of a button."""
        from playwright.sync_api import expect

        if isinstance(control, str):
            control = self._page.get_by_role("button", name=control, exact=True).last
        expect(control).to_be_visible()
        expect(control).to_be_enabled()
        for _ in range(300):
            if (key := control.evaluate(self._WAY)) is None:
                return
            self._page.keyboard.press(key)
        pytest.fail(f"Tab does not reach {control}")

    def press(self, control, key="Enter"):
        self.reach(control)
        self._page.keyboard.press(key)

    def fill(self, control, text):
        self.press(control, "Control+a")
        self._page.keyboard.insert_text(text)

    def choose(self, control, start):
        """In a drop-down list, by how the option's text starts."""
        self.reach(control)
        self._page.keyboard.type(start)

    def give_files(self, control, paths):
        with self._page.expect_file_chooser() as chooser:
            self.press(control, "Space")
        chooser.value.set_files(paths)


@pytest.fixture
def keys_of():
    return Keys


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """What a job is given, for calling one directly. `write` puts files in its folder."""
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)


@pytest.fixture(scope="session")
def start_server():
    """start_server(folder, *arguments), for a test that cannot share `server`."""
    pytest.importorskip("nicegui")
    started = []

    def start_server(folder, *arguments):
        started.append(Server(folder, *arguments))
        return started[-1]

    yield start_server
    for each in started:
        each.stop()


@pytest.fixture(scope="session")
def server(start_server, tmp_path_factory):
    return start_server(tmp_path_factory.mktemp("workbench"))


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on PATH (Debian's package is chromium)")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser, request):
    """visit(case, screen) opens a tab. It may raise no error, and ask nothing of another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    faults = []

    def visit(case=None, screen=None, at=None):
        server = at or request.getfixturevalue("server")
        page, own = context.new_page(), (server.origin, "data:", "blob:", "about:")
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        query = {name: value for name, value in (("case", case), ("screen", screen)) if value}
        page.goto(f"{server.address}&{urlencode(query)}")
        page.wait_for_function("window.did_handshake")
        return page

    yield visit
    context.close()
    assert faults == []


@pytest.fixture
def serious_faults():
    """serious_faults(page) lists what axe rates as serious or critical in the page as it is."""
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()

    def serious_faults(page):
        found = axe.run(page, options={"resultTypes": ["violations"], "iframes": False})
        return [
            f"{each['id']}: {node['html'][:200]}"
            for each in found.response["violations"]
            if each["impact"] in ("serious", "critical")
            for node in each["nodes"]
        ]

    return serious_faults
