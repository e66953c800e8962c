"""The controller: what it achieves, what it may know, and its settings."""

import gc
import types
from dataclasses import replace
from statistics import fmean

import pandas as pd
import pytest

from benchmarks.days import LATE, fresh_day
from experiments.intervals import mean_interval
from optimizer import check_plan, optimize, read_plan
from optimizer.control.advice import RuleVariant
from optimizer.model.partial_order.order import partial_order_of
from optimizer.model.situation import Situation
from scenarios import Future, draw_future, load_scenario, on_schedule, read_actuals
from sim import simulate
from sim.policies.fcfs import FirstComeFirstServed
from sim.policies.rolling import Rolling
from sim.quay.engine import Engine
from sim.quay.vessel import Vessel
from sim.simulator import Simulator
from tests.quays import CALM, FAULTS, REAL_MOVES, case, scenario_of
from tests.sim.runs import runs, score, starts, totals

RUNS = FAULTS / "runs"
QUICK = CALM | {"planning.evaluations": 300, "control.evaluations": 20}
QUIET = {"control.batch_size": 0, "control.replan_on": []}


class Thrifty:
    """Tries three plans, whatever its budget."""

    def plan(self, task, budget, seed):
        """All in order of arrival."""
        for _ in range(3):
            task.evaluate(range(len(task.vessels)))
        return task.front


@pytest.fixture(scope="module")
def day():
    """A busy day with real moves, and its cheapest plan."""
    scenario = case("day-4", REAL_MOVES | {"planning.evaluations": 60_000})
    return scenario, optimize(scenario).cheapest.plan


@pytest.mark.parametrize("lookahead", [None, 235])
def test_frozen_hours_do_not_undo_a_wait_that_the_first_plan_has(lookahead):
    """VG lets VA go first. When VC comes, the controller sees neither of them, or only VG."""
    settings = {"control.frozen_hours": 2, "control.lookahead_hours": lookahead}
    scenario = load_scenario(RUNS / "frozen-wait" / "s.toml", settings)
    plan = optimize(scenario).cheapest.plan
    for policy in ("fixed", "rolling"):
        assert simulate(scenario, policy, plan).metrics()["score"] == pytest.approx(55.8, abs=0.05)


def test_a_crowd_of_long_punctual_calls_gets_a_longer_search_and_is_not_left_to_the_rule():
    """Each call takes 12 hours with all the cranes. The last comes to an empty quay."""
    calls = [(name, 1 + at, 1 + at, 1200, 2) for at, name in enumerate("ABC")]
    scenario = scenario_of([*calls, ("D", 200, 1, 1200, 2)], 3, 2, {"planning.evaluations": 3000})
    replans = simulate(scenario, "rolling").replans
    a_vessel = [one.evaluations / one.vessels / scenario.control.evaluations for one in replans]
    assert {one.chosen for one in replans} == {"memetic"}
    assert max(a_vessel) == pytest.approx(3, abs=0.1)
    assert a_vessel[-1] == pytest.approx(1, abs=0.1)


def test_a_replan_logs_the_evaluations_that_it_used():
    """Its budget is 20 for each vessel."""
    calls = [("A", 0, 1, 100, 2), ("B", 1, 1, 100, 2)]
    scenario = scenario_of(calls, 1, 2, QUICK | {"control.planner": Thrifty})
    assert {one.evaluations for one in simulate(scenario, "rolling").replans} == {3}


def test_no_berth_is_kept_for_a_ship_that_may_not_come():
    """On its forecast the small ship comes in 1.5 hours, which is worth waiting for.

    But it comes at once or after 3 hours, and once it has not come at once, waiting does not pay.
    """
    either = {"distribution": "empirical", "values": [-1.4, 1.4]}
    noise = {"uncertainty.arrival": "none", "uncertainty.handling": "none"}
    noise |= {"uncertainty.vessels.small.arrival": either, "control.notice_hours": 0}
    scenario = scenario_of([("big", 0, 1, 400, 2), ("small", 1.5, 1, 50, 2)], 1, 2, noise)
    late = replace(on_schedule(scenario), arrival={"big": 0, "small": 2.9})
    trusting = replace(scenario, control=replace(scenario.control, futures=0))
    assert starts(simulate(trusting, "rolling", future=late))["big"] > 1.9
    assert starts(simulate(scenario, "rolling", future=late))["big"] == 0


