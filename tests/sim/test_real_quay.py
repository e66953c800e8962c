"""Runs on a real quay: worked by hand, under users' policies, and with rules mixed at random."""

from dataclasses import replace

import pytest

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import check_plan, optimize
from scenarios import draw_future, load_scenario, on_schedule
from sim import Assign, Moor, MoorAt, Move, MoveTo, PolicyError, simulate
from sim.simulator import POLICIES, Simulator
from tests.quays import CALM, call, quay_of

QUICK = CALM | {
    "planning.evaluations": 3000,
    "quay.move_setup_minutes": 30,
    "quay.gantry_speed": "inf",
}
TIDES = {"quay.tides": [{"draft_over": 12, "start": 3, "end": 4, "every_hours": 12}]}


@pytest.mark.parametrize("seed", range(70))
def test_every_plan_and_trace_is_legal_under_random_rules(seed):
    """With heavy noise. `hindsight` runs `rolling` twice more, so it has every third quay."""
    scenario = random_real_quay(seed)
    scenario = replace(scenario, planning=replace(scenario.planning, objective="nominal"))
    front, future = optimize(scenario, seed=seed), draw_future(scenario, seed)
    assert not any(check_plan(scenario, point.plan) for point in front)
    for policy in (one for one in POLICIES if one != "hindsight" or seed % 3 == 0):
        run = Simulator(scenario, policy, front.cheapest.plan).run(future)
        assert check_plan(scenario, run.trace, future) == []


