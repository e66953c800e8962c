"""Extensions run wherever runs are made, or are refused."""

import pandas as pd
import pytest

from experiments import backtest, capacity, compare, sweep
from scenarios import InputError, load_scenario
from sim import simulate
from tests.quays import CALM, scenario_of
from tests.sim.quay.test_extensions import tug_before


def pilots(quay):
    """Each ship waits a random time for its pilot, which is recorded."""

    def board(vessel):
        hours = quay.rng(vessel).random()
        quay.record("pilot_hours", hours)
        yield quay.timeout(hours=hours)

    quay.before("moor", board)


def test_workers_give_each_policy_the_luck_of_a_single_run():
    """A sweep can vary the extension."""
    paper, policies = load_scenario("paper"), ["fcfs", "dedicated"]
    runs = compare(paper, policies, 4, jobs=2, extensions=[pilots]).replications
    for row in runs.to_dict("records"):
        alone = simulate(paper, row["policy"], replication=row["replication"], extensions=[pilots])
        assert row["score"] == pytest.approx(alone.metrics()["score"])
        assert row["pilot_hours"] == pytest.approx(alone.metrics()["pilot_hours"], abs=1e-6)
    assert runs.groupby("replication")["pilot_hours"].nunique().eq(1).all()
    varied = sweep(paper, {"extension": {"no": None, "yes": pilots}}, ["fcfs"], 4, jobs=1).means()
    assert list(varied["pilot_hours"]) == pytest.approx([0, runs["pilot_hours"].mean()])


def test_a_capacity_study_counts_the_queue_for_a_tug_as_waiting(monkeypatch):
    """With room for all it is M/D/1. At a load of a half, the wait is half the tug's hour."""
    monkeypatch.setattr("experiments.capacities.study.with_one_more", lambda quay: {})
    monkeypatch.setattr("experiments.capacities.study.Study._by_rule", lambda *_: [])
    monkeypatch.setattr("experiments.capacities.measuring._LENGTHS", (50, 100))
    calls = [(f"V{at}", at, at + 1, 1, 1) for at in range(10)]
    scenario = scenario_of(calls, 10, 10, CALM | {"planning.choose_berths": True})
    options = {"arrivals": "poisson", "policy": "fcfs", "precision": 0.3, "jobs": 1}
    (row,) = capacity(scenario, 84, extensions=[tug_before("moor")], **options).table.itertuples()
    assert row.mean_time_at_berth == pytest.approx(1.02, abs=1e-4)
    assert row.mean_wait == pytest.approx(0.5, abs=0.12)


def test_a_backtest_replays_with_them_and_refuses_to_fit(tmp_path):
    """An hour with the tug makes each stay an hour longer."""
    log = {"vessel": list("ABCD"), "arrival": [0, 9, 20, 31], "departed": [3, 13, 22, 36]}
    table = tmp_path / "log.csv"
    pd.DataFrame(log | {"berth": 1, "workload": [300, 400, 200, 500]}).to_csv(table, index=False)
    scenario, few = load_scenario(table, CALM, cranes=2), {"replications": 2, "jobs": 1}
    tug = [tug_before("moor")]
    plain, slow = (backtest(scenario, extensions=own, **few).calls for own in ([], tug))
    assert list(slow["simulated"] - plain["simulated"]) == pytest.approx([1] * 4, abs=1e-3)
    with pytest.raises(InputError, match="cannot run an extension"):
        backtest(load_scenario(table, cranes=2), fit_until=30, extensions=tug)