def test_on_a_late_day_rollouts_beat_both_the_forecast_and_the_rule():
    """In the same futures, and every trace is legal."""
    scenario = case("day-4", REAL_MOVES | LATE | {"columns.due": [], "control.evaluations": 60})
    plan, futures = (
        optimize(scenario).cheapest.plan,
        [draw_future(scenario, 1, n) for n in range(48)],
    )
    trusting = replace(scenario, control=replace(scenario.control, futures=0))
    means = []
    for own, policy in ((scenario, "rolling"), (trusting, "rolling"), (scenario, "dispatch")):
        runs = list(map(Simulator(own, policy, plan).run, futures))
        assert not any(check_plan(own, run.trace, run.future) for run in runs)
        means.append(fmean(run.metrics()["score"] for run in runs))
    assert means[0] < min(0.995 * means[1], 0.98 * means[2])


def test_what_is_not_yet_known_changes_no_decision():
    """Two futures differ only in when the last ship comes."""
    scenario = case("day-2", REAL_MOVES | LATE | {"control.evaluations": 20})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 3)
    last, comes = max(future.arrival.items(), key=lambda pair: pair[1])
    other = replace(future, arrival=future.arrival | {last: comes + 9})
    for policy in ("rolling", "dispatch"):
        one, two = (
            [
                row[:5]
                for row in simulate(scenario, policy, plan, future=own).trace.activities
                if row.start < comes
            ]
            for own in (future, other)
        )
        assert one == two


def test_what_is_frozen_is_what_won_the_judging_and_not_the_forecasts_plan():
    """Else ships are held to places that were chosen round others that never came."""
    totals = dict.fromkeys(("rolling", "dispatch"), 0.0)
    for seed in range(100_000, 100_004):
        day = fresh_day(seed, "light", "continuous", "late, frozen").real
        plan = optimize(day, jobs=1).cheapest.plan
        for policy in totals:
            totals[policy] += simulate(day, policy, plan, seed=seed).metrics()["score"]
    assert totals["rolling"] < totals["dispatch"]


def test_a_freeze_holds_no_berth_for_a_ship_that_has_not_come():
    """A is planned first, and is ten hours late without a word."""
    settings = {"control.frozen_hours": 4, "control.notice_hours": 0}
    scenario = scenario_of([("A", 1, 1, 300, 2), ("B", 2, 1, 300, 2)], 1, 2, settings)
    late = replace(on_schedule(scenario), arrival={"A": 11, "B": 2})
    run = simulate(scenario, "rolling", future=late)
    assert {visit.vessel: visit.start for visit in run.visits} == pytest.approx({"B": 2, "A": 11})


@pytest.mark.parametrize(("hours", "first"), [(0, "small"), (4, "big")])
def test_a_freeze_keeps_the_start_of_a_ship_that_is_there(hours, first):
    """The big ship has been told 2:00 when the small one turns up, 18 hours early."""
    calls = [("A", 0, 1, 200, 2), ("big", 1, 1, 600, 2), ("small", 19.5, 1, 50, 2)]
    settings = CALM | {"control.frozen_hours": hours, "control.notice_hours": 0}
    scenario = scenario_of(calls, 1, 2, settings | {"quay.interference": 1})
    early = replace(on_schedule(scenario), arrival={"A": 0, "big": 1, "small": 1.5})
    visits = sorted(simulate(scenario, "rolling", future=early).visits, key=lambda one: one.start)
    assert visits[1].vessel == first


@pytest.mark.parametrize(("penalty", "moves"), [(0, True), (1, True), (20, False)])
def test_a_ship_changes_place_only_if_that_saves_more_than_the_penalty(penalty, moves):
    """B was to follow A, which takes four times as long. The other berth would save it 6 hours."""
    settings = CALM | {"planning.choose_berths": True, "control.place_change_penalty": penalty}
    calls = [("A", 0, 1, 100, 1), ("B", 2, 1, 100, 1)]
    scenario = scenario_of(calls, 2, 2, settings | {"quay.start_berths": [1, 2]})
    plan = optimize(load_scenario(scenario, {"planning.choose_berths": False})).cheapest.plan
    slow = replace(on_schedule(scenario), handling_factor={"A": 4, "B": 1})
    run = simulate(scenario, "rolling", plan, future=slow)
    assert len({visit.berth for visit in run.visits}) == 1 + moves


