"""Overstays, and closures of the whole port, on cases that are worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from experiments import compare, replan, write_report
from experiments.replanning.answer import opening
from optimizer import check_plan, optimize
from optimizer.control.rollouts import Rollouts, _scores
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.futures import sampled_futures
from optimizer.model.plan import costs_of
from optimizer.model.situation import Situation
from scenarios import InputError, load_scenario, on_schedule
from scenarios.storing import as_settings
from sim import MoorAt, PolicyError, simulate
from sim.simulator import POLICIES
from tests.quays import CALM, FAULTS, call, quay_of

QUICK = CALM | {"quay.berths": 1, "planning.evaluations": 300, "control.evaluations": 20}
MOORING = {"quay.mooring_minutes": 60}
PORT = {"quay.closures": [{"berth": "all", "start": 10, "end": 30}]}


def closed(start, end, **more):
    """A closure of the first berth."""
    return {"berth": "1", "start": start, "end": end} | more


def slower(scenario, factor):
    """The future in which all work takes so many times as long."""
    return replace(on_schedule(scenario), handling_factor=dict.fromkeys(scenario.call, factor))


class Heedless:
    """Moors every ship at once."""

    uses_plan = False

    def decide(self, view):
        """At the first berth."""
        return [MoorAt(name, 0) for name in view.waiting]


def test_an_overstay_costs_as_an_hour_late_does():
    """It is there until 8. Two closures cover 6 to 7.5, and its priority doubles every cost."""
    closures = {"quay.closures": [closed(6, 7), closed(6.5, 7.5)]}
    scenario = quay_of([call("A", 0, 400, priority=2)], QUICK | closures, 2)
    totals = simulate(scenario, "fixed", future=slower(scenario, 2)).metrics()
    assert (totals["overstay_hours"], totals["late_hours"]) == (1.5, 0)
    assert totals["score"] == pytest.approx(2 * (8 + 10 * 1.5))


def test_a_robust_plan_meets_the_same_price_in_its_futures():
    """All work takes twice as long there too."""
    twice = {"distribution": "uniform", "low": 1.9999, "high": 2.0001}
    noise = {"uncertainty": {"arrival": "none", "handling": twice}, "planning.futures": 2}
    scenario = quay_of([call("A", 0, 400)], QUICK | {"quay.closures": [closed(6, 9)]} | noise, 2)
    start, plan = Situation.at_start(scenario), optimize(scenario).cheapest.plan
    rollouts = Rollouts(start, sampled_futures(scenario, scenario.calls, 0, 4))
    course = rollouts._by_plan(Candidate(start.jobs, rows_of(start, plan)), rollouts._first_news)
    assert _scores(course, np.zeros(0), 2) == pytest.approx([8 + 10 * 2] * 2, abs=0.01)


def test_a_comparison_counts_overstays_and_says_so_first(tmp_path):
    """The ship has two hours to spare, and `fixed` takes the chance."""
    scenario = load_scenario(FAULTS / "runs" / "overstay" / "s.toml", {"planning.evaluations": 300})
    compare(scenario, ["fixed", "dispatch"], replications=30, jobs=1, out=tmp_path)
    runs = pd.read_csv(tmp_path / "replications.csv").query("policy == 'fixed'")
    caught = (runs["overstay_hours"] > 0).sum()
    assert 2 <= caught <= 12
    priced = runs["time_in_port"] + 10 * (runs["late_hours"] + runs["overstay_hours"])
    assert runs["cost"].tolist() == pytest.approx(priced.tolist(), abs=1e-4)
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert page.index(f"under fixed in {caught} of 30 runs") < page.index("Start from plan")


def test_a_replan_hurries_the_ship_that_a_new_closure_catches():
    """Without the closure, Short would keep both its cranes, and they would end at 7 and 2."""
    calls = [call("Long", 0, 600, berth=1), call("Short", 0, 200, berth=2)]
    instant = {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf"}
    before = quay_of(calls, QUICK | instant | {"quay.berths": 2, "quay.start_berths": [1, 2, 2]}, 3)
    now = load_scenario(before, {"quay.closures": [closed(2, 40)]})
    result = replan(now, 1, plan=optimize(before).cheapest.plan)
    (_, long), (_, short) = map(result.plan.handling().get, ("Long", "Short"))
    assert (long, short) == (6.5, 3)
    costs = costs_of(result.scenario, result.plan)
    assert costs.cost == pytest.approx(costs.time_in_port + 10 * (long - 2))
    assert opening(result)[0][0] == "Overstay"
    assert f"Long for {long - 2:.1f} h" in opening(result)[0][1]
    assert check_plan(result.scenario, result.plan) == []


@pytest.mark.parametrize("policy", ["fixed", "repair"])
def test_an_early_ship_goes_ahead_of_the_closure_that_it_was_to_wait_out(policy):
    """It needs an hour and a half, and comes six hours before."""
    run = simulate(load_scenario(FAULTS / "runs" / "early-before-closure" / "s.toml"), policy)
    assert run.visits[0].berthed == run.visits[0].arrival == pytest.approx(6.7, abs=0.05)


@pytest.mark.parametrize(("other_work", "berthed"), [(200, 2), (2000, 30)])
def test_but_only_once_its_cranes_can_come(other_work, berthed):
    """They serve another ship first, until 2 or until 20."""
    calls = [call("Early", 25, 100, berth=1), call("Other", 0, other_work, berth=2)]
    scenario = quay_of(calls, QUICK | {"quay.berths": 2, "quay.closures": [closed(10, 30)]}, 2)
    plan = optimize(scenario, goal="time").cheapest.plan
    future = replace(on_schedule(scenario), arrival={"Early": 1, "Other": 0})
    run = simulate(scenario, "fixed", plan, future=future)
    assert (run.visits[0].berthed, run.metrics()["overstay_hours"]) == (berthed, 0)


def test_repair_does_not_sit_out_a_closure_that_the_ship_can_beat():
    """A ship with six hours of work comes 14 before its planned place closes for a day."""
    scenario = load_scenario(FAULTS / "runs" / "repair-on-a-series" / "s.toml")
    plan = optimize(scenario).cheapest.plan
    repair, fixed = (simulate(scenario, one, plan).metrics() for one in ("repair", "fixed"))
    assert repair["score"] < 1.1 * fixed["score"]


@pytest.mark.parametrize("quay", [{}, {"quay.length": 400}], ids=["berths", "continuous"])
@pytest.mark.parametrize(
    ("arrival", "workload", "times"),
    [
        (4, 400, (4, 9, 10)),  # It has just unmoored as the port closes.
        (4.5, 400, (4.5, 9.5, 31)),  # It could not end unmooring in time.
        (6, 400, (6, 31, 32)),  # Three hours are worked before, and one after.
        (9.5, 100, (30, 32, 33)),  # It could not end mooring in time.
        (15, 100, (30, 32, 33)),
    ],
)
def test_no_ship_moors_is_worked_or_leaves_in_a_closed_port(quay, arrival, workload, times):
    """It is closed from 10 to 30, and mooring takes an hour. To be shut in is no overstay."""
    calls = [call("A", arrival, workload, length=200)]
    scenario = quay_of(calls, QUICK | MOORING | PORT | quay, 2)
    front = optimize(scenario)
    assert front.lower_bound <= front.cheapest.cost == times[-1] - arrival
    for policy in POLICIES:
        run = simulate(scenario, policy, front.cheapest.plan)
        (visit,) = run.visits
        assert (visit.berthed, visit.finish, visit.departure) == times, policy
        assert run.metrics()["score"] == times[-1] - arrival
        assert check_plan(scenario, run.trace, run.future) == []


def test_a_port_that_closes_every_night_serves_a_ship_that_needs_days():
    """30 hours of work, 16 a day. The bound knows that too."""
    nights = {"quay.closures": [{"berth": "all", "start": 16, "end": 24, "every_hours": 24}]}
    scenario = quay_of([call("A", 0, 3000)], QUICK | nights, 2)
    front = optimize(scenario)
    assert (front.lower_bound, front.cheapest.cost) == (38, 38)
    assert load_scenario(as_settings(scenario)) == scenario


def test_a_closed_port_lengthens_the_stay_that_has_to_fit_before_a_berth_closes():
    """From 8 its four hours would last until 32, and the berth closes at 31."""
    closures = {"quay.closures": [*PORT["quay.closures"], closed(31, 40)]}
    scenario = quay_of([call("A", 8, 400)], QUICK | closures, 2)
    for policy in ("fixed", "fcfs", "dispatch"):
        assert simulate(scenario, policy).visits[0].berthed == 40


@pytest.mark.parametrize(("arrival", "doing"), [(9.5, "moors"), (7, "is worked")])
def test_the_checker_finds_a_plan_that_ignores_the_closed_port(arrival, doing):
    """It was made for an open one."""
    scenario = quay_of([call("A", arrival, 400)], QUICK | MOORING, 2)
    broken = check_plan(load_scenario(scenario, PORT), optimize(scenario).cheapest.plan)
    assert {one.rule for one in broken} == {"closure"}
    assert f"vessel A {doing} while the port is closed" in broken[0].detail


def test_the_checker_knows_that_a_ship_which_is_shut_in_holds_its_berth():
    """A is done at 9.5, but is there until 31. B may not moor at 30."""
    calls = [call("A", 4.5, 400), call("B", 30, 100)]
    scenario = quay_of(calls, QUICK | MOORING, 2)
    broken = check_plan(load_scenario(scenario, PORT), optimize(scenario).cheapest.plan)
    assert [(one.rule, one.vessel) for one in broken] == [("2", "B")]


@pytest.mark.parametrize("was_known", [False, True])
def test_a_replan_takes_no_work_to_have_been_done_in_a_closed_port(was_known):
    """At 20, A has had three hours of its four, and B has not moored."""
    calls = [call("A", 6, 400, berth=1), call("B", 12, 100, berth=2)]
    open_port = quay_of(calls, QUICK | MOORING | {"quay.berths": 2}, 4)
    scenario = load_scenario(open_port, PORT)
    result = replan(scenario, 20, plan=optimize(scenario if was_known else open_port)[0].plan)
    assert {one.vessel: one.workload for one in result.scenario.calls} == {"A": 100, "B": 100}
    assert result.plan.handling() == {"A": (30, 31), "B": (31, 32)}


def test_a_policy_cannot_moor_a_ship_in_a_closed_port():
    """It is told when it can."""
    with pytest.raises(PolicyError, match=r"`closure`.*the port is closed.*30\.0000 h"):
        simulate(quay_of([call("A", 15)], QUICK | PORT, 2), Heedless())


@pytest.mark.parametrize(("end", "message"), [(24, "never ends"), (23.5, "finds no time")])
def test_a_port_that_is_never_open_for_long_enough_is_refused(end, message):
    """Mooring takes an hour."""
    daily = {"quay.closures": [{"berth": "all", "start": 0, "end": end, "every_hours": 24}]}
    with pytest.raises(InputError, match=message):
        quay_of([call("A")], QUICK | MOORING | daily, 2)
