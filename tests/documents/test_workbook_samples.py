"""A workbook with a row for each sample, against the interpreter's own samples."""

import pytest

import pursuant
from documents.spreadsheets import (
    agree,
    disagreements,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
    red_line,
    sheets,
)
from pursuant.documents.workbook import samples

LIVE = """
assumption "A"
samples 30
input k = 2
input sd = 1
input weight : % = 30%
index P = "a", "b", "c"
index N = 1 to 8
a ~ normal(k, sd)
b : kW ~ normal(p10: k * 1 MW, p90: 5 MW) * 2 + uniform(-1 MW, k * 1 MW)
c ~ triangular(-k, 1, k + 1)
d[p in P] ~ bernoulli(k / 5)
e ~ lognormal(mu: -k, sigma: 0.5) + lognormal(mu: 1, sigma: 1 / k, scale: k)
f ~ lognormal(p10: k, p90: 9) + lognormal(mean: k, sd: 1) + lognormal(mode: k, mean: 4)
g ~ clip(mixture(weight: normal(k, 1), 0%: 1, 20%: k - 9, (80% - weight): uniform(5, 6)),
  -6.5, k + 2.5)
h ~ truncate(normal(k, 1), none, 2) + truncate(normal(0, 1), k + 7, none)
i ~ truncate(normal(0, 1), k + 7, 11) + truncate(lognormal(mean: k, sd: 1), 0, 3)
j ~ truncate(normal(k, 0), 0, 5)
input top : kW = none
bottom : MW = if k > 2 then none else 1 MW
held ~ clip(normal(k * 1 MW, 2 MW), bottom, top) + truncate(normal(0 MW, 1 MW), bottom, top)
cut ~ truncate(lognormal(mean: 2 MW, sd: sd * 1 MW), bottom, top)
left ~ uniform(0, k)
right ~ normal(k, 1)
correlate left, right = 0.8
input load[p in P] : MW
set load["a"] ~ normal(k * 1 MW, 1 MW)
set load["b"] = 0.1 MW
set load["c"] = k * 1 MW
stock[n in N] = if n == 1 then a else stock[n - 1] / 2 + c
high = a > k
some = if high then a - mean(a) else none
total = sum(load[p] * d[p] for p in P) + sum(load[p] for p in P) + count(n in N where n > a) * 1 MW
picked = stock[if high then 2 else k + 3]
best : P = if k > 2 then "a" else "c"
level[p in P] = percentile(load[p], k / 4) + median(load[best] + b) + sd(total)
chance = probability(high) + probability(known(some) and some > 0.5) + mean(left * right)
spread[n in N] = percentile(stock[n], 80%)
fit start : MW, rise : kW to spread[n] * 1 MW = start + n * rise for n in N
"""
FIXED = """
assumption "A"
samples 30
input k = 2
input shape = 2
input link = 0.5
index N = 1 to 3
a ~ beta(shape, 3)
b ~ empirical(n * shape for n in N)
c ~ truncate(mixture(50%: normal(0, 1), 50%: normal(shape, 1)), 0, 2)
left ~ normal(k, 1)
right ~ normal(0, 1)
correlate left, right = link
y = percentile(k * (a + b + c) + left * right, 80%)
"""
EDITS = {
    "live": (LIVE, {}),
    "live, changed": (LIVE, {"k": 3, "sd": 0, "weight": 0.5, "load[b]": 4, "top": 2500}),
    "fixed": (FIXED, {}),
    "fixed, changed": (FIXED, {"k": 3}),
    "a mean": (LIVE, {"load[a]": 12}),
    "an impossible sd": (LIVE, {"sd": -1}),
    "a negative weight": (LIVE, {"weight": 0.9}),
    "a parameter of a fixed draw": (FIXED, {"shape": 3}),
    "a correlation": (FIXED, {"link": 0.6}),
}
SOUND, UNSOUND = list(EDITS)[:4], [*list(EDITS)[4:], "two draws swapped"]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    paths = {LIVE: folder / "live.xlsx", FIXED: folder / "fixed.xlsx"}
    for text, path in paths.items():
        path.with_suffix(".rules").write_text(text)
        pursuant.load(path.with_suffix(".rules")).render(path)
    versions = {
        name: (paths[text], {input_cell(paths[text], cell): value for cell, value in typed.items()})
        for name, (text, typed) in EDITS.items()
    }
    first, second = (row[1] for row in sheets(paths[LIVE])["Draws"][8:10])
    versions["two draws swapped"] = paths[LIVE], {("Draws", "B9"): second, ("Draws", "B10"): first}
    found = zip(versions.items(), recalculated(folder, *versions.values()), strict=True)
    return {name: (path, book) for (name, (path, _)), book in found}


@needs_libreoffice
@pytest.mark.parametrize("name", SOUND)
def test_every_sample_is_the_interpreters(books, name):
    path, book = books[name]
    typed = EDITS[name][1]
    units = {"load[b]": "MW", "top": "kW"}
    settings = {cell: f"{value} {units.get(cell, '')}" for cell, value in typed.items()}
    case = pursuant.load(path.with_suffix(".rules"), set=settings)
    count, wrong = disagreements(book, case)
    assert (count > 8, wrong, red_line(book)) == (True, [], "")
    case.render(fresh := path.with_name("fresh.xlsx"))
    rows = zip(book["Samples"][8:], sheets(fresh)["Samples"][8:], strict=True)
    cells = [cell for pair in rows for cell in zip(book["Samples"][2], *pair, strict=True)]
    assert [cell for cell in cells if not agree(*cell[1:])] == []


@needs_libreoffice
def test_only_a_draw_without_a_formula_is_fixed(books):
    def fixed(book):
        in_table = zip(book["Samples"][2], book["Samples"][6], strict=True)
        in_lists = ((row[0], row[6]) for title in ("Inputs", "Figures") for row in book[title][3:])
        return [name for name, kind in (*in_table, *in_lists) if kind.startswith("fixed")]

    assert (fixed(books["live"][1]), fixed(books["fixed"][1])) == ([], ["a", "b", "c"])


@needs_libreoffice
@pytest.mark.parametrize("name", UNSOUND)
def test_a_change_that_the_samples_cannot_follow_is_shown(books, name):
    assert red_line(books[name][1]).startswith("A check has failed, at ")


@pytest.mark.parametrize(
    ("count", "limit", "words"),
    [
        (5_000, None, "The samples are live"),
        (5_001, None, "render the case again with --samples 5000 or fewer"),
        (100, ("MOST_SAMPLED_CELLS", 299), "so uncertain figures are fixed values"),
        (100, ("MOST_SAMPLED_COLUMNS", 2), "so uncertain figures are fixed values"),
    ],
)
def test_the_workbook_says_whether_the_samples_are_live(
    case, tmp_path, monkeypatch, count, limit, words
):
    if limit:
        monkeypatch.setattr(samples, *limit)
    text = 'assumption "A"\ninput k = 1\nx ~ normal(0, k)\ny = mean(2 * x)'
    case(text, samples=count).render(tmp_path / "out.xlsx")
    book, is_live = sheets(tmp_path / "out.xlsx"), "are live" in words
    assert words in dict(book["About"])["Sampling"]
    assert ("Draws" in book, listed(book["Figures"])["y"]["Kind"] == "formula") == (is_live,) * 2
    assert ("k must stay as issued" in str(book["Checks"])) != is_live
