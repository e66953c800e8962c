"""Planners side by side, and what else a researcher does from Python."""

import json
from pathlib import Path

import pandas as pd
import pytest

from experiments import ReplicationError, benchmark, compare, figures, replan, sweep, write_report
from experiments.benchmarking.measures import Reference, rank_tests, seed_tests
from optimizer import Task, check_plan, optimize, planning
from optimizer.model.budget import Progress
from scenarios import InputError, load_scenario
from sim import AgentPolicy, simulate
from sim.policies.fcfs import FirstComeFirstServed
from sim.policies.shunting import serve_in_turn
from sim.simulator import needs_a_plan
from tests.planners import Shuffler
from tests.quays import CALM, CASES, case

MINE = """
class Mine:
    def plan(self, task, budget, seed):
        for cranes in range(1, 3 + seed):
            task.evaluate(cranes=[cranes] * len(task.vessels))
"""


class Capped:
    """First come, first served, with so many cranes at most."""

    uses_plan = False

    def __init__(self, most=2):
        self.most = most

    def decide(self, view):
        """Without a look at any schedule of cranes."""
        return serve_in_turn(view, lambda _: self.most)


def test_the_measures_agree_with_a_case_worked_by_hand():
    """From the corner (13, 3), the best front covers 1 + 1 + 3, and the other 1 + 1."""
    best = Reference.of([((12, 0), (11, 2)), ((13, 0),)], [(10, 2), (8, None)])
    assert best == (((12, 0), (10, 2)), 8)
    assert best.share([(12, 1)]) == pytest.approx(2 / 5)
    assert best.gap(((12, 1), (10, 3))) == 0.25
    history = [Progress(5, 0.1, ((12, 1),)), Progress(9, 0.2, ((10, 3),))]
    assert best.first_within(history, 0.25) == (9, 0.2)
    assert all(map(pd.isna, best.first_within(history, 0.2)))


def runs_with_b_behind(scenarios, seeds):
    """`b` has a larger gap than `a` and `c` in every run."""
    rows = [
        (f"s{case}", name, seed, seed + lead * (1 + seed / 10 + case))
        for case in range(scenarios)
        for seed in range(seeds)
        for name, lead in (("a", 0), ("b", 0.01), ("c", 0))
    ]
    return pd.DataFrame(rows, columns=["scenario", "algorithm", "seed", "gap"])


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


def test_a_benchmark_is_the_same_on_workers_resumes_and_sees_an_edit(quaysim, monkeypatch):
    """With the proven front as the best known, no share passes 1."""
    monkeypatch.syspath_prepend(Path.cwd())
    Path("entrant.py").write_text(MINE)
    words = ["benchmark", CASES / "paper.toml", CASES / "day-1.toml", "--evaluations", 1000]
    words += ["--algorithms", "memetic,paper,entrant:Mine", "--best-known", CASES / "fronts.json"]
    assert quaysim(*words, "--seeds", 1, "--jobs", 1, "--out", "one").code == 0
    first = pd.read_csv("one/benchmark.csv")
    assert "4 of 12 runs" in quaysim(*words, "--seeds", 2, "--jobs", 1, "--out", "one").err
    assert quaysim(*words, "--seeds", 2, "--jobs", 2, "--out", "two").code == 0
    one, two = (pd.read_csv(f"{name}/benchmark.csv") for name in ("one", "two"))
    untimed = [name for name in one if "seconds" not in name]
    assert one[untimed].equals(two[untimed])
    kept = "seed == 0 and algorithm != 'entrant:Mine'"
    assert list(one.query(kept)["seconds"]) == list(first.query(kept)["seconds"])
    assert list(one)[:7] == [
        "scenario",
        "algorithm",
        "seed",
        "best_cost",
        "hypervolume_share",
        "evaluations",
        "seconds",
    ]
    assert one["evaluations"].max() == 1000
    assert one["hypervolume_share"].max() <= 1
    alone = optimize(case("paper", {"planning.evaluations": 1000}), seed=1)
    assert one["best_cost"][1] == alone.points[0].cost
    assert one["gap"][1] == pytest.approx(alone.points[0].cost / 24 - 1, abs=1e-6)
    page = Path("one/report.html").read_bytes()
    assert quaysim("report", "one").code == 0
    assert Path("one/report.html").read_bytes() == page

    monkeypatch.setattr("entrant.Mine.plan", lambda *_: 1 / 0)
    ended = quaysim(*words, "--seeds", 2, "--jobs", 1, "--out", "one")
    assert ended.code == 1
    assert (
        "entrant:Mine on paper, seed 0: planner entrant:Mine raised ZeroDivisionError" in ended.err
    )


