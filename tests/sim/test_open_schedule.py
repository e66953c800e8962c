"""Policies on a list of calls that changes."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_quays import random_quay, random_real_quay, random_series, with_random_news
from optimizer import check_plan, optimize
from optimizer.model.futures import PLANNING_SAMPLE
from scenarios import Call, Future, InputError, draw_future, load_scenario, on_schedule
from scenarios.schedule.news import Edition
from sim import AgentPolicy, simulate
from sim.policies.fcfs import FirstComeFirstServed
from sim.simulator import POLICIES, Simulator
from tests.quays import CALM, IDEAL, scenario_of
from tests.series import CAME, EDITIONS, came_in, series_of

QUICK = {"planning.evaluations": 2000, "control.evaluations": 10, "control.futures": 12}
LAST = list(EDITIONS)[-1]
OTHERWISE = EDITIONS | {
    LAST: (
        "Birch,7W,1,2026-03-03 21:00,350\nSecret,1,1,2026-03-04 11:00,987\nDune,9S,2,2026-03-04 "
        "12:00,900"
    )
}


class Spy(FirstComeFirstServed):
    """Keeps all that it could get out of each view."""

    def __init__(self):
        super().__init__((0, 0, 1, 1))
        self.seen = []

    def decide(self, view):
        """As fcfs."""
        self.seen.append(
            (
                view.now,
                view.events,
                dict(view.vessels),
                view.scenario,
                pickle.dumps((view.scenario, view.plan)),
            )
        )
        return super().decide(view)


def spied(series):
    """What a policy sees of a series."""
    spy = Spy()
    simulate(series, lambda: spy)
    return spy.seen


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_serves_what_came(tmp_path, policy):
    """At the last listed times and berths, with the last workloads."""
    series = series_of(tmp_path, settings=QUICK | CALM)
    run = simulate(series, policy)
    hours = {
        name: sum(row.end - row.start for row in rows) for name, rows in run.trace.spells().items()
    }
    assert {
        one.vessel: (one.arrival, one.berth, round(50 * hours[one.vessel])) for one in run.visits
    } == CAME
    assert check_plan(series, run.trace, run.future) == []


@pytest.mark.parametrize("name", ["hpnt", "hjnc", "dgt"])
def test_so_it_does_on_the_real_series(real, name):
    """Against an oracle that reads the table by itself."""
    series = load_scenario(real / "series" / f"{name}.toml", QUICK)
    plan = optimize(series).cheapest.plan
    for policy in POLICIES:
        run = simulate(series, policy, plan)
        rows = run.to_frame().itertuples()
        served = {(one.vessel[:7], one.voyage): series.timestamp(one.arrival) for one in rows}
        assert served == came_in(real / "series" / f"{name}.csv")
        assert check_plan(series, run.trace, run.future) == []


def test_a_policy_learns_each_thing_at_its_time(tmp_path):
    """Birch's true arrival is known two hours ahead, and its true workload as it comes."""
    seen = spied(series_of(tmp_path, settings=QUICK))
    events = [(now, *event) for now, own, *_ in seen for event in own]
    assert [one for one in events if one[1] in ("added", "dropped", "revised")] == [
        (30, "revised", "Birch"),
        (30, "revised", "Dune"),
        (30, "added", "Elm"),
        (30, "added", "Alder (2)"),
        (30, "dropped", "Cedar"),
        (45, "revised", "Birch"),
        (54, "added", "Cedar"),
        (54, "dropped", "Alder (2)"),
    ]
    at = {now: (vessels, scenario) for now, _, vessels, scenario, _ in seen}
    assert [at[now][0]["Birch"][2:6:3] for now in (0, 30, 43, 45)] == [
        (36, 300),
        (44, 300),
        (45, 300),
        (45, 350),
    ]
    assert [at[now][0]["Cedar"].status for now in (0, 30, 54)] == ["expected", "gone", "expected"]
    assert "Cedar" not in [call.vessel for call in at[30][1].calls]
    assert at[30][1].call["Cedar"].workload == 500  # A released policy may look up any vessel.