@pytest.mark.parametrize("berth", [1, 2, 3])
def test_of_equal_places_the_one_that_was_announced_is_kept(berth):
    """Each berth has a crane, and the ship's lateness brings replans."""
    given = scenario_of([("A", 5, berth, 100, 1)], 3, 3, {"quay.start_berths": [1, 2, 3]})
    scenario = load_scenario(given, {"planning.choose_berths": True})
    late = replace(on_schedule(scenario), arrival={"A": 8})
    run = simulate(scenario, "rolling", optimize(given).cheapest.plan, future=late)
    assert (len(run.replans) > 1, run.visits[0].berth) == (True, str(berth))


@pytest.mark.parametrize("noise", ["late, told of no noise", "late, frozen"])
def test_the_controller_beats_the_rule_when_it_is_misinformed_or_frozen(noise):
    """On four fresh days, with legal traces."""
    ratios = []
    for seed in range(500, 504):
        real, told = fresh_day(seed, "light", "given berths", noise)
        plan, futures = optimize(told).cheapest.plan, [draw_future(real, seed, n) for n in range(2)]
        ours, rule = (
            list(map(Simulator(told, policy, plan).run, futures))
            for policy in ("rolling", "dispatch")
        )
        assert not any(check_plan(told, run.trace, run.future) for run in ours)
        ratios += [
            a.metrics()["score"] / b.metrics()["score"] for a, b in zip(ours, rule, strict=True)
        ]
    assert fmean(ratios) < 0.995


def test_rolling_beats_the_baselines_and_comes_near_hindsight(day):
    """Paired, with intervals clear of zero; and hindsight has searched harder."""
    scenario, plan = day
    rolling, hindsight = runs(scenario, "rolling", plan, 12), runs(scenario, "hindsight", plan, 12)
    for policy in ("fixed", "fcfs", "dedicated"):
        assert mean_interval(totals(runs(scenario, policy, plan, 12)) - totals(rolling)).low > 0
    assert totals(hindsight).mean() < totals(rolling).mean() < 1.03 * totals(hindsight).mean()
    for ours, theirs in zip(rolling, hindsight, strict=True):
        assert sum(one.evaluations for one in theirs.replans) >= sum(
            one.evaluations for one in ours.replans
        )


@pytest.mark.parametrize("policy", ["fixed", "rolling", "fcfs", "dedicated"])
@pytest.mark.parametrize("replication", range(3))
def test_futures_alike_up_to_a_time_give_the_same_decisions_up_to_it(day, policy, replication):
    """Ships of which there is no notice by hour 11 come later, and unstarted ones are slower."""
    scenario, plan = day
    one = draw_future(scenario, 0, replication)
    first = simulate(scenario, policy, plan, future=one)
    other = Future(
        {
            name: hour + 1.7 * (hour > 11 + scenario.control.notice_hours)
            for name, hour in one.arrival.items()
        },
        {
            visit.vessel: visit.handling_factor * (1.4 if visit.start >= 11 else 1)
            for visit in first.visits
        },
    )
    second = simulate(scenario, policy, plan, future=other)
    early = [
        [(*row[:5], min(row.end, 11)) for row in run.trace.activities if row.start < 11]
        for run in (first, second)
    ]
    logs = [
        [replan._replace(seconds=0) for replan in run.replans if replan.time < 11]
        for run in (first, second)
    ]
    assert early[0] == early[1]
    assert logs[0] == logs[1]
    assert first.trace != second.trace


