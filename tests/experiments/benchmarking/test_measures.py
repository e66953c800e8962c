"""The measures and rank tests of a benchmark."""

import pandas as pd
import pytest

from experiments.benchmarking.measures import Reference, rank_tests, seed_tests
from optimizer.model.budget import Progress


def runs_with_b_behind(scenarios, seeds):
    """`b` has a larger gap than `a` and `c` in every run."""
    rows = [
        (f"s{case}", name, seed, seed + lead * (1 + seed / 10 + case))
        for case in range(scenarios)
        for seed in range(seeds)
        for name, lead in (("a", 0), ("b", 0.01), ("c", 0))
    ]
    return pd.DataFrame(rows, columns=["scenario", "algorithm", "seed", "gap"])


def test_the_measures_agree_with_a_case_worked_by_hand():
    """From the corner (13, 3), the best front covers 1 + 1 + 3, and the other 1 + 1."""
    best = Reference.of([((12, 0), (11, 2)), ((13, 0),)], [(10, 2), (8, None)])
    assert best == (((12, 0), (10, 2)), 8)
    assert best.share([(12, 1)]) == pytest.approx(2 / 5)
    assert best.gap(((12, 1), (10, 3))) == 0.25
    history = [Progress(5, 0.1, ((12, 1),)), Progress(9, 0.2, ((10, 3),))]
    assert best.first_within(history, 0.25) == (9, 0.2)
    assert all(map(pd.isna, best.first_within(history, 0.2)))


@pytest.mark.parametrize("seeds", [1, 5])
def test_rank_tests_are_paired_and_hold_for_all_pairs_at_once(seeds):
    """Eight wins in eight have the chance 2 / 2**8, which Holm's method triples."""
    tests = rank_tests(runs_with_b_behind(8, seeds), ["gap"])
    assert list(tests["verdict"]) == ["a is better", "no difference", "c is better"]
    assert list(tests["p_value"]) == pytest.approx([3 / 128, 1, 3 / 128])
    assert list(tests["wins"]) == [8, 0, 0]
    assert rank_tests(runs_with_b_behind(7, seeds), ["gap"])["verdict"][0] == "a is better"


@pytest.mark.parametrize("scenarios", [1, 6])
def test_no_number_of_seeds_makes_up_for_too_few_scenarios(scenarios):
    """The seeds do say which is better on each scenario itself."""
    runs = runs_with_b_behind(scenarios, 30)
    test = rank_tests(runs, ["gap"]).iloc[0]
    assert (test["wins"], test["verdict"]) == (scenarios, "too few scenarios to tell")
    alone = seed_tests(runs, "gap").query("first == 'a' and second == 'b'")
    assert list(alone["verdict"]) == ["a is better"] * scenarios
