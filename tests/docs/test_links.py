import re
from urllib.parse import unquote

import pytest

from docs.examples import PAGES, name_of, tokens_of


def links_on(page):
    """Each link or picture within the project, as a path and an anchor."""
    for token in tokens_of(page):
        for child in token.children or ():
            target = child.attrGet("href") or child.attrGet("src")
            if target and "://" not in target:
                path, _, anchor = unquote(target).partition("#")
                yield (page.parent / path).resolve() if path else page, anchor


def anchors_on(page):
    tokens = tokens_of(page)
    headings = (tokens[n + 1].content for n, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links_on(page)
        if not path.exists() or (anchor and anchor not in anchors_on(path))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    linked = {path for path, _ in links_on(readme)}
    assert [name_of(page) for page in others if page not in linked] == []