def test_a_view_has_no_path_to_the_draws(day):
    """Of all that can be reached from it, nothing is the run or an untold arrival."""
    scenario, plan = day
    future, reached = draw_future(scenario), []

    class Prying(FirstComeFirstServed):
        def decide(self, view):
            queue, seen = [view] * (not reached), set()
            while queue:
                thing = queue.pop()
                if id(thing) not in seen and not isinstance(thing, type | types.ModuleType):
                    seen.add(id(thing))
                    reached.append(thing)
                    queue += gc.get_referents(thing)
            with pytest.raises(TypeError):
                view.vessels["V01"] = None
            return super().decide(view)

    simulate(scenario, lambda: Prying([0] * 10), plan, future=future)
    numbers = {thing for thing in reached if isinstance(thing, float)}
    assert scenario.call["V14"].arrival in numbers
    assert not numbers & {future.arrival["V14"], *future.handling_factor.values()}
    assert not any(isinstance(thing, Future | Engine | Vessel) for thing in reached)


@pytest.mark.parametrize(
    ("control", "expected"),
    [
        ({}, []),
        ({"control.batch_size": 2}, [(1, "batch"), (7, "batch")]),
        ({"control.batch_window_hours": 1.5}, [(1.5, "batch"), (6.5, "batch"), (8.5, "batch")]),
        ({"control.interval_hours": 4}, [(4, "interval"), (8, "interval")]),
        (
            {
                "control.replan_on": ["breakdown"],
                "quay.outages": [{"crane": 1, "start": 3, "end": 4}],
            },
            [(3, "breakdown"), (4, "breakdown")],
        ),
        ({"control.replan_on": ["finish", "eta"]}, []),
    ],
)
def test_each_trigger_fires_when_it_should(control, expected):
    """Ships come on time at 0, 1, 5 and 7, so nothing deviates."""
    calls = [("A", 0, 1, 100, 1), ("B", 1, 2, 100, 1), ("C", 5, 1, 100, 1), ("D", 7, 2, 100, 1)]
    run = simulate(scenario_of(calls, 2, 2, CALM | QUIET | control), "rolling")
    assert [(replan.time, replan.reason) for replan in run.replans] == expected


def test_deviations_trigger_and_an_overdue_ship_is_not_waited_for():
    """A, planned first on the berth, never gives notice; B is served when it comes, not after A."""
    calls = [("A", 3, 1, 50, 1), ("B", 4, 1, 200, 1), ("C", 30, 1, 50, 1)]
    scenario = scenario_of(calls, 1, 1, {"control.batch_size": 0})
    future = Future({"A": 20, "B": 4, "C": 30}, {"A": 1.5, "B": 1, "C": 1})
    run = simulate(scenario, "rolling", future=future)
    assert {"overdue", "finish", "eta"} <= {
        reason for replan in run.replans for reason in replan.reason.split("+")
    }
    assert run.visits[1].start < 5
    assert simulate(scenario, "fixed", future=future).visits[1].start == 21.5


def test_the_look_ahead_bounds_what_a_replan_takes_in():
    """Two hours ahead there is never more than the queue at hand, however long the scenario."""
    scenario = case("week", REAL_MOVES | {"planning.evaluations": 1000, "control.evaluations": 10})
    near, far = (
        simulate(load_scenario(scenario, {"control.lookahead_hours": hours})) for hours in (2, 48)
    )
    assert max(one.vessels for one in near.replans) < 15 < max(one.vessels for one in far.replans)


def test_a_frozen_window_keeps_what_was_announced_and_can_be_kept(day):
    """Every ship has given notice and nothing is off the plan. So even a poor plan stands."""
    known = {"uncertainty": "none", "control.notice_hours": 99, "control.lookahead_hours": 99}
    scenario = load_scenario(day[0], known)
    plan = min(optimize(scenario), key=lambda point: point.crane_moves).plan
    free, frozen = (
        simulate(load_scenario(scenario, {"control.frozen_hours": hours}), "rolling", plan)
        for hours in (0, 1000)
    )
    assert free.trace.crane_moves > frozen.trace.crane_moves == plan.crane_moves
    assert frozen.metrics()["instability"] < 0.5 < free.metrics()["instability"]


def test_a_change_penalty_steadies_the_announced_starts(day):
    """At a cost in score."""
    scenario, plan = day
    free, steady = (
        runs(load_scenario(scenario, {"control.change_penalty": penalty}), "rolling", plan, 8)
        for penalty in (0, 5)
    )
    assert totals(steady, "instability").mean() < 0.9 * totals(free, "instability").mean()


