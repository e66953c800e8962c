"""`compare`, `sweep` and `robustness`, as a researcher calls them from Python."""

import inspect
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments import (
    ReplicationError,
    compare,
    figures,
    replan,
    robustness,
    sweep,
    write_report,
)
from experiments.cli import montecarlo
from experiments.running.arms import Arm
from experiments.running.batch import Parcel, Replications
from experiments.running.fingerprint import PACKAGES
from optimizer import Task, check_plan, optimize, planning
from scenarios import InputError, draw_future, load_scenario
from sim import AgentPolicy, simulate
from sim.policies.fcfs import FirstComeFirstServed
from sim.policies.shunting import serve_in_turn
from sim.simulator import needs_a_plan
from tests.planners import Shuffler
from tests.quays import CALM, case

CALLS = pd.DataFrame({"vessel": list("AB"), "arrival": 1, "berth": "1", "workload": 200})


class Capped:
    """First come, first served, with so many cranes at most."""

    uses_plan = False

    def __init__(self, most=2):
        self.most = most

    def decide(self, view):
        """Without a look at any schedule of cranes."""
        return serve_in_turn(view, lambda _: self.most)


@pytest.fixture
def small():
    """Two ships at one berth."""
    return load_scenario({"calls": CALLS, "quay": {"cranes": 2}, "planning": {"evaluations": 50}})


def test_a_planner_that_no_worker_could_import_replans_there_and_is_named(tmp_path, monkeypatch):
    """As when it is written in a notebook."""
    monkeypatch.setattr("__main__.Local", Shuffler(), raising=False)
    settings = {"control.planner": "__main__:Local", "control.evaluations": 2, "control.futures": 0}
    scenario, plan = case("paper", settings), Task(case("paper")).evaluate().plan
    here = compare(scenario, ["rolling"], 2, plan=plan, jobs=1)
    there = compare(scenario, ["rolling"], 2, plan=plan, jobs=2, out=tmp_path)
    assert here.replications.equals(there.replications)
    assert "the quay was replanned by __main__:Local" in write_report(tmp_path).read_text()


@pytest.mark.parametrize("planner", ["paper", "tests.planners:ByHand"])
def test_a_real_quay_is_replanned_by_the_planner_of_its_scenario(planner, tmp_path):
    """The command checks the new plan itself."""
    scenario = load_scenario("paper", {"control.planner": planner, "control.evaluations": 1})
    result = replan(scenario, 12, plan=Task(scenario).evaluate().plan, out=tmp_path)
    assert check_plan(result.scenario, result.plan) == []
    assert f"found by the search <b>{planner}</b>" in (tmp_path / "report.html").read_text()


def test_policies_go_by_the_names_given_and_no_plan_is_searched_for_them(monkeypatch):
    """And each does the same beside a policy that has a plan."""
    scenario = load_scenario("paper", {"planning.evaluations": 500})
    beside = compare(scenario, {"bold": Capped(4), "fixed": "fixed"}, 3, jobs=1).means()
    monkeypatch.setattr(planning, "_memetic", None)
    means = compare(scenario, {"bold": Capped(4), "cautious": Capped(1)}, 3, jobs=1).means()
    assert list(means["policy"]) == ["bold", "cautious"]
    assert means["score"][0] == beside["score"][0]
    assert means["crane_moves"][0] > means["crane_moves"][1]
    runs = (simulate(scenario, Capped(4), replication=one) for one in range(3))
    assert sum(run.metrics()["score"] for run in runs) == pytest.approx(3 * means["score"][0])
    with pytest.raises(InputError, match="a dictionary names them"):
        compare(scenario, [Capped(1), Capped(2)])


def test_a_policy_gets_the_plan_unless_it_says_otherwise_however_it_is_spelled():
    """As a class, an instance or a function that makes one. One that looks all the same gets it."""
    seen = []

    class Quiet:
        def decide(self, view):
            seen.append(view[6].crane_moves)
            return FirstComeFirstServed(()).decide(view)

    class Wordy(Quiet):
        def decide(self, view):
            plan = super().decide(view)
            return plan

    class Without(Wordy):
        def __init__(self):
            self.uses_plan = False

    scenario = load_scenario("paper", {"planning.evaluations": 500})
    assert all(map(needs_a_plan, (Quiet, Wordy, Quiet(), lambda: Quiet())))
    assert not any(map(needs_a_plan, (Without, Without(), lambda: Without())))
    plan = optimize(scenario).cheapest.plan
    scores = [simulate(scenario, one).metrics()["score"] for one in (Quiet, Wordy, Without)]
    assert scores[0] == scores[1] == simulate(scenario, Quiet, plan).metrics()["score"]
    assert scores[2] == simulate(scenario, "fcfs").metrics()["score"] != scores[0]
    assert set(seen) == {plan.crane_moves}


