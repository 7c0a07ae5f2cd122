"""A run that reuses figures must give what a fresh run gives, whatever has been edited."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import pursuant
from pursuant.check.checker import check_case
from pursuant.check.loader import Library
from pursuant.diagnostics import RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.reuse import memo as memos
from pursuant.evaluate.reuse import reads
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
from pursuant.evaluate.sampling import batches
from pursuant.files.disk import Files
from pursuant.lsp.value_worker import Evaluator
from pursuant.preview.loop import Watch
from pursuant.results.request import evaluate_names

# Each «a|b» is a place where an edit chooses one of the texts.
FILES = {
    "case.rules": """
«|# a comment that moves every line»
use "other.rules" as last
date «2021-01-01|2021-06-01|2022-01-01|2019-01-01»
samples «40|50»
seed «1|2»
index Plant = «"gas", "coal", "wind"|"wind", "gas", "coal"|"gas", "coal"|"gas", "coal", "oil"»
index Year = 2001 to «2004|2005»
input index Day of days
function capped(x) = min(x, «300|350» MW)
input size[p in Plant] : «MW|kW» = if p == "gas" then «400|40» MW else «200 MW|200 kW»
«|set size["coal"] = 7 MW»
input kind : Plant = «"gas"|"wind"|"coal"»
chosen : MW = sum(size[p] for p in Plant where p «==|!=» kind)
leader : Plant = first(Plant)
before[p in Plant] : number = count(q in Plant where q < p)
firm[p in Plant] : MW = if p == "coal" then «none|1 MW» else capped(size[p])
inverse[y in Year] : number = 1 / (y - «2000|2002»)
circular : number = «3|4» + root / «2|4»
solve root : number from 0 to «50|60» where root == «30%|40%» * circular + inverse[2001]
rescued : number = inverse[«2001|2002»] * 2
«|amend rescued = original + 1»
fee : AUD
  from 2020-01-01 = «1|2» AUD
  from «2021-03-01|2021-09-01» = «5|6» AUD
doubled_fee : AUD = fee * 2
later_fee : AUD = doubled_fee at 2021-07-01
stock[y in Year] : MW = if y == 2001 then chosen else stock[y - 1] + flow[y - 1]
flow[y in Year] : MW = stock[y] * «10%|20%»
fit base : MW, growth : MW
  to stock[y] = base + growth * (y - 2000) for y in Year where y <= «2003|2004»
forecast : MW = base + growth * 9
input load[d in Day] : «MW|kW»
input price[d in Day] : number
index Owner = «"Ann", "Bob"|"Bob", "Ann"|"Bob", "Cy", "Ann"»
input owner[d in Day] : Owner
read days from "days.csv"
  Day = "day"
  load = «"load"|"other"»
  price = "price"
  owner = "owner"
  «|missing: 0»
peak : MW = max(load[d] for d in Day)
owned : number = sum(price[d] for d in Day where owner[d] == "Ann")
a : number ~ normal(0, «1|2»)
b : number ~ normal(0, 1)
c : number ~ «normal|uniform»(0, 1)
alone[p in Plant] : number ~ uniform(0, «1|2»)
correlate a, b = «0.1|0.6»
«|correlate b, c = 0.5»
joint : number = percentile(b + c, 90%)
spread : number = 2 * probability(sum(alone[p] for p in Plant) > «1|9»)
carried : MW = last.total + «1|2» MW
carried_on : MW = carried * 2
choose output : MW
subject to enough : output >= forecast
minimise output * «1|2» AUD/MW
cost : MW = output * 2
""",
    "other.rules": """
index Plant = «"sun", "gas"|"gas", "sun", "tide"»
size[p in Plant] : MW = «1|2» MW
total : MW = sum(size[p] for p in Plant)
""",
    "days.csv": """day,load,other,price,owner
