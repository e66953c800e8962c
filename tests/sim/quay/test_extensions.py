"""Users' own processes: each hook worked by hand, a textbook queue, and how they can fail."""

import inspect
import math
from dataclasses import replace

import numpy as np
import pytest
import simpy

from benchmarks.random_quays import random_real_quay
from optimizer import check_plan, optimize
from scenarios import InputError, draw_future, load_scenario
from sim import PolicyError, make_policy, simulate
from sim.quay.extensions import TAKEN_NAMES
from sim.simulator import POLICIES, Simulator
from tests.quays import CALM, scenario_of

QUAY = CALM | {"planning.evaluations": 300, "control.evaluations": 10, "quay.mooring_minutes": 30}
TIDE = {"quay.tides": [{"draft_over": 12, "start": 0, "end": 1, "every_hours": 12}]}


def two_ships(settings=None):
    """Each has a berth, a crane and two hours of work."""
    calls = [("A", 0, 1, 100, 1), ("B", 0.25, 2, 100, 1)]
    return scenario_of(calls, 2, 2, QUAY | {"quay.start_berths": [1, 2]} | (settings or {}))


def times(run):
    """Each ship's start, finish and departure."""
    return [pytest.approx((one.start, one.finish, one.departure)) for one in run.visits]


def tug_before(*stages):
    """An extension with one tug, which takes an hour."""

    def tug(quay):
        pool = simpy.Resource(quay.env)

        def escort(vessel):
            with pool.request() as turn:
                yield turn
                yield quay.timeout(hours=1)

        for stage in stages:
            quay.before(stage, escort)

    return tug


@pytest.mark.parametrize("policy", POLICIES)
def test_one_tug_serves_ships_in_turn_before_they_moor_and_unmoor(policy):
    """It has A from 0 to 1 and from 3.5 to 4.5, and B in the hours that follow those."""
    run = simulate(two_ships(), policy, extensions=[tug_before("moor", "unmoor")])
    assert times(run) == [(1.5, 3.5, 5), (2.5, 4.5, 6)]
    assert [one.waiting for one in run.visits] == [1, 1.75]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_ship_keeps_its_place_while_it_is_held_up(policy):
    """A is done at 2.5, has the tug until 3.5, and is gone at 4."""
    scenario = scenario_of([("A", 0, 1, 100, 1), ("B", 2, 1, 100, 1)], 1, 1, QUAY)
    run = simulate(scenario, policy, extensions=[tug_before("unmoor")])
    assert times(run) == [(0.5, 2.5, 4), (4.5, 6.5, 8)]


def test_a_ship_that_is_held_past_its_tide_waits_for_the_next():
    """It is let go at 2, and moors from 12. It is next asked for in time for the tide at 24."""
    scenario = two_ships(TIDE | {"vessels.A.draft": 14})
    asked = []

    def slow(quay):
        quay.before("moor", lambda vessel: quay.timeout(hours=2))
        quay.before("unmoor", lambda vessel: asked.append((vessel, quay.now)))

    assert times(simulate(scenario, "fcfs", extensions=[slow]))[0] == (12.5, 14.5, 24)
    assert asked == [("B", 4.75), ("A", 23.5)]


def test_a_pace_holds_from_when_it_is_set_and_those_of_two_extensions_multiply():
    """Half of A is done by 1.5. A quarter takes until 2.5, and the last quarter three hours."""
    seen = []

    def trucks(quay):
        yield quay.timeout(hours=1.5)
        quay.set_pace("A", 5)
        quay.set_pace("A", 2)
        yield quay.env.timeout(1)
        seen.append((quay.now, *quay.view.berths[0][2:4]))

    def wind(quay):
        quay.set_pace("B", 0.5)
        yield quay.timeout(minutes=150)
        quay.set_pace("A", 3)

    run = simulate(two_ships(), "fcfs", extensions=[trucks, wind])
    assert times(run) == [(0.5, 5.5, 6), (0.75, 1.75, 2.25)]
    assert seen == [pytest.approx((2.5, 0.25, 2 / 1.5))]
    assert [one.handling_factor for one in run.visits] == pytest.approx([2.5, 0.5])


def test_a_listener_misses_no_event_of_an_instant_nor_the_last():
    """Three ships come together, and leave together."""
    heard = []

    def listen(quay):
        try:
            while True:
                events = yield quay.on("arrival") | quay.on("departure")
                heard.extend((quay.now, name) for name in events.values())
                quay.record("heard", 1)
        finally:
            quay.record("ended", quay.now)

    scenario = scenario_of([(name, 1, at, 50, 1) for at, name in enumerate("ABC", 1)], 3, 3, QUAY)
    run = simulate(scenario, "dedicated", extensions=[listen])
    assert heard == [(hour, name) for hour in (1, 3) for name in "ABC"]
    assert (run.metrics()["heard"], run.metrics()["ended"], run.metrics(2)["heard"]) == (6, 3, 3)