def test_neither_a_view_nor_the_first_plan_holds_a_later_edition(tmp_path):
    """Not even deep inside, and not after an earlier run."""
    robust = QUICK | {"planning.objective": "mean", "planning.futures": 5}
    usual, other = (series_of(tmp_path, one, robust) for one in (EDITIONS, OTHERWISE))
    assert [one.plan for one in optimize(usual)] == [one.plan for one in optimize(other)]
    spied(other)
    before, after = ([one for one in spied(series) if one[0] < 45] for series in (usual, other))
    assert [one[:4] for one in before] == [one[:4] for one in after]
    assert not any(b"Secret" in one[4] or b"series.csv" in one[4] for one in after)
    assert b"Secret" in spied(other)[-1][4]


@pytest.mark.parametrize("policy", [one for one in POLICIES if one != "hindsight"])
def test_a_later_edition_changes_no_decision_before_it(tmp_path, policy):
    """With berths chosen, so that even the berth that a ship will want later must not count."""
    settings = QUICK | {"planning.choose_berths": True}
    runs = [simulate(series_of(tmp_path, one, settings), policy) for one in (EDITIONS, OTHERWISE)]
    early = [[row[:5] for row in run.trace.activities if row.start < 54] for run in runs]
    assert early[0] == early[1]
    assert runs[0].trace != runs[1].trace


def _with_news(calls, *editions, settings=IDEAL):
    scenario = scenario_of(calls, 2, 4, CALM | settings)
    plan = optimize(scenario).cheapest.plan
    series = replace(scenario, editions=(Edition(0), *editions))
    return {one.vessel: (one.start, one.finish) for one in simulate(series, "fixed", plan).visits}


def test_fixed_skips_a_dropped_call_and_keeps_the_order_of_the_rest():
    """C comes before A, but was planned behind it."""
    calls = [("A", 2, 1, 400, 4), ("B", 4, 1, 400, 4), ("C", 6, 1, 400, 4)]
    early = Call("C", 1, "1", 400, 4)
    assert _with_news(calls, Edition(0.5, (early,), ("B",))) == {"A": (2, 4), "C": (4, 6)}


def test_fixed_fits_an_added_call_in_as_it_comes_and_then_goes_on_with_the_plan():
    """It takes the free berth and the idle cranes, and B waits its turn behind it."""
    calls = [("A", 0, 1, 400, 4), ("B", 4, 2, 400, 4), ("C", 9, 1, 400, 4)]
    times = _with_news(calls, Edition(1, (Call("New", 3, "2", 400, 4),)))
    assert times == {"A": (0, 2), "New": (3, 5), "B": (5, 7), "C": (9, 11)}


def test_news_triggers_a_replan_whatever_else_does_not(tmp_path):
    """The reason names it."""
    deaf = {"control.replan_on": [], "control.batch_size": 0, "control.lookahead_hours": 99}
    replans = simulate(series_of(tmp_path, settings=QUICK | deaf), "rolling").replans
    reasons = {one.time: set(one.reason.split("+")) for one in replans}
    assert reasons[30] == {"revised", "added", "dropped"}


@pytest.mark.parametrize("planner", ["paper", "tests.planners:Shuffler"])
def test_other_planners_replan_a_series(tmp_path, planner):
    """They are given the calls as then known."""
    series = series_of(tmp_path, settings=QUICK | {"control.planner": planner})
    run = simulate(series, "rolling")
    assert {one.vessel for one in run.visits} == set(CAME)
    assert check_plan(series, run.trace, run.future) == []


def test_the_checker_holds_a_trace_against_what_came(tmp_path):
    """A trace of the first edition serves the wrong calls, at the wrong times."""
    series = series_of(tmp_path, settings=QUICK | CALM)
    broken = check_plan(series, simulate(series.first_edition, "fcfs").trace, on_schedule(series))
    assert {("4", "Elm"), ("1", "Birch"), ("4", "Birch")} <= {
        (one.rule, one.vessel) for one in broken
    }
    longer = series_of(tmp_path, dict(list(EDITIONS.items())[:2]), CALM)
    with pytest.raises(InputError, match="since it was dropped"):
        check_plan(series, simulate(longer, "fcfs").trace, on_schedule(series))


