"""The user's own futures and metrics."""

import math
import os
from pathlib import Path

import pandas as pd
import pytest

from experiments import compare, robustness, write_report
from optimizer import optimize
from scenarios import InputError, draw_future, read_actuals
from sim import simulate
from tests.quays import scenario_of

QUICK = {"planning.evaluations": 400, "control.evaluations": 5, "planning.futures": 10}
CALLS = [("A", 0, 1, 400, 2), ("B", 4, 1, 200, 2), ("C", 1, 2, 300, 2)]
TABLE = """future,vessel,arrival,handling_factor,berth
storm,A,3,1.5,
calm,A,0,,
storm,B,4.5,,
storm,C,1,,
calm,B,4,,
calm,C,1,,
moved,A,0,,2
moved,B,2,,
moved,C,1,,
"""


@pytest.fixture(scope="module")
def planned():
    """Three ships, and their plan."""
    scenario = scenario_of(CALLS, 2, 4, QUICK)
    return scenario, optimize(scenario).cheapest.plan


def test_a_table_of_futures_gives_the_runs_of_its_rows_as_actuals(planned, tmp_path):
    """In the order of their first rows, and also where a ship lay at another berth."""
    (scenario, plan), path = planned, tmp_path / "futures.csv"
    path.write_text(TABLE)
    policies = ["fixed", "repair", "rolling", "fcfs"]
    runs = compare(
        scenario, policies, plan=plan, futures=path, jobs=1, out=tmp_path / "out"
    ).replications
    for number, (_, rows) in enumerate(pd.read_csv(path).groupby("future", sort=False)):
        future = read_actuals(rows.drop(columns="future"), scenario)
        for policy in policies:
            alone = simulate(scenario, policy, plan, future=future).metrics()
            row = runs[(runs["policy"] == policy) & (runs["replication"] == number)].iloc[0]
            assert row[list(alone)].to_dict() == pytest.approx(alone, abs=1e-5, nan_ok=True)
    assert "your own futures" in write_report(tmp_path / "out").read_text("utf-8")
    path.write_text(TABLE.replace("storm,A,3", "storm,A,2"))
    with pytest.raises(InputError, match="differs in: futures"):
        compare(scenario, policies, plan=plan, futures=path, jobs=1, out=tmp_path / "out")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("calm,B,4", "calm,B,soon", "row 6, column 'arrival': 'soon'"),
        ("storm,A,3,1.5", "storm,A,3,-1", "row 2, column 'handling_factor'"),
        ("calm,C,1", ",C,1", "row 7, column 'future'"),
        ("calm,C,1", "calm,B,4", r"future 'calm'\), row 7, column 'vessel'.*in row 6 too"),
        ("future,", "case,", "no column for the future"),
    ],
)
def test_a_faulty_table_of_futures_is_refused_by_row(quaysim, old, new, fault):
    """Before anything is written."""
    pd.DataFrame(CALLS, columns=["vessel", "arrival", "berth", "teu", "cranes"]).to_csv(
        "calls.csv", index=False
    )
    Path("futures.csv").write_text(TABLE.replace(old, new))
    ended = quaysim(
        "compare", "calls.csv", "--cranes", 4, "--futures", "futures.csv", "--out", "out"
    )
    assert ended.code == 2
    assert pd.Series([ended.err]).str.contains(fault).all()
    assert not Path("out").exists()


def test_futures_from_python_are_checked_and_counted(planned):
    """The drawn ones, given back, give the same table."""
    scenario, plan = planned
    futures = [draw_future(scenario, 0, number) for number in range(4)]
    ours, theirs = (
        compare(scenario, ["fixed"], 4, plan=plan, futures=one, jobs=1) for one in (None, futures)
    )
    assert ours.summary.equals(theirs.summary)
    with pytest.raises(InputError, match="only 4 futures"):
        compare(scenario, ["fixed"], 5, futures=futures)
    del futures[2].arrival["B"]
    with pytest.raises(InputError, match=r"futures\[2\].*'B'"):
        compare(scenario, ["fixed"], futures=futures)


def test_own_metrics_run_on_the_workers_and_their_runs_resume(planned, tmp_path):
    """A metric that is edited is worked out again, from the runs that were stored."""
    scenario, plan = planned

    def run(metrics, jobs):
        return compare(
            scenario, ["fixed", "fcfs"], 6, plan=plan, metrics=metrics, jobs=jobs, out=tmp_path
        )

    first = run({"moves": lambda one: one.trace.crane_moves, "process": lambda _: os.getpid()}, 2)
    assert first.replications["moves"].tolist() == first.replications["crane_moves"].tolist()
    assert os.getpid() not in set(first.replications["process"])
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")}
    second = run({"moves": lambda one: one.metrics()["start_deviation"], "<b>": lambda _: True}, 1)
    assert second.replications["moves"].equals(second.replications["start_deviation"])
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.npz")} == stored
    assert math.isnan(second.means().set_index("policy")["moves"]["fcfs"])
    assert {"<b>", "berth_on_arrival"} <= set(second.differences["metric"])
    assert "&lt;b&gt;" in write_report(tmp_path).read_text("utf-8")
    for metrics, fault in (
        ({"cost": len}, "cannot be the name"),
        ({"x": lambda one: 1 / 0}, "raised ZeroDiv"),
        ({"x": repr}, "no number"),
    ):
        with pytest.raises(InputError, match=fault):
            run(metrics, 1)


def test_robustness_takes_a_policy_futures_and_metrics(planned, tmp_path):
    """At twice the noise A is 6 hours late and takes twice as long, so that B waits until 14."""
    (tmp_path / "futures.csv").write_text(
        "".join(line for line in TABLE.splitlines(True) if line[0] in "fs")
    )
    own = {
        "futures": tmp_path / "futures.csv",
        "metrics": {"last": lambda run: run.visits[1].departure},
    }
    result = robustness(planned[0], scales=[2], policy="right_shift", weights=[], jobs=1, **own)
    assert result.plans["last"].tolist() == [11]
    assert result.plans["start_deviation"].tolist() == [3 + 5]
    assert result.noise["mean"].tolist() == [6 + 6.5 + 3, 8 + 11 + 3]
    assert result.knock_on.iloc[0][["vessel", "knock_on_hours"]].tolist() == ["A", 4.5]
    even = result.steadiness.query("kind == 'even buffers'")
    assert even["start_deviation"].tolist() == [8, 7.75, 7.5, 7]
    with pytest.raises(InputError, match="follows no plan"):
        robustness(planned[0], policy="fcfs")