def test_random_numbers_go_by_name_seed_and_replication_and_not_by_policy():
    """A stream goes on from where it was left, and the ships' own luck is not touched."""

    def draws(quay):
        quay.before("moor", lambda ship: quay.record(ship, quay.rng(ship).random()))
        quay.record("twice", quay.rng("same").random() - quay.rng("same").random())

    def drawn(policy, **luck):
        return simulate(paper, policy, extensions=[draws], **luck).own_metrics()

    paper = load_scenario("paper")
    first = drawn("fcfs")
    assert first == drawn("dedicated")
    assert len({*first.values(), 0}) == 13
    for other in (drawn("fcfs", seed=1), drawn("fcfs", replication=1)):
        assert not set(first.values()) & set(other.values())
    assert simulate(paper, "fcfs", extensions=[draws]).visits == simulate(paper, "fcfs").visits


def test_one_tug_gives_the_waits_of_the_md1_queue():
    """At a load of a half the mean wait is half a service. Each wait is also Lindley's."""
    arrivals = np.random.default_rng(0).exponential(2, 4000).cumsum().round(3)
    calls = [(f"V{at}", hour, at % 20 + 1, 1, 1) for at, hour in enumerate(arrivals)]
    run = simulate(scenario_of(calls, 20, 20, CALM), "dedicated", extensions=[tug_before("moor")])
    waits, by_lindley = [visit.waiting - 1 for visit in run.visits], [0.0]
    for gap in np.diff(arrivals):
        by_lindley.append(max(by_lindley[-1] + 1 - gap, 0))
    assert waits == pytest.approx(by_lindley, abs=1e-3)
    assert np.mean(waits) == pytest.approx(0.5, abs=0.06)


def looks_on(quay):
    """It uses every hook, and changes nothing."""
    quay.before("moor", lambda vessel: quay.set_pace(vessel, 1))
    quay.before("unmoor", lambda vessel: quay.timeout(hours=0))
    while True:
        yield quay.on("arrival") | quay.on("finish") | quay.timeout(hours=0.7)
        assert all(quay.view.vessels[name].status == "waiting" for name in quay.view.waiting)


def gets_in_the_way(quay):
    """Ships wait up to three hours, to come and to go."""
    for stage in ("moor", "unmoor"):
        quay.before(stage, lambda ship: quay.timeout(hours=quay.rng(ship).uniform(0, 3)))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 19, 23])
def test_under_random_rules_looking_changes_nothing_and_holds_break_no_rule(seed):
    """Under every policy."""
    scenario = random_real_quay(seed)
    planning = replace(scenario.planning, objective="nominal", evaluations=300)
    scenario = replace(
        scenario, planning=planning, control=replace(scenario.control, evaluations=5)
    )
    plan, future = optimize(scenario, seed=seed).cheapest.plan, draw_future(scenario, seed)
    for policy in POLICIES[:5] + POLICIES[6:]:
        plain, looked, held = (
            Simulator(scenario, policy, plan, 0, extensions).run(future)
            for extensions in ([], [looks_on], [gets_in_the_way])
        )
        assert looked.visits == plain.visits
        assert check_plan(scenario, held.trace, future) == []


class OddError(Exception):
    """SimPy cannot make a copy of it."""

    def __init__(self, one, other):
        super().__init__(f"{one} and {other}")


def _raises(quay):
    yield quay.on("moored")
    raise OddError("this", "that")  # here


def _hook_raises(quay):
    def escort(vessel):
        yield quay.timeout(hours=1)
        yield quay.timeout(hours=1 / 0)  # here

    quay.before("unmoor", escort)


def _misuses_simpy(quay):
    simpy.Resource(quay.env, capacity=0)  # here


def _keeps_the_tug(quay):
    pool = simpy.Resource(quay.env)

    def escort(vessel):
        yield pool.request()  # here

    quay.before("moor", escort)


def _waits_for_ever_as_time_goes_on(quay):
    def escort(vessel):
        yield quay.env.event()  # here

    quay.before("unmoor", escort)
    while True:
        yield quay.timeout(hours=1)


def _spins(quay):
    while True:
        yield quay.timeout(hours=0)  # here


def _waits_for_the_past(quay):
    event = quay.on("arrival")
    while True:
        yield event  # here


def _forgets_to_yield(quay):
    while True:
        quay.timeout(hours=1)  # here


def _polls(quay):
    yield quay.on("arrival")
    while quay.view.vessels["A"].status != "gone":  # here
        pass


def _yields_hours(quay):
    yield 3  # here


def _has_its_own_clock(quay):
    yield simpy.Environment().timeout(1)  # here


def _waits_nan(quay):
    yield quay.timeout(hours=math.nan)  # here


def _runs_the_clock(quay):
    quay.env.run()  # here


def _misspells(quay):
    yield quay.on("arival")  # here


def _stops_the_work(quay):
    quay.set_pace("A", 0)  # here


def _exits(quay):
    yield quay.on("finish")
    raise SystemExit(0)  # here


def _takes_a_name(quay):
    quay.record("score", 1)  # here


