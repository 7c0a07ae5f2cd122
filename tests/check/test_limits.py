"""Honest long input works, and absurd input is refused before the memory is taken."""

import subprocess
import sys
import tracemalloc

import pytest

import pursuant
from pursuant import RuleError, limits


def test_a_chain_of_3000_definitions_is_run_and_explained(case):
    links = "".join(f"x{n} = x{n - 1} + 1 MW\n" for n in range(3000, 0, -1))
    loaded = case(f"{links}x0 = 0 MW")
    assert loaded.figure("x3000").value == 3000
    assert len(loaded.explain("x3000").to_json()["nodes"]) == 3001


def test_a_fault_at_the_foot_of_a_long_chain_is_reported_once(case):
    links = "".join(f"x{n}[i in I] = x{n - 1}[i] + 1\n" for n in range(1, 3001))
    loaded = case(f"index I = 0 to 1\n{links}x0[i in I] = 1 / i")
    assert loaded.figure("x150[1]").value == 151
    with pytest.raises(RuleError) as raised:
        loaded.figures()
    assert len(raised.value.diagnostics) == 1


def test_a_sum_of_1500_terms_and_100_branches(values):
    total = " + ".join(f"{n} kW" for n in range(1, 1501))
    branches = "".join(f"if k == {n} then {2 * n} else " for n in range(100))
    found = values(f"total : MW = {total}\nk = 99\nx = {branches} 0")
    assert (found["total"], found["x"]) == (1125.75, 198)


DOUBLING = "function f0(x) = x + 1\n" + "".join(
    f"function f{n}(x) = f{n - 1}(x) + f{n - 1}(x)\n" for n in range(1, 60)
)
ABSURD = {
    "nesting": "x = " + "(" * 5000 + "1" + ")" * 5000,
    "signs": "x = " + "-" * 5000 + "1",
    "index length": "index I = 1 to 1e15\nx = sum(1 for i in I)",
    "computed index length": "n = 1e12\nindex I = 1 to n\nx = sum(1 for i in I)",
    "samples": "samples 1e12\nx = 1",
    "cells": "index I = 1 to 100_000\nx[i in I, j in I] = 1",
    "terms": "index I = 1 to 100_000\nx = sum(i * j for i in I, j in I)",
    "pairs": "index I = 1 to 100_000\nx[i in I] = max(j * i for j in I where j != i)",
    "draws": "index I = 1 to 100_000\nx[i in I] ~ normal(0, 1)",
    "draws in blocks": "samples 1_000_000\nindex I = 1 to 10_000\nx[i in I] ~ normal(0, 1)",
    "cells times samples": "index I = 1 to 50_000\ny ~ normal(0, 1)\nx[i in I] = i * y",
    "exact cells": "index I = 1 to 10_000\nx[i in I, j in I] = i * j",
    "choices": "index I = 1 to 100_000\nchoose x[i in I, j in I] : MW\nminimise x[1, 1]",
    "an exact power": "x = 1.0000001^1e9",
    "a tower": "x = 9^9^9^9",
    "squaring": "index I = 1 to 99\nx[i in I] = if i == 1 then 0.7 else x[i - 1] * x[i - 1]",
    "an exact sum": "index I = 1 to 200\nx = sum((1 + 1 / (i + 1000))^9000 for i in I)",
    "functions": "".join(f"function f{n}(x) = f{n + 1}(x)\n" for n in range(300))
    + "function f300(x) = x\nx = f0(1)",
    "calls": f"{DOUBLING}x = f59(1)",
}


@pytest.mark.parametrize("kind", ABSURD)
def test_past_a_limit_the_refusal_names_it_and_comes_before_the_memory(case, kind):
    tracemalloc.start()
    try:
        with pytest.raises(RuleError, match="limit of") as raised:
            case(ABSURD[kind]).figures("x")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert raised.value.diagnostics[0].line
    assert peak < 60e6


def test_a_huge_or_binary_rule_file_is_refused_unread(tmp_path):
    path = tmp_path / "case.rules"
    with path.open("wb") as file:
        file.truncate(limits.RULE_FILE_BYTES + 1)
    with pytest.raises(RuleError, match="limit of 10,000,000"):
        pursuant.load(path)
    path.write_bytes(b"PK\x03\x04\x14\x00\x06\x00word/document.xml")
    with pytest.raises(RuleError, match="is not a text file"):
        pursuant.load(path)


def test_files_within_files_are_limited(write, case):
    for number in range(limits.FILE_NESTING + 2):
        write(f'use "{number + 1}.rules"', f"{number}.rules")
    with pytest.raises(RuleError, match="files within files"):
        case('use "0.rules"')


DEEP_JOBS = """
import threading, pursuant

def jobs():
    old, new = pursuant.load("case.rules"), pursuant.load("case.rules", set={"a": 2})
    old.render("paper.md")
    steps = old.explain("y").to_json()["nodes"]
    print(steps["y"]["value"], old.figure("z").value, pursuant.diff(old, new, "y").new)

threading.stack_size(512 * 1024)
thread = threading.Thread(target=jobs)
thread.start()
thread.join()
"""


@pytest.mark.slow
def test_functions_within_functions_need_little_of_the_c_stack(write):
    """Python 3.12 limits that stack, and on 3.11 running out of it is a crash."""
    branches = "".join(f"if k == {n} then {n} else " for n in range(1, 21))
    calls = ["{} + 1", "same({}) + 1", "sum({} for i in One) + 1", "(2 * {} + 2) / 2"]
    functions = "".join(
        f"function f{n}(x, k) = {branches}{calls[n % 4].format(f'f{n + 1}(x, k)')}\n"
        for n in range(40)
    )
    write(
        f'assumption "Illustrative"\nindex One = 1 to 1\nfunction same(x) = x\n{functions}'
        "function f40(x, k) = x\ninput a = 1\ninput k = 0\ny = f0(a, k)\n"
        "choose z : number\nsubject to enough : f0(z, k) >= 45\nminimise z\n"
    )
    done = subprocess.run([sys.executable, "-c", DEEP_JOBS], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("41 5 42\n", "")


def test_running_out_of_recursion_is_a_plain_error_and_the_limit_is_restored(case, monkeypatch):
    before = sys.getrecursionlimit()
    monkeypatch.setattr(limits, "PYTHON_FRAMES", before)
    branches = "if x == 0 then 0 else " * 100
    functions = "".join(f"function f{n}(x) = {branches}f{n + 1}(x)\n" for n in range(before // 100))
    with pytest.raises(RuleError, match="too many levels of formulas within functions"):
        case(f"{functions}function f{before // 100}(x) = x\ny = f0(1)")
    assert sys.getrecursionlimit() == before