def test_a_replan_ends_though_the_moves_of_its_plan_cancel():
    """More moves fall at one anchor than the genome has room for, and they add up to nothing."""
    scenario = load_scenario(FAULTS / "hang" / "manifest.json")
    plan = read_plan(FAULTS / "hang" / "plan.csv", scenario)
    run = simulate(scenario, "rolling", plan, seed=1110)
    assert check_plan(scenario, run.trace, run.future) == []


def test_rolling_drops_an_order_that_has_gone_stale():
    """V07 comes six hours early, before ships that the plan serves first, and does not wait."""
    scenario = case("day-1", REAL_MOVES | {"uncertainty.scale": 3})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 0, 50)
    visits = simulate(scenario, "rolling", plan, future=future).visits
    assert next(visit.waiting for visit in visits if visit.vessel == "V07") < 0.1
    # V03 turns out to need a third of its time, which only luck could make use of.
    usual = replace(future, handling_factor=future.handling_factor | {"V03": 1})
    assert score(scenario, "rolling", plan, usual) < score(scenario, "fcfs", plan, usual)


def test_without_noise_replanning_claims_no_gain_and_loses_nothing():
    """The plan gets a crane out of the way just before two days' outage, and so must `rolling`."""
    stop = {"crane": 5, "start": "2027-03-03 14:00", "end": "2027-03-05 14:00"}
    as_the_controller = {"planning.period_minutes": 1}
    scenario = load_scenario(
        FAULTS / "week.toml", CALM | as_the_controller | {"quay.outages": [stop]}
    )
    plan = optimize(scenario).cheapest.plan
    run = simulate(scenario, "rolling", plan)
    saved = score(scenario, "fixed", plan) - run.metrics()["score"]
    assert sum(replan.predicted_gain for replan in run.replans) == pytest.approx(saved, abs=1)
    assert saved > -0.1


@pytest.mark.parametrize(
    "noise", [{}, {"uncertainty.handling": {"distribution": "lognormal", "cv": 0.01}}]
)
def test_a_run_that_goes_as_planned_predicts_next_to_no_gain(noise):
    """With fixed crews and a tide. The run costs about 110."""
    scenario = load_scenario(FAULTS / "runs" / "false-predicted-gain" / "s.toml")
    run = simulate(load_scenario(scenario, noise), "rolling")
    assert sum(abs(replan.predicted_gain) for replan in run.replans) < 2


@pytest.mark.parametrize(("workload", "replans"), [(100, 2), (1000, 1)])
def test_a_long_call_is_not_planned_again_on_arrival_just_after_its_notice(workload, replans):
    """The ship is an hour early. It has two hours of notice, and takes 2 or 20 hours."""
    scenario = scenario_of([("A", 10, 1, workload, 1)], 1, 1)
    actuals = read_actuals(pd.DataFrame({"vessel": ["A"], "arrival": [9]}), scenario)
    run = simulate(scenario, "rolling", future=actuals)
    before_work = [(one.time, one.reason) for one in run.replans if one.time <= 9]
    assert before_work == [(7, "eta"), (9, "batch")][:replans]


def test_punctual_long_calls_get_rollouts_for_as_long_as_the_plan_has_lost():
    """A plan that was just beaten by the rule is not trusted because the next ships are near."""
    calls = [(name, 1 + at, 1 + at, 1200, 2) for at, name in enumerate("ABC")]
    scenario = scenario_of(calls, 3, 2, {"planning.evaluations": 3000})
    contests = []

    class Looking(Rolling):
        def search(self, view, situation, *rest):
            stood = self._last
            for last in (stood._replace(variant=RuleVariant()), stood):
                self._last = last
                contests.append(self._contest(view, situation) is not None)
            super().search(view, situation, *rest)

    plan = optimize(scenario).cheapest.plan
    order = partial_order_of(Situation.at_start(scenario), plan)
    simulate(scenario, lambda: Looking(scenario, order), plan)
    assert contests[:2] == [True, False]