@pytest.mark.parametrize(
    ("extension", "words"),
    [
        (_raises, "OddError: this and that, at 0.5000 h"),
        (_hook_raises, "ZeroDivisionError: division by zero, at 3.5000 h, in escort"),
        (_misuses_simpy, "capacity"),
        (_keeps_the_tug, "never lets B moor"),
        (_waits_for_ever_as_time_goes_on, "never lets A unmoor"),
        (_spins, "without letting a minute pass"),
        (_waits_for_the_past, "an event that is over"),
        (_forgets_to_yield, "A loop needs a yield"),
        (_polls, "A loop needs a yield"),
        (_yields_hours, "yields 3, which is no event"),
        (_has_its_own_clock, "another environment"),
        (_waits_nan, "a delay is nan hours"),
        (_runs_the_clock, "quaysim runs the clock"),
        (_misspells, "Did you mean"),
        (_stops_the_work, "the factor is 0"),
        (_exits, "raised SystemExit"),
        (_takes_a_name, "a name of quaysim's own"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_fault_is_named_with_the_users_own_line(extension, words, monkeypatch):
    """That is the line marked `here`."""
    monkeypatch.setattr("sim.quay.extensions._MOST_STEPS_A_MINUTE", 5000)
    monkeypatch.setattr("sim.quay.hours._MOST_USES_A_STEP", 100)
    monkeypatch.setattr("sim.quay.hours._MOST_WAITS_FOR_THE_PAST", 100)
    lines, first = inspect.getsourcelines(extension)
    line = first + next(at for at, text in enumerate(lines) if "# here" in text)
    with pytest.raises(PolicyError, match=r"^the extension") as raised:
        simulate(two_ships(), "dispatch", extensions=[extension])
    assert words in str(raised.value)
    assert f"line {line} of {__file__}" in str(raised.value)


def test_what_only_makes_an_extension_is_not_taken_for_one():
    """The run would be one without it. A class that hooks itself in is an extension."""

    def tugs(hours):
        return lambda quay: quay.before("moor", lambda _: quay.timeout(hours))

    class Tugs:
        def __init__(self, quay):
            self.quay = quay
            quay.before("moor", self)

        def __call__(self, vessel):
            return self.quay.timeout(1)

    with pytest.raises(PolicyError, match="tugs does nothing with the quay"):
        simulate(two_ships(), "fcfs", extensions=[tugs])
    made, hooked = (simulate(two_ships(), "fcfs", extensions=[one]) for one in (tugs(1), Tugs))
    assert made.visits == hooked.visits != simulate(two_ships(), "fcfs").visits


def test_a_policy_that_stalls_is_still_the_one_that_is_blamed(monkeypatch):
    """Though an extension keeps the clock going."""

    class Idle:
        uses_plan = False

        def decide(self, view):
            return []

    monkeypatch.setattr("sim.quay.extensions._LONG_QUIET_STEPS", 1000)
    with pytest.raises(PolicyError, match=r"^the policy stalled"):
        simulate(two_ships(), Idle, extensions=[looks_on])


def test_what_is_no_extension_is_refused_and_no_metric_can_be_overwritten():
    """Before any run."""
    for given in ("tugs", 3, lambda: None, "no_such_module:tugs"):
        with pytest.raises(InputError, match="extension"):
            simulate(two_ships(), "fcfs", extensions=[given])
    assert simulate(two_ships(), "fcfs").metrics().keys() <= TAKEN_NAMES


@pytest.mark.parametrize("name", [one for one in POLICIES if one != "hindsight"])
def test_a_wrapped_policy_runs_as_the_built_in_one_does(name):
    """With its replans, which say whose plan was followed."""

    class Wrapped:
        def __init__(self, inner):
            self.inner = inner

        def start_at(self, view):
            return self.inner.start_at(view)

        def decide(self, view):
            return self.inner.decide(view)

    quick = {"planning.evaluations": 2000, "control.evaluations": 10}
    scenario = load_scenario("paper", quick | {"uncertainty.arrival.sd": 2})
    plan = optimize(scenario).cheapest.plan
    own = simulate(scenario, Wrapped(make_policy(name, scenario, plan)), plan)
    built_in = simulate(scenario, name, plan)
    assert (own.trace, len(own.replans)) == (built_in.trace, len(built_in.replans))
    chosen = set(own.replans.to_frame()["chosen"])
    assert chosen == ({"memetic", "dispatch"} if name == "rolling" else set())


def test_the_learning_environment_meets_the_same_luck_as_a_policy():
    """An agent that mimics `fcfs` has the same run."""
    from sim.environment import QuayEnvironment

    env, over = QuayEnvironment("paper", extensions=[gets_in_the_way]), False
    env.reset(seed=3, options={"replication": 2})
    while not over:
        over = env.step(env.fcfs_action())[2]
    run = simulate(env.scenario, "fcfs", seed=3, replication=2, extensions=[gets_in_the_way])
    assert env.run.visits == run.visits
