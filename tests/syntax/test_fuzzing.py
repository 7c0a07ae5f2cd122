"""Damaged rule text gives a result or a located error, never a traceback.

For a longer run: PURSUANT_FUZZ_ROUNDS=20000 pytest tests/syntax/test_fuzzing.py
"""

import os
import random
import re
from pathlib import Path

import pytest

import pursuant
from pursuant.functions import BUILTINS
from pursuant.syntax.lexer import RESERVED

ROUNDS = int(os.environ.get("PURSUANT_FUZZ_ROUNDS", "800"))
BATCHES = 4
TOKEN = re.compile(r'"[^"\n]*"|\d[\d.:Q-]*\d|\w+|[<>=!]=|\s+|.')
SOUND = [
    """source K "T"\ncurrency AUD\ndate 2013-07-01\nindex Fuel = "gas", "oil"\nclause K 1(a) "H"
> Prose.\ninput cost[f in Fuel] : $/GJ "Cost" = $1/GJ\nunit cent = 0.01 AUD
table\n  | Fuel | cost (cent/GJ) |\n  | gas | 1,200 |\n  | oil | N/A |
fee : %\n  from 2012-07-01 = 5%\n  from 2013-07-01 to 2014-06-30 = 6%
function lifted(x, r : %) = x * (1 + r)\nbest : Fuel = if known(cost["oil"]) then "oil" else "gas"
price[f in Fuel]
  = if known(cost[f]) then round(lifted(cost[best], fee at 2013-01-01), 5 cent/GJ) else 0
amend price["oil"] = max(original, 2 AUD/GJ)\nrequire price[f] >= 0 for f in Fuel "Positive"
expect price["gas"] = $12.6/GJ within 1%\n""",
    """input index T of 30 min\nset T = 2019-12-31 22:00 to 2020-01-01 01:30
index D = day(first(T)) to day(last(T))\nindex Y = 1 to 3
load[t in T] : MWh = weekday(t) * 1 MW * (time_of_day(t) + 30 min)
daily[d in D] = mean(load[t] for t in T where day(t - 1 h) == d and t > first(T))
paid[y in Y] = min(15, 44 - sum(paid[z] for z in Y where z < y))^2 / days(month(first(D)) + y)
fit a : number, b[y in Y] to paid[y] * z = a * z^2 + b[y] for z in Y\n""",
    """seed 3\nindex N = 1 to 3\ninput x[n in N] : MW ~ truncate(normal(n * 1 MW, 1 MW), 0, none)
y ~ mixture(50%: lognormal(mean: 2, sd: 1), 50%: empirical(n for n in N))\nz ~ beta(2, 3)
correlate y, z = 0.5\np = percentile(median(x[n] * y for n in N), 80%) + sd(clip(z, 0, 0.5) * 1 MW)
q = probability(any(x[n] > p for n in N) or not z < 0.5)\n""",
    """index G = 1 to 2\nchoose x[g in G] : MW\nchoose on[g in G] : binary
spare[g in G] = 9 MW * on[g] - x[g]\nsubject to top[g in G] : spare[g] >= 0
subject to low[g in G] : x[g] >= 1 MW * on[g] where g > 0
subject to balance : sum(x[g] for g in G) == 12 MW\nminimise sum(g * x[g] for g in G)\n  gap: 1%
price = shadow_price(balance)\n""",
]
BAD = [
    re.split(r"^--- ", block.partition("\n")[2], flags=re.M)[0]
    for name in ("syntax", "names", "units", "cases", "evaluation", "optimisation")
    for block in re.split(
        r"^=== ",
        (Path(__file__).parents[1] / "messages" / f"{name}.examples").read_text(encoding="utf-8"),
        flags=re.M,
    )[1:]
]
WORDS = [
    *sorted(RESERVED),
    *(entry.name for entry in BUILTINS),
    *'()[],:=~^+-*/|<>%$#"\n\t\0é−.',
    *("0", "-1", "0.5", "1e300", "1e-300", "2019-Q1", "2019-01", "9999-12-31", '""', "\n  "),
]


def damaged(chance):
    tokens = TOKEN.findall(chance.choice(SOUND if chance.random() < 0.8 else BAD)) or [""]
    for _ in range(chance.choice((1, 1, 1, 2, 4))):
        place = chance.randrange(len(tokens))
        alike = [t for t in (*tokens, *WORDS) if t[:1].isalnum() == tokens[place][:1].isalnum()]
        other = chance.choice(chance.choice((tokens, WORDS, alike, alike)))
        tokens[place] = chance.choice(("", other, other, other, f"{tokens[place]} {other}"))
    return "".join(tokens)


def use(path):
    case = pursuant.load(path, samples=20)
    for name, figure in case.figures().items():
        assert "nan" not in str(figure.to_json().get("value")).lower().split()
        figure.with_error()
        str(case.explain(name, depth=1))
    case.test()


@pytest.mark.parametrize("text", SOUND)
def test_the_samples_are_sound_before_they_are_damaged(write, text):
    assert pursuant.load(write(text), samples=20).figures()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.slow
@pytest.mark.parametrize("batch", range(BATCHES))
def test_damaged_rules(tmp_path, batch):
    path, crashes = tmp_path / "case.rules", {}
    for seed in range(batch, ROUNDS, BATCHES):
        path.write_text(damaged(random.Random(seed)), encoding="utf-8")
        try:
            use(path)
        except pursuant.RuleError as error:
            assert "\0" in path.read_text("utf-8") or all(d.line for d in error.diagnostics), seed
            assert str(error)
        except Exception as error:
            crashes.setdefault(repr(error)[:80], seed)
    assert crashes == {}