def test_a_comparison_tells_a_newcomers_slips_in_their_own_terms():
    """A name for a scenario, a bare agent, and one that fails under the name that it was given."""
    with pytest.raises(TypeError, match="call load_scenario first"):
        compare("paper", ["fcfs"], 2)
    with pytest.raises(InputError, match="give AgentPolicy"):
        compare(case("paper"), {"mine": lambda observation, mask: 0}, 2)
    with pytest.raises(ReplicationError, match=r"of mine failed: .*test_comparing"):
        compare(case("paper"), {"mine": AgentPolicy(lambda *_: 1 / 0)}, 2, jobs=1)


def test_two_lists_of_calls_show_the_harm_to_the_others_apart(quaysim):
    """By hand: N comes the day before and stays 4 hours. A waits for 2, and is 1 late."""
    rows = "Schiff,Anlegen,Berth,TEU,ETD\nA,2026-07-21 01:00,1,100,2026-07-21 04:00\n"
    Path("today.csv").write_text(rows)
    Path("more.csv").write_text(rows + "N,2026-07-20 23:00,1,200,\n")
    words = ["--set", "columns.arrival=Anlegen", "--set", "uncertainty=none", "--policies", "fcfs"]
    words += ["--set", "quay.mooring_minutes=0"]
    words += ["--cranes", 1, "--replications", 2, "--jobs", 1, "--out", "out"]
    ended = quaysim("sweep", "today.csv", "--vary", "calls=today.csv,more.csv", *words)
    assert ended.code == 0, ended.err
    changes = pd.read_csv("out/cell_differences.csv").set_index("metric")["difference"]
    assert changes[["time_in_port", "others_time_in_port", "others_late_hours"]].tolist() == [
        6,
        2,
        1,
    ]
    assert "+2.0 hours in port and +1.0 hours late" in Path("out/report.html").read_text()
    assert "These clearly stay longer: A (+2.0 h)" in " ".join(ended.out.split())
    Path("more.csv").write_text(rows + "N,2026-07-20 23:00,1,300,\n")
    assert (
        "differs in: calls"
        in quaysim("sweep", "today.csv", "--vary", "calls=today.csv,more.csv", *words).err
    )

    today = pd.DataFrame({"vessel": ["A"], "arrival": [1], "berth": [1], "teu": [100]})
    more = pd.concat([today, today.assign(vessel="N", arrival=0)])
    result = sweep(
        load_scenario(today, CALM, cranes=1),
        {"calls": {"today": today, "more": more}},
        ["fcfs"],
        2,
        jobs=1,
    )
    assert result.cell_differences.query("metric == 'others_time_in_port'")[
        "difference"
    ].tolist() == [1]


def test_results_and_figures_show_themselves_in_a_notebook():
    """By IPython's protocol, without pyplot."""
    scenario = load_scenario("paper", {"planning.evaluations": 500})
    front, result = optimize(scenario), compare(scenario, ["fcfs"], 2, jobs=1)
    for shown in (front, front.cheapest.plan, simulate(scenario, "fcfs"), result):
        assert "<table" in shown._repr_html_()
    assert figures.front(front)._repr_png_().startswith(b"\x89PNG")


def test_one_default_list_of_policies_has_the_strongest_baseline():
    """For commands and functions alike."""
    ours = [compare, sweep, montecarlo.compare, montecarlo.run]
    defaults = [inspect.signature(one).parameters["policies"].default for one in ours]
    (only,) = {one if isinstance(one, str) else ",".join(one) for one in defaults}
    assert "dispatch" in only.split(",")


def test_a_sweep_times_each_cells_replans_apart(small):
    """The planner decides how long one takes."""
    result = sweep(small, {"control.planner": ["memetic", "paper"]}, ["rolling"], 2, jobs=1)
    assert list(result.replan_seconds) == [
        "rolling, control.planner=memetic",
        "rolling, control.planner=paper",
    ]


@pytest.mark.parametrize(("asked", "run"), [(200, 200), (None, 203)])
def test_robustness_runs_as_many_given_futures_as_are_asked_for(small, asked, run):
    """By default, all."""
    futures = [draw_future(small, 0, number) for number in range(203)]
    result = robustness(small, asked, futures=futures, scales=(), buffers=(), weights=(), jobs=1)
    assert set(result.plans["replications"]) == {run}


def test_a_worker_with_other_code_refuses_its_batch(small, tmp_path):
    """Its version's number is the same. Other line ends alone are the same code."""
    for package in PACKAGES:
        source = Path(experiments.__file__).parents[1] / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("static"))
    changed = tmp_path / "sim" / "run.py"
    changed.write_bytes(changed.read_bytes().replace(b"\n", b"\r\n"))
    packed = Parcel(Replications(Arm("arm", small, "fcfs", None), 0)).packed
    (tmp_path / "parcel").write_bytes(pickle.dumps(packed))
    program = (
        "import pickle; from experiments.running import batch, fingerprint\n"
        "packed = pickle.load(open('parcel', 'rb'))\n"
        "print(type(batch._unpack.__wrapped__(packed)).__name__)\n"
        "open('sim/run.py', 'a').write('MORE = 1'); fingerprint._own_code.cache_clear()\n"
        "batch.run_batch(packed, [0])"
    )
    ended = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert ended.stdout.strip() == "Parcel"
    assert "InputError: a worker has quaysim" in ended.stderr
