import shutil
from functools import cache

import pytest

import pursuant


@pytest.fixture
def render(write):
    """render(rules, template, ending) gives the path written. No template means the general one."""

    def render(rules, template=None, ending="md", reference_doc=None, **options):
        path = write(rules)
        output = path.with_name(f"out.{ending}")
        chosen = None if template is None else write(template, "paper.md.j2")
        pursuant.load(path, **options).render(output, template=chosen, reference_doc=reference_doc)
        return output

    return render


@pytest.fixture
def markdown(render):
    """markdown(rules, template) gives the text, without the backslashes before dollar signs."""
    return lambda *texts, **options: (
        render(*texts, **options).read_text("utf-8").replace("\\$", "$")
    )


@pytest.fixture(scope="session")
def web_page(tmp_path_factory):
    """web_page(name) gives the path of a bundled case's page, which is rendered only once."""

    @cache
    def web_page(name):
        path = tmp_path_factory.mktemp("page") / "page.html"
        pursuant.load(name, samples=2000).render(path)
        return path

    return web_page


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on PATH (Debian's package is chromium)")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser):
    """open_page(path) gives the page, offline. It may raise no error and ask for no other file."""
    contexts, faults = [], []

    def open_page(path, browser=browser, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page, address = contexts[-1].new_page(), path.as_uri()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
