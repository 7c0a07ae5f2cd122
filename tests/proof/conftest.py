"""One small determination, sealed and rendered once, and ways to forge it."""

import re
import textwrap
from functools import cache

import pytest
from attrs import evolve
from PIL import Image

import pursuant
from pursuant.documents import render

RULES = """
    title "Grant for efficient units"
    report "own.md.j2"
    report issuer "Energy Office"
    report reference "EO 2024/7"
    report draft true
    currency SGD
    source R "Grant Rules"
    clause R 1 "Grant"
    index Unit = "Unit A", "Unit B"
    index Year = 2001 to 2060
    input cap : MSGD = 44 MSGD
    input share : % = 40%
    saving[u in Unit] : MSGD = if u == "Unit A" then 60.62 MSGD else 20.5 MSGD
    grant[u in Unit] : MSGD "Grant" = min(saving[u] * share, cap)
    total : MSGD "Total grant" = sum(grant[u] for u in Unit)
    clause R 2 "Profile"
    paid[y in Year] : MSGD "Amount paid" = total * sqrt((y - 2000) / 60)
"""
TEMPLATE = """
    {% import "macros.md.j2" as paper %}
    {{ logo("logo.png") }}
    {{ paper.opening() }}

    ## Decision

    The office finds that Unit A gets {{ figure("grant[Unit A]") }} for its efficiency
    {{- footnote("Applications close after 90 days.") }}. Notwithstanding aforementioned
    considerations, first-come administration remains sufficiently straightforward, and
    representations concerning environmental responsibilities are correspondingly unnecessary.

    ---

    ## Conditions

    {% include "parts/conditions.md" %}

    ## Method

    {{ step("grant") }}
    {{ step("total") }}
    {{ step("paid") }}
    {{ table("paid", caption="Payments by year") }}

    Payment is in arrears{{ footnote("See the funding agreement.") }}.

    {{ paper.appendices() }}
"""
OPTIONS = {"set": {"share": "50%", "cap": "45 MSGD"}}


@pytest.fixture(scope="session")
def sealed(tmp_path_factory):
    """The folder of the case, with its record."""
    folder = tmp_path_factory.mktemp("sealed")
    (folder / "parts").mkdir()
    (folder / "case.rules").write_text(textwrap.dedent(RULES))
    (folder / "own.md.j2").write_text(textwrap.dedent(TEMPLATE))
    (folder / "parts/conditions.md").write_text("A unit repays the grant if it closes early.\n")
    Image.new("RGB", (60, 20), "navy").save(folder / "logo.png")
    pursuant.load(folder / "case.rules", **OPTIONS).seal(folder / "record.zip")
    return folder


@pytest.fixture(scope="session")
def true_paper(sealed):
    """true_paper(ending) gives the path of the paper, rendered from the case's own files."""

    @cache
    def true_paper(ending):
        # The order of the settings is no part of a case.
        case = pursuant.load(sealed / "case.rules", set=dict(reversed(OPTIONS["set"].items())))
        case.render(sealed / f"paper.{ending}")
        return sealed / f"paper.{ending}"

    return true_paper


@pytest.fixture
def forge(sealed, tmp_path, monkeypatch):
    """forge(ending, pattern, new) renders the paper with its text, or its design, altered."""

    def forge(ending, pattern, new, design=False):
        def alter(text):
            assert re.search(pattern, text, re.S)
            return re.sub(pattern, new, text, count=1, flags=re.S)

        to_body, to_markdown, read_text = render.to_body, render.to_markdown, render.read_text
        with monkeypatch.context() as patch:
            if design:
                patch.setattr(render, "read_text", lambda *given: alter(read_text(*given)))
            else:
                patch.setattr(render, "to_markdown", lambda *given: alter(to_markdown(*given)))
                patch.setattr(
                    render, "to_body", lambda *g: evolve(b := to_body(*g), html=alter(b.html))
                )
            pursuant.load(sealed / "record.zip").render(tmp_path / f"forged.{ending}")
        return tmp_path / f"forged.{ending}"

    return forge


@pytest.fixture
def differences(sealed):
    """differences(path) gives each passage that differs, as a tuple without its context."""

    def differences(path):
        found = pursuant.verify(sealed / "record.zip", paper=path)
        assert found.passed == (not found.passages), found.diagnostics
        return [(each.section, each.what, each.record, each.paper) for each in found.passages]

    return differences