«|\n»2021-01-01,«5|6»,1,«3|4||oops»,«Ann|Bob»
«2021-01-02|2021-01-03|2021-01-02»,2,9,1,Ann
«|Total,7,10,4,»
""",
}


def edited_versions(seed, count):
    """The files after each of a series of small edits."""
    generator = random.Random(seed)
    pieces = {n: text.replace("»", "«").split("«") for n, text in FILES.items()}
    places = [(n, at) for n, parts in pieces.items() for at in range(1, len(parts), 2)]
    chosen, order = {}, generator.sample(places, len(places))
    for name, at in order[:count]:
        # Old edits are undone, or the case would soon be nothing but faults.
        chosen = dict([*chosen.items()][-2:])
        chosen[name, at] = generator.choice(pieces[name][at].split("|")[1:])
        yield {
            n: "".join(chosen.get((n, i), part.split("|")[0]) for i, part in enumerate(parts))
            for n, parts in pieces.items()
        }


def everything_in(run):
    found = {}
    for definition in run.program.definitions:
        try:
            [target] = evaluate_names(run, [definition.name])
            found |= {cell.name: (cell.figure.to_json(), cell.place) for cell in target.cells()}
        except RuleError as error:
            found[definition.name] = str(error)
    return found, sorted(map(str, run.notes))


def checked(path):
    return check_case(path, None, Library())


@pytest.fixture
def evaluated(monkeypatch):
    """The names of the definitions that runs have evaluated, and of the files that they parsed."""
    names, evaluate_all, load = [], definitions.evaluate_all, reads.load
    monkeypatch.setattr(
        definitions, "evaluate_all", lambda r, d: names.append(d.name) or evaluate_all(r, d)
    )
    monkeypatch.setattr(reads, "load", lambda p, *rest: names.append(p.pattern) or load(p, *rest))
    return names


@pytest.mark.parametrize(
    ("seed", "edits", "budget", "least_samples"),
    [
        (3, 14, memos.BUDGET, batches.LEAST_SAMPLES),
        pytest.param(0, 99, memos.BUDGET, batches.LEAST_SAMPLES, marks=pytest.mark.slow),
        pytest.param(1, 99, 30_000, batches.LEAST_SAMPLES, marks=pytest.mark.slow),
        pytest.param(2, 99, memos.BUDGET, 2, marks=pytest.mark.slow),
    ],
)
def test_edits_give_the_figures_and_faults_of_a_fresh_run(
    write, monkeypatch, seed, edits, budget, least_samples
):
    monkeypatch.setattr(memos, "BUDGET", budget)
    monkeypatch.setattr(batches, "LEAST_SAMPLES", least_samples)
    monkeypatch.setattr("pursuant.results.standard_error._REPLICATES", 2)
    memo, outcomes = Memo(), set()
    for texts in edited_versions(seed, edits):
        paths = [write(text, name) for name, text in texts.items()]
        program = checked(paths[0])
        expected = everything_in(Run(program, Files()))
        assert everything_in(reusing_run(memo, program, Files())) == expected
        assert 0 < memo.size <= budget
        outcomes.add(repr(expected))
    assert len(outcomes) > min(edits, 40) * 0.7


def test_an_unchanged_case_evaluates_only_what_is_never_kept(write, evaluated):
    path, *_ = [write(re.sub("«([^|]*)[^»]*»", r"\1", text), n) for n, text in FILES.items()]
    memo, names = Memo(), ["forecast", "owned", "joint", "spread", "carried_on", "later_fee"]
    evaluate_names(reusing_run(memo, checked(path), Files()), names)
    evaluated.clear()
    evaluate_names(reusing_run(memo, checked(path), Files()), names)
    fitted, read, correlated = {"base", "growth"}, {"price", "owner"}, {"b", "c"}
    elsewhere = {"carried", "later_fee", "fee", "doubled_fee"}
    assert set(evaluated) <= fitted | read | correlated | elsewhere


CHAIN = """
source M "Market Rules"
clause M 1 "Load"
input index Day of days
input load[d in Day] : MW
read days from "days.csv"
  Day = "day"
  load = "load"
early : MW = sum(load[d] for d in Day)
input rate : number = 2
input extra : MW = 0 MW
late : MW = early * rate + extra
"""


@pytest.fixture
def chain(write):
    write("day,load\n2021-01-01,3\n2021-01-02,4\n", "days.csv")
    return write(CHAIN)


def test_a_scale_is_part_of_the_key(chain):
    memo, values = Memo(), []
    for scales in {}, {"rate": Fraction(3)}, {"load": Fraction(2)}:
        program = checked(chain)
        program.scales = scales
        [target] = evaluate_names(reusing_run(memo, program, Files()), ["late"])
        values += [cell.figure.value for cell in target.cells()]
    assert values == [14, 42, 28]


def test_threads_may_share_a_memo(chain, write, monkeypatch):
    monkeypatch.setattr(memos, "BUDGET", 8000)
    memo = Memo()
    programs = [checked(write(CHAIN.replace("= 2", f"= {n}"), f"{n}.rules")) for n in range(8)]

    def late(program):
        [target] = evaluate_names(reusing_run(memo, program, Files()), ["late"])
        return next(target.cells()).figure.value

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(late, programs * 4)) == [7 * n for n in range(8)] * 4


def test_a_sweep_evaluates_what_its_input_cannot_reach_once(chain, evaluated, monkeypatch):
    monkeypatch.setattr("pursuant.parallel.thread_count", lambda: 1)
    swept = pursuant.load(chain).sweep("late", vary=["rate=1, 2, 3"])
    assert swept.table()["late"].to_pylist() == [7, 14, 21]
    assert [evaluated.count(name) for name in ("days.csv", "early", "late")] == [1, 1, 3]


def test_a_diff_evaluates_what_its_changes_cannot_reach_once(chain, evaluated):
    new = pursuant.load(chain, set={"rate": 3, "extra": "1 MW"})
    steps = pursuant.diff(pursuant.load(chain), new, "late").to_json()["steps"]
    assert [step["change"] for step in steps] == [7, 1]
    assert evaluated.count("days.csv") == 1 and evaluated.count("early") <= 2


def test_the_preview_reuses_figures_after_an_edit(chain, write, evaluated):
    watch = Watch(lambda files: Run(check_case(chain, None, Library(files)), files), None, id)
    watch.refresh()
    write(CHAIN.replace("= 2", "= 3"))
    watch.refresh()
    assert [(move.name, move.new) for move in watch.moved] == [("rate", "3"), ("late", "21 MW")]
    assert (evaluated.count("days.csv"), evaluated.count("early")) == (1, 1)
    write("day,load\n2021-01-01,30\n", "days.csv")
    assert watch.files.have_changed()
    watch.refresh()
    assert watch.moved[-1].new == "90 MW"


def test_the_editor_reuses_figures_after_an_edit(chain, evaluated):
    editor = Evaluator()
    assert "14 MW" in editor.answer("late", [chain], {})
    assert "21 MW" in editor.answer("late", [chain], {chain: CHAIN.replace("= 2", "= 3")})
    assert (evaluated.count("days.csv"), evaluated.count("early")) == (1, 1)
