import pursuant
from documents.spreadsheets import (
    disagreements,
    formulas,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
)

RULES = """
assumption "Illustrative."
input n : number = 4
input amount : MW = 1005.3 MW
input start : date = 2024-02-29
later = start + n * 1 year
built = date_of(2023, n, 30)
which_day = day_of_month(built - 1 month)
starts = financial_year(built, starts: n + 1) + financial_year(quarter(built), starts: 7)
opens = start_of(quarter(built))
rest = mod(amount, -2 MW)
is_whole = mod(amount, 0.1 MW) == 0 and mod(amount, 1 MW) == 0.3 MW
past = mod(time_of_day(opens + 490 min), 1 h) == 10 min
tail = normal_cdf(-2 * n) * 1e15
level = normal_quantile(1 / n)
capped = clip(amount, none, n * 1 MW)
"""


@needs_libreoffice
def test_dates_and_remainders_follow_their_inputs(write, tmp_path):
    rules, path = write(RULES), tmp_path / "out.xlsx"
    pursuant.load(rules).render(path)
    assert len(formulas(path, "Figures")) >= RULES.count("\n") - 5
    n = input_cell(path, "n")
    issued, changed, broken = recalculated(tmp_path, (path, {}), (path, {n: 8}), (path, {n: 2}))
    assert disagreements(issued, pursuant.load(rules)) == (14, [])
    assert disagreements(changed, pursuant.load(rules, set={"n": "8"})) == (14, [])
    # There is no 29 February 2026, and no 30 February.
    assert [listed(broken["Figures"])[name]["Value"] for name in ("later", "built")] == ["", ""]
