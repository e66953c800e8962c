"""The gangs that a run orders, and pays for."""

import gymnasium
import pytest

from benchmarks.agreement import with_prices
from optimizer import Activity, Plan, optimize
from scenarios import draw_future, load_scenario, on_schedule
from sim import Moor, PolicyError, Staff, simulate
from sim.quick_runs import can_be_quick, quick_runs
from tests.quays import CALM, IDEAL, call, quay_of
from tests.sim.test_environment import NAME, episode

PRICES = {"prices.ship_hour": 10, "prices.late_hour": 5000, "prices.gang_shift": 2000}


def one_ship(settings=None, **fields):
    """It has 40 crane-hours of work."""
    ship = call("A", 6, 2000, berth=1, max_cranes=5) | fields
    return quay_of([ship], CALM | IDEAL | PRICES | (settings or {}), 5)


def plan_with(*gangs):
    """So many cranes work through each shift from hour 6."""
    rows = [Activity(crane, "stand", "", "1", 0, 0) for crane in range(1, 6)]
    for turn, count in enumerate(gangs):
        times = 6 + 8 * turn, 14 + 8 * turn
        rows += (Activity(crane, "work", "A", "1", *times) for crane in range(1, count + 1))
    return Plan.of(rows)


def order(run):
    """From hour 6."""
    return [one.gangs for one in run.gang_order[1:]]


def test_a_run_pays_for_the_most_gangs_at_work_in_each_shift():
    """Five work from 12 to 20, which is in two shifts."""
    run = simulate(one_ship({"prices.crane_hour": 7}, arrival=12), "fcfs")
    assert order(run) == [5, 5]
    assert run.metrics()["gang_shifts"] == 10
    assert run.metrics()["score"] == 8 * 10 + 40 * 7 + 10 * 2000 == sum(run.terms().values())


@pytest.mark.parametrize("policy", ["fixed", "right_shift", "repair"])
def test_a_plans_order_stands_for_three_shifts_though_its_ship_is_late(policy):
    """It is due at 30, and would take five gangs. Only after those shifts does it get them."""
    scenario = one_ship(due=30)
    future = on_schedule(scenario)
    future.arrival["A"] = 14
    assert order(simulate(scenario, policy, plan_with(3, 1, 1), future=future)) == [0, 1, 1, 5]


@pytest.mark.parametrize("policy", ["rolling", "dispatch"])
def test_the_controller_and_the_rule_order_anew_and_keep_the_window(policy):
    """The same late ship."""
    scenario = one_ship(due=30)
    future = on_schedule(scenario)
    future.arrival["A"] = 14
    plan = plan_with(3, 1, 1) if policy == "rolling" else None
    totals = simulate(scenario, policy, plan, future=future).metrics()
    assert (totals["late_hours"], totals["gang_shifts"]) == (0, 5)


def test_the_rule_does_not_order_a_shifts_gangs_for_its_last_hour():
    """The ship comes at 13:00, and has no due time."""
    assert order(simulate(one_ship(arrival=13), "dispatch")) == [0, 5]


def test_the_rule_does_not_put_a_cheap_ship_off_for_ever():
    """Its nine crane-hours take two gangs today, and would seem to take little over one later."""
    scenario = one_ship({"prices.ship_hour": 1}, workload=450)
    assert simulate(scenario, "dispatch").metrics()["time_in_port"] <= 16


class Two:
    """It never has more than two gangs at work."""

    def start_at(self, view):
        """At the one berth."""
        return [0] * 5

    def decide(self, view):
        """Moor whoever waits."""
        return [*map(Moor, view.waiting), Staff({}, 2)]


def test_a_users_policy_can_limit_the_gangs_only_where_they_have_a_price():
    """Elsewhere no plan could rest its cranes so."""
    assert order(simulate(one_ship(), Two(), plan_with(5))) == [2, 2, 2]
    with pytest.raises(PolicyError, match="where they have a price"):
        simulate(load_scenario(one_ship(), {"prices": "none"}), Two(), plan_with(5))


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_costs_the_same_in_the_rollouts_as_in_simpy(seed):
    """On random priced quays. Only a long gale can leave a run to SimPy."""
    scenario = load_scenario(with_prices(seed), {"planning.objective": "nominal"})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, seed)
    assert can_be_quick(scenario)
    (quick,) = quick_runs(scenario, plan, [future])
    score = simulate(scenario, "fixed", plan, future=future).metrics()["score"]
    assert quick.metrics["score"] == pytest.approx(score, 1e-4) if quick else future.stoppages


@pytest.mark.parametrize("seed", range(4))
def test_an_agents_rewards_add_up_to_the_money(seed):
    """Labour is charged as it is hired."""
    scenario = with_prices(seed)
    env = gymnasium.make(NAME, scenario=scenario).unwrapped
    rewards = episode(env, lambda *_: env.fcfs_action(), seed=seed)
    assert -sum(rewards) == pytest.approx(simulate(scenario, "fcfs", seed=seed).metrics()["score"])


@pytest.mark.parametrize(("due", "at_night"), [(22, 5), (None, 0)])
def test_a_ship_that_waits_and_is_late_hurries_the_one_ahead(due, at_night):
    """A would wait for the day's cheap gangs. But B, behind it, may pay 5,000 for each hour."""
    ships = [
        call("A", 21, 2000, berth=1, max_cranes=5),
        call("B", 21.5, 250, berth=1, max_cranes=5, due=due),
    ]
    dear_nights = {"prices.gang_shift": [500, 500, 5000], "control.notice_hours": 0}
    run = simulate(quay_of(ships, CALM | IDEAL | PRICES | dear_nights, 5), "dispatch")
    assert [shift.gangs for shift in run.gang_order if shift.start == 22] == [at_night]
