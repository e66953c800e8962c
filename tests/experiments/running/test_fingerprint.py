"""Stored runs are never passed off as those of a policy that has since changed."""

from pathlib import Path

import pytest

from experiments import compare
from experiments.running.fingerprint import code_version
from scenarios import InputError, load_scenario

POLICY = """
import os
from dataclasses import dataclass
from sim import Moor

CHOICE = {"rule": min}

def pick(names, view):
    return CHOICE["rule"](names, key=lambda name: view.vessels[name].workload)

class Base:
    def first(self, names, view):
        return pick(names, view)

@dataclass
class Mine(Base):
    patience: float = 1.0

    def start(self, view):
        return sorted(crane % len(view.berths) for crane in range(view.scenario.quay.cranes))

    def decide(self, view):
        free = [berth for berth in view.berths if berth.waiting and not berth.vessel]
        return [Moor(self.first(berth.waiting, view)) for berth in free]
"""


def typed(text):
    """The policy, as if typed at a prompt: there is no source to read."""
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["Mine"]


def run(policy, out):
    """The mean score, stored."""
    scenario = load_scenario("congested-day", {"planning.evaluations": 100})
    return compare(scenario, [policy], 6, jobs=1, out=out).means()["score"].iloc[0]


PLANNER = """
import os
class Mine:
    def plan(self, task, budget, seed):
        return [task.evaluate(cranes=[int(os.environ["CRANES"])] * len(task.vessels))]
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"rule": min', '"rule": max'),
        ("return pick(names, view)", "return names[-1]"),
        ('CHOICE["rule"]', '(max if os.getenv("PATH") else min)'),
    ],
)
def test_a_users_policy_is_always_run_again(tmp_path, caplog, old, new):
    """Whatever has changed: shared data, a base class, or what it reads from outside."""
    before, edited = run(typed(POLICY), tmp_path / "out"), typed(POLICY.replace(old, new))
    assert before != run(edited, tmp_path / "out") == run(edited, tmp_path / "fresh")
    assert "are run again" in caplog.text


def test_a_built_in_policy_beside_it_is_not(tmp_path):
    """Its batches are left as they are."""
    scenario = load_scenario("congested-day", {"planning.evaluations": 100})

    def written():
        compare(scenario, {"a": "fcfs", "b": typed(POLICY)}, 2, jobs=1, out=tmp_path)
        return [path.stat().st_mtime_ns for path in sorted(tmp_path.rglob("*-policy-*/*.npz"))]

    first, second = written(), written()
    assert (first[0] == second[0], first[-1] == second[-1]) == (True, False)


def test_other_settings_do_not_replace_the_results_that_are_there(tmp_path):
    """They make another experiment."""
    run(typed(POLICY)(1.0), tmp_path)
    with pytest.raises(InputError, match="differs in: policies"):
        run(typed(POLICY)(2.0), tmp_path)


def test_a_users_planner_searches_again_and_its_earlier_plans_are_kept(quaysim, monkeypatch):
    """The same plans again change nothing."""
    Path("crewed.py").write_text(PLANNER)
    fronts = []
    for cranes in "113":
        monkeypatch.setenv("CRANES", cranes)
        assert quaysim("optimize", "paper", "--algorithm", "crewed:Mine", "--out", "o").code == 0
        fronts.append(Path("o/front.csv").read_text())
    assert fronts[0] == fronts[1] == Path("o/earlier-1/front.csv").read_text() != fronts[2]
    assert [len(list(Path(one).glob("*.csv"))) for one in ("o/plans", "o/earlier-1/plans")] == [
        1,
        1,
    ]


def test_a_built_in_policy_that_calls_a_users_planner_is_run_again():
    """Its version is new each time."""
    assert code_version("rolling") == code_version("rolling")
    assert code_version("rolling", typed(POLICY)) != code_version("rolling", typed(POLICY))
