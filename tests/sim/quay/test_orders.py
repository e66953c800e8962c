"""The orders that a user's policy may give, and those that are refused."""

import pytest

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import check_plan
from scenarios import on_schedule
from sim import Assign, Moor, MoorAt, Move, MoveTo, PolicyError, Wake, Watch, simulate
from sim.simulator import Simulator
from tests.quays import CALM, call, quay_of, scenario_of
from tests.sim.runs import REAL_QUAY

TIDES = {"quay.tides": [{"draft_over": 12, "start": 3, "end": 4, "every_hours": 12}]}
TWO_SHIPS = [("A", 0, 1, 200, 2), ("B", 1, 2, 300, 3)]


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
        calls, REAL_QUAY | {"quay.length": 700, "planning.crews": "fixed"} | (settings or {}), 3
    )
    return Simulator(scenario, Scripted(*decisions)).run(on_schedule(scenario))


class Gives:
    """A policy that gives the same orders at every decision."""

    def __init__(self, orders):
        self.orders = orders

    def decide(self, view):
        """The orders, which may depend on the view."""
        return self.orders(view) if callable(self.orders) else self.orders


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
    scenario = quay_of(calls, REAL_QUAY | TIDES | settings, 3)
    run = Simulator(scenario, AllOnOne).run(on_schedule(scenario))
    assert check_plan(scenario, run.trace, run.future) == []
    assert run.visits[1].berthed == 3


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


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ([Moor("B")], "rule 1"),
        ([Moor("A"), Moor("C")], "rule 2"),
        (lambda view: [Move(1, 1 - view.cranes[1].berth)], "rule 3"),
        ([Move(0, 1)], "rule 5"),
        ([Move(7, 0)], "cranes are 0 to 2"),
        ([Moor("Z")], "no such vessel"),
        ([Watch("B", 0.5)], "only a vessel at its berth"),
        ([Wake(float("nan"))], "not an order"),
        (["go"], "not an order"),
        ([], r"stalled.*nothing more will happen.*A \(waiting\)"),
        (lambda view: [Wake(view.now)], "stalled.*without letting time pass"),
        (lambda view: [Wake(view.now + 1)], "stalled.*no work was done"),
    ],
)
def test_the_quay_refuses_illegal_orders_and_reports_stalls(orders, message):
    """Each by name, and none by hanging."""
    more = {"quay.start_berths": [1, 1, 2], "quay.move_setup_minutes": 600}
    scenario = scenario_of([*TWO_SHIPS, ("C", 0, 1, 50, 1)], 2, 3, CALM | more)
    with pytest.raises(PolicyError, match=message):
        Simulator(scenario, Gives(orders)).run(on_schedule(scenario))