@pytest.mark.parametrize("seed", range(25))
def test_robust_planning_expects_what_the_simulator_gives(seed):
    """Its quick model follows a plan as `fixed` does, under every rule but that of gangs."""
    settings = {
        "quay.gangs": [],
        "planning.objective": "mean",
        "planning.futures": 3,
        "planning.evaluations": 200,
        "uncertainty.breakdowns": "none",
        "control.eta_updates": 0,
    }
    scenario = load_scenario(random_real_quay(seed), settings)
    point = optimize(scenario, seed=seed).cheapest
    runs = [
        Simulator(scenario, "fixed", point.plan).run(draw_future(scenario, seed, one, sample=2))
        for one in range(3)
    ]
    assert point.objective == pytest.approx(
        sum(run.metrics()["cost"] for run in runs) / 3, rel=1e-3
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_a_deep_ship_moors_and_leaves_on_the_tide_and_holds_its_berth(policy):
    """A moors at 3, is done at 5 and leaves at 15. B, which comes at 6, has the berth from then."""
    calls = [call("A", 0, 200, draft=14), call("B", 6, 100, draft=9)]
    run = simulate(quay_of(calls, QUICK | TIDES | {"quay.berths": 1}, 2), policy)
    assert [(one.berthed, one.finish, one.departure) for one in run.visits] == [
        (3, 5, 15),
        (15, 16, 16),
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_unlike_cranes_and_a_repeating_break(policy):
    """The two fastest do 50 x 1.5 an hour. 300 takes 4 h, and two half-hour breaks."""
    breaks = [{"crane": "all", "start": 1, "end": 1.5, "every_hours": 2}]
    settings = {"quay.berths": 1, "quay.crane_factors": [0.5, 0.1, 1], "quay.outages": breaks}
    assert simulate(quay_of([call("A", 0, 300)], QUICK | settings, 3), policy).visits[
        0
    ].finish == pytest.approx(5)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_ship_waits_out_a_closure_that_it_would_run_into(policy):
    """It needs an hour, and the berth closes in half of one."""
    settings = {"quay.berths": 1, "quay.closures": [{"berth": "1", "start": 0.5, "end": 6}]}
    assert simulate(quay_of([call("A")], QUICK | settings, 2), policy).visits[0].berthed == 6


def test_baselines_take_the_nearest_free_place_that_fits():
    """At berths, and then along a continuous quay."""
    calls = [
        call("A", 0, 900, berth=2, length=200),
        call("B", 1, berth=2, length=350),
        call("C", 1, berth=2, length=100),
    ]
    settings = {
        "quay.berths": 4,
        "quay.berth_length": [250, 400, 300, 400],
        "planning.choose_berths": True,
    }
    assert [one.berth for one in simulate(quay_of(calls, QUICK | settings, 8), "fcfs").visits] == [
        "2",
        "4",
        "1",
    ]
    calls = [call("A", 0, 900, position=300, length=200), call("B", 1, position=380, length=100)]
    assert simulate(quay_of(calls, QUICK | {"quay.length": 900}, 4), "fcfs").places == {
        "A": 300,
        "B": 520,
    }


def test_the_controller_sends_a_ship_to_another_berth_when_its_own_is_still_held():
    """A takes 10 hours instead of 2."""
    calls = [call("A", 0, 200, berth=1), call("B", 2, 100, berth=1)]
    settings = {"quay.berths": 2, "planning.choose_berths": True, "planning.berth_change_weight": 1}
    scenario = quay_of(calls, QUICK | settings, 4)
    slow = replace(on_schedule(scenario), handling_factor={"A": 5.0, "B": 1.0})
    berths = {
        policy: simulate(scenario, policy, future=slow).visits[1].berth
        for policy in ("fixed", "rolling")
    }
    assert berths == {"fixed": "1", "rolling": "2"}


class AllOnOne:
    """Knows only berths, Moor and Move: every crane goes to the vessel that came first."""

    def decide(self, view):
        """Moor whoever waits, and gather the cranes."""
        orders = [Moor(one.waiting[0]) for one in view.berths if one.waiting and not one.vessel]
        busy = [view.vessels[one.vessel] for one in view.berths if one.vessel and one.left]
        if busy and all(crane.status in ("idle", "working") for crane in view.cranes):
            first = min(busy, key=lambda vessel: (vessel.eta, vessel.name))
            orders += [Move(crane, first.berth) for crane in range(len(view.cranes))]
        return orders


@pytest.mark.parametrize(
    "settings",
    [{"quay.berths": 2}, {"quay.length": 700}, {"quay.length": 700, "planning.crews": "fixed"}],
)
def test_a_policy_that_knows_only_berths_works_on_every_kind(settings):
    """The deep ship is offered a place only once the tide is in."""
    calls = [
        call(name, hour, length=200, draft=draft)
        for name, hour, draft in zip("ABCD", (0, 0, 1, 2), (9, 14, 9, 9), strict=True)
    ]
    scenario = quay_of(calls, QUICK | TIDES | settings, 3)
    run = Simulator(scenario, AllOnOne).run(on_schedule(scenario))
    assert check_plan(scenario, run.trace, run.future) == []
    assert run.visits[1].berthed == 3


class Scripted:
    """Gives one list of orders at each decision."""

    def __init__(self, *decisions):
        self.decisions = list(decisions)

    def start_at(self, view):
        """In metres."""
        return [50, 150, 600]

    def decide(self, view):
        """The next list."""
        return self.decisions.pop(0) if self.decisions else []


def scripted(decisions, settings=None, a=None):
    """Run some orders on 700 m of quay with fixed crews."""
    calls = [call("A", **{"length": 200, "draft": 14} | (a or {})), call("B", length=200, draft=9)]
    scenario = quay_of(
        calls, QUICK | {"quay.length": 700, "planning.crews": "fixed"} | (settings or {}), 3
    )
    return Simulator(scenario, Scripted(*decisions)).run(on_schedule(scenario))


def test_a_policy_may_choose_metres_and_crews():
    """A has crane 2 alone, for 2 h. B has crane 3, which takes half an hour to come."""
    run = scripted([[MoorAt("A", 0), MoorAt("B", 220), Assign("A", (1,)), MoveTo(2, 320)]])
    assert [one.finish for one in run.visits] == [2, 2.5]
    assert (run.metrics()["crane_moves"], run.metrics()["crane_metres"]) == (1, 280)


@pytest.mark.parametrize(
    ("rule", "decisions", "settings", "a"),
    [
        ("rule 2", [[MoorAt("A", 0), MoorAt("B", 219)]], {}, {}),
        ("`place`", [[MoorAt("A", 501)]], {}, {}),
        ("`place`", [[MoorAt("A", 0)]], {}, {"position": 10, "pinned": "yes"}),
        ("`tide`", [[MoorAt("A", 0)]], TIDES, {}),
        (
            "`tide`",
            [[MoorAt("A", 0)]],
            {"quay.tides": [{"draft_over": 12, "start": 0.01, "end": 9, "every_hours": 12}]},
            {},
        ),
        ("`not_before`", [[MoorAt("A", 0)]], {}, {"not_before": 1}),
        (
            "`closure`",
            [[MoorAt("A", 0)]],
            {"quay.closures": [{"metres": [0, 9], "start": 0, "end": 1}]},
            {},
        ),
        (
            "`reach`",
            [[MoveTo(0, 140)]],
            {"quay.crane_reach": [{"crane": 1, "metres": [0, 120]}]},
            {},
        ),
        ("rule 5", [[MoveTo(0, 151)]], {}, {}),
        ("`crew`", [[MoorAt("A", 0), Assign("A", (0, 1, 2))]], {}, {}),
        ("`crew`", [[MoorAt("A", 0)], [], [MoveTo(1, 300)]], {}, {"workload": 900}),
        ("a place is metres", [[MoveTo(0, float("nan"))]], {}, {}),
    ],
)
def test_an_illegal_order_is_refused_by_its_rule(rule, decisions, settings, a):
    """The message names the rule."""
    breaks = {"quay.outages": [{"crane": 3, "start": 1, "end": 2}]}
    with pytest.raises(PolicyError, match=rule):
        scripted(decisions, breaks | settings, a)


@pytest.mark.parametrize(
    ("quay", "seed", "policy"),
    [(random_quay, 1382, "rolling"), (random_real_quay, 963, "dedicated")],
)
def test_close_calls_are_not_taken_for_broken_rules(quay, seed, policy):
    """A millisecond's work before a move; and a crane where two ships touch as both moor."""
    scenario = quay(seed)
    run = simulate(scenario, policy, seed=seed)
    assert check_plan(scenario, run.trace, run.future) == []


@pytest.mark.parametrize("policy", ["rolling", "hindsight"])
def test_a_ship_too_slow_for_any_gap_between_closures_is_still_served(policy):
    """B has 8 hours of work and the berth opens for 10, but all work takes half as long again."""
    calls = [call("A", 0, 100, berth=1), call("B", 3, 800, berth=1), call("C", 30, 100, berth=1)]
    settings = {
        "quay.closures": [{"berth": 1, "start": 10, "end": 12, "every_hours": 12}],
        "uncertainty.arrival": "none",
        "uncertainty.handling": {"distribution": "uniform", "low": 1.45, "high": 1.55},
        "planning.evaluations": 200,
        "control.evaluations": 5,
    }
    scenario = quay_of(calls, settings, 2)
    run = simulate(scenario, policy)
    assert sorted(visit.vessel for visit in run.visits) == ["A", "B", "C"]
    assert check_plan(scenario, run.trace, run.future) == []
