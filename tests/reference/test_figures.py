"""Generated programs give the reference's figures and faults, along every path."""

from collections import Counter

import pytest

from reference.agreement import (
    PATHS,
    SWITCHES,
    counting_paths,
    disagreements,
    some_switches,
)
from reference.evaluator import Reference
from reference.generator import seeds


@pytest.mark.parametrize("seed", seeds(quick=24, slow=400))
def test_figures_and_faults_agree_with_the_reference(generated, seed):
    case, names = generated(seed)
    assert disagreements(case, names, some_switches(seed, case._run.program)) == []


@pytest.mark.parametrize("path", PATHS)
def test_each_switch_makes_some_program_take_its_fast_path(generated, path):
    with counting_paths() as taken:
        for seed in range(100):
            assert disagreements(*generated(seed), [path if path in SWITCHES else "search"]) == []
            if taken[path]:
                break
    assert taken[path]


@pytest.mark.slow
def test_the_programs_meet_each_kind_of_fault(generated):
    met = Counter()
    for seed in range(100):
        disagreements(*generated(seed), [], met)
    assert {"division by zero", "none", "not a member", "no terms", "cycle"} <= set(met)
    assert met["sound"] > 0.8 * met.total()


@pytest.mark.parametrize("formula", ["~ triangular(0, 1, 2)", "= exp(1)", "~ mixture(100%: 1)"])
def test_the_reference_refuses_what_it_does_not_know(case, formula):
    with pytest.raises((NotImplementedError, KeyError)):
        Reference(case(f"x {formula}", samples=2)._run.program).cell("x", (), None)