def test_idealised_plans_are_costed_on_the_real_quay_and_names_stay_text(tmp_path):
    """With an hour to moor and unmoor, no real plan is as cheap as an idealised one."""
    scenario, name = case("paper", {"quay.mooring_minutes": 60}), "<b>a_&|"
    result = benchmark(
        {"=x": scenario},
        {"paper": "paper", name: Shuffler()},
        1,
        evaluations=300,
        jobs=1,
        out=tmp_path,
    )
    assert result.runs["best_cost"].min() >= 24 + 22
    assert r"\textless{}b\textgreater{}a\_\&\textbar{}" in result.to_latex()
    assert r"| \<b\>a\_\&\| |" in result.to_markdown()
    assert "'=x" in (tmp_path / "table.csv").read_text()
    for page in (write_report(tmp_path).read_text(), result._repr_html_()):
        assert name not in page
        assert "&lt;b&gt;a_" in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("paper paper", "each name once"),
        ("paper --algorithms paper,paper", "each once"),
        ("paper --algorithms nowhere:X", "cannot be loaded"),
        ("paper --seeds 0", "--seeds is 0"),
        (f"storm --best-known {CASES / 'fronts.json'}", "has no row for storm"),
    ],
)
def test_a_bad_benchmark_is_refused_before_any_writing(quaysim, words, message):
    """In one message."""
    ended = quaysim("benchmark", *words.split())
    assert (ended.code, Path("results").exists()) == (2, False)
    assert message in ended.err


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
            seen.append(view[-1].crane_moves)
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
    with pytest.raises(ReplicationError, match=r"of mine failed: .*test_benchmark"):
        compare(case("paper"), {"mine": AgentPolicy(lambda *_: 1 / 0)}, 2, jobs=1)


def test_generated_scenarios_go_by_their_folders_and_unequal_work_is_pointed_out(quaysim):
    """Only a continuous quay needs the block genome."""
    for name, flags in (("berthed", []), ("open", ["--length", 900])):
        assert quaysim("generate", "--days", 1, *flags, "--out", name).code == 0
    words = ["benchmark", "berthed/scenario.toml", "open/scenario.toml", "--seeds", 1, "--jobs", 1]
    words += ["--evaluations", 50, "--out", "out", "--algorithms"]
    ended = quaysim(*words, "memetic,tests.planners:Shuffler")
    assert set(pd.read_csv("out/benchmark.csv")["scenario"]) == {"berthed", "open"}
    assert "With the rules of a real quay (open)" in " ".join(ended.out.split())
    assert "by commas" in quaysim(*words, "memetic", "tests.planners:Shuffler").err


def test_two_lists_of_calls_show_the_harm_to_the_others_apart(quaysim):
    """By hand: N comes the day before and stays 4 hours. A waits for 2, and is 1 late."""
    rows = "Schiff,Anlegen,Berth,TEU,ETD\nA,2026-07-21 01:00,1,100,2026-07-21 04:00\n"
    Path("today.csv").write_text(rows)
    Path("more.csv").write_text(rows + "N,2026-07-20 23:00,1,200,\n")
    words = ["--set", "columns.arrival=Anlegen", "--set", "uncertainty=none", "--policies", "fcfs"]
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


def test_the_report_names_late_vessels_and_puts_the_quay_first(quaysim):
    """And says of no berth that it is berth Berth 1."""
    Path("calls.csv").write_text(
        "vessel,arrival,berth,teu,due\nAlder,0,Berth 1,500,1\nBirch,0,Berth 2,50,9\n"
    )
    words = ["--cranes", 4, "--replications", 2, "--jobs", 1, "--out", "out", "--json"]
    answer = json.loads(
        quaysim("run", "calls.csv", "--set", "planning.evaluations=200", *words).out
    )["answer"]
    assert "1 vessel will be late: Alder." in answer[0]
    assert answer[-1].startswith("The crane rate, 50 TEU an hour, and the mooring time are")
    page = Path("out/report.html").read_text()
    drawn = "".join(path.read_text() for path in Path("out/figures").glob("*.svg"))
    assert page.index("Berth-time chart") < page.index("<table")
    assert not any(words in (page + drawn).casefold() for words in ("berth berth", "happened"))
