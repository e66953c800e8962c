"""Planners side by side."""

from pathlib import Path

import pandas as pd
import pytest

from experiments import benchmark, write_report
from optimizer import optimize
from tests.planners import Shuffler
from tests.quays import CASES, case

MINE = """
class Mine:
    def plan(self, task, budget, seed):
        for cranes in range(1, 3 + seed):
            task.evaluate(cranes=[cranes] * len(task.vessels))
"""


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


@pytest.mark.painted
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


def test_generated_scenarios_go_by_their_folders_and_unequal_work_is_pointed_out(quaysim):
    """Both have a file of the same name."""
    for name, flags in (("berthed", []), ("open", ["--length", 900])):
        assert quaysim("generate", "--days", 1, *flags, "--out", name).code == 0
    words = ["benchmark", "berthed/scenario.toml", "open/scenario.toml", "--seeds", 1, "--jobs", 1]
    words += ["--evaluations", 50, "--out", "out", "--algorithms"]
    ended = quaysim(*words, "memetic,tests.planners:Shuffler")
    assert set(pd.read_csv("out/benchmark.csv")["scenario"]) == {"berthed", "open"}
    assert "Equal budgets handicap memetic" in " ".join(ended.out.split())
    assert "by commas" in quaysim(*words, "memetic", "tests.planners:Shuffler").err