def test_a_future_of_a_series_needs_every_call_that_came(tmp_path):
    """The first edition's are not enough."""
    series = series_of(tmp_path)
    with pytest.raises(InputError, match="lacks vessel 'Elm'"):
        simulate(series, "fcfs", future=Future(*[dict.fromkeys(series.call, 1.0)] * 2))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("opened", [with_random_news, random_series])
def test_every_policy_copes_on_random_quays(opened, seed):
    """Seed 5 drops every call."""
    scenario = opened((random_real_quay if seed % 3 else random_quay)(seed, 12), seed)
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, seed)
    for policy in POLICIES:
        assert (
            check_plan(scenario, Simulator(scenario, policy, plan).run(future).trace, future) == []
        )


@pytest.mark.parametrize("opened", [with_random_news, random_series])
def test_the_environments_rewards_add_up_and_its_agent_is_a_policy(opened):
    """With any allowed action, and with fcfs's."""
    pytest.importorskip("gymnasium")
    from sim.environment import QuayEnvironment

    for seed in range(8):
        scenario = opened(random_real_quay(seed, 8), seed)
        env, random = QuayEnvironment(scenario), np.random.default_rng(seed)
        env.reset(seed=seed)
        total, done = 0.0, False
        while not done:
            wild = random.choice(np.flatnonzero(env.action_masks()))
            seen, reward, done, _, info = env.step(
                wild if random.random() < 0.1 else env.fcfs_action()
            )
            total += reward
            assert env.observation_space.contains(seen)
        assert -total == pytest.approx(info["score"], rel=1e-5, abs=1e-4)
        run = simulate(scenario, AgentPolicy(lambda *_: 0), seed=seed)
        assert run.scenario.calls == env.run.scenario.calls


@pytest.mark.parametrize(
    ("news", "error"),
    [
        ({"dropped": {"chance": 0.3, "notice_hours": 1}}, 1e-4),
        ({"workload": {"cv": 0.4}}, 1e-4),
        ({"added": {"per_day": 3}}, 0.1),
    ],
)
def test_robust_planning_samples_the_news(news, error):
    """Its objective is what `fixed` really costs in the same futures; with added calls, nearly."""
    settings = {"planning.objective": "mean", "planning.futures": 30, "planning.evaluations": 3000}
    scenario = load_scenario(
        "paper", settings | {"uncertainty": news, "planning.instant_moves": False}
    )
    point, closed = (optimize(one).cheapest for one in (scenario, load_scenario("paper", settings)))
    simulator = Simulator(scenario, "fixed", point.plan)
    futures = (draw_future(scenario, 0, number, sample=PLANNING_SAMPLE) for number in range(30))
    real = np.mean([simulator.run(future).metrics()["cost"] for future in futures])
    assert point.objective == pytest.approx(real, rel=error)
    assert not math.isclose(point.objective, closed.objective, rel_tol=0.01)


def test_the_controllers_futures_hold_the_news_that_can_still_come():
    """What would have been told by now, and was not, does not happen."""
    from optimizer.model.situation import Situation
    from sim.forecast.arrivals import Arrivals
    from sim.forecast.sampling import sample_futures

    news = {
        "dropped": {"chance": 0.25, "notice_hours": 20},
        "added": {"per_day": 2, "notice_hours": 24},
        "workload": {"cv": 0.3, "notice_hours": 20},
    }
    scenario = scenario_of(
        [("Near", 10, 1, 100, 2), ("Far", 48, 2, 100, 2)],
        2,
        4,
        {"uncertainty": news | {"handling": "none"}},
    )
    forecasts = [Arrivals(scenario).of(one.vessel, one.arrival, 0) for one in scenario.calls]
    sampled = sample_futures(Situation.at_start(scenario), forecasts, 2000, 0)
    assert np.isinf(sampled.futures.arrivals[:, :2]).mean(axis=0) == pytest.approx(
        [0, 0.25], abs=0.03
    )
    assert sampled.futures.factors[:, :2, 0].std(axis=0) == pytest.approx([0, 0.3], abs=0.03)
    assert np.mean([len(calls) for calls in sampled.added]) == pytest.approx(2, abs=0.1)
    assert min(call.arrival for calls in sampled.added for call in calls) > 24
