"""The learning environment is the same quay as the policies meet."""

import itertools
import math
import threading
import warnings
from collections import Counter

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import check_plan
from scenarios import InputError, load_scenario
from scenarios.quay.costs import Usage
from sim import AgentPolicy, PolicyError, simulate
from tests.quays import CALM, scenario_of

NAME = "sim.environment:quaysim/Quay-v0"


def episode(env, agent, **reset):
    """The rewards of one episode, in which every observation keeps to its space."""
    (observation, info), rewards, over = env.reset(**reset), [], False
    while not over:
        observation, reward, over, cut, info = env.step(agent(observation, info["action_mask"]))
        assert observation in env.observation_space
        assert not cut
        rewards.append(reward)
    return rewards


def scatter(observation, mask):
    """An agent with no sense and no state."""
    allowed = np.flatnonzero(mask)
    return int(allowed[int(1e4 * abs(observation).sum()) % len(allowed)])


def test_gymnasiums_own_check_passes_without_a_warning_or_a_thread():
    """On the unwrapped environment, as it asks."""
    threads = threading.active_count()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(NAME, scenario="paper").unwrapped)
    assert threading.active_count() == threads


@pytest.mark.parametrize("seed", range(3))
def test_an_agent_that_mimics_fcfs_gets_its_score(seed):
    """On the paper's case and on quays with every rule, future by future."""
    quays = [make(10 * seed + one) for make in (random_quay, random_real_quay) for one in range(5)]
    for scenario in (load_scenario("paper"), *quays):
        env = gymnasium.make(NAME, scenario=scenario)
        for replication, reset in enumerate(({"seed": seed}, {})):
            rewards = episode(env, lambda *_, quay=env.unwrapped: quay.fcfs_action(), **reset)
            run = simulate(scenario, "fcfs", seed=seed, replication=replication)
            assert -sum(rewards) == pytest.approx(run.metrics()["score"]), scenario


def timed_episode(scenario, seed):
    """The run of an agent that mimics `fcfs`, and the rewards between each two instants."""
    env = gymnasium.make(NAME, scenario=scenario, render_mode=None).unwrapped
    env.reset(seed=seed)
    steps, over = Counter(), False
    while not over:
        since = env.view.now
        _, reward, over, _, _ = env.step(env.fcfs_action())
        steps[since] += reward
    return env.run, steps


def test_each_step_of_a_day_worked_by_hand():
    """One berth. A takes 2 h of work, B 1 h, and each an hour to moor and another to unmoor."""
    calls = [("A", 0, 1, 100, 1), ("B", 0.5, 1, 50, 1, 6.5)]
    own = {"vessels.A.waiting_weight": 7, "vessels.B.waiting_weight": 5}
    scenario = scenario_of(calls, 1, 1, CALM | own | {"quay.mooring_minutes": 60})
    _, steps = timed_episode(scenario, 0)
    assert {time: -one for time, one in steps.items() if one} == pytest.approx(
        {0: 0.5, 0.5: 0.5 + 2.5, 1: 2 + 10, 3: 1 + 5, 4: 1, 5: 1, 6: 1 + 5}
    )


def incurred(run, since, until):
    """What the finished run says was spent from one instant up to the next."""
    scenario, mooring, cost = run.scenario, run.scenario.quay.mooring_hours, 0.0

    def within(start, end):
        return max(min(end, until) - max(start, since), 0)

    for one in run.visits:
        call = scenario.call[one.vessel]
        weights = scenario.rules.tariff(call)
        waits = within(one.arrival, one.berthed) + within(one.berthed + mooring, one.start)
        cost += weights.waiting * waits
        cost += weights.handling * (within(one.arrival, one.departure) - waits)
        cost += (
            0
            if call.due is None
            else weights.late * within(max(call.due, one.arrival), one.departure)
        )
        if (lies := max(one.berthed, since)) < (gone := min(one.departure, until)):
            part = Usage(lies, 0, gone, berthed=lies, place=run.places[one.vessel])
            cost += weights.late * scenario.rules.overstay(call, part)
        overdue = 0 if call.due is None else max(one.arrival - call.due, 0)
        cost += (one.arrival == since) * weights.late * overdue
        cost += (one.berthed == since) * scenario.rules.place_cost(call, run.places[one.vessel])
    moves = sum(row.activity == "move" and row.start == since for row in run.trace.activities)
    return cost + scenario.planning.move_weight * moves


@pytest.mark.parametrize("seed", range(12))
def test_each_cost_is_charged_in_the_step_that_causes_it(seed):
    """With mooring, weights for waiting and handling, and prices for lying elsewhere."""
    scenario = random_real_quay(seed) if seed else load_scenario("paper")
    weights = {
        name: {"waiting_weight": 1 + number % 5, "handling_weight": 0.5 + number % 3}
        for number, name in enumerate(scenario.call)
    }
    priced = {"planning.berth_change_weight": 2, "planning.position_weight": 0.01}
    scenario = load_scenario(scenario, priced | {"vessels": weights, "quay.mooring_minutes": 60})
    run, steps = timed_episode(scenario, 1)
    for since, until in itertools.pairwise([*steps, math.inf]):
        assert -steps[since] == pytest.approx(incurred(run, since, until), abs=1e-5), since
    assert -sum(steps.values()) == pytest.approx(run.metrics()["score"])


def test_the_quay_is_drawn_in_the_mode_that_trainers_ask_for():
    """Stable-Baselines3 passes "rgb_array" by default. The picture changes as a ship moors."""
    env = gymnasium.make(NAME, render_mode="rgb_array")
    env.reset(seed=1)
    frames = [env.render()]
    for _ in range(10):
        env.step(env.unwrapped.fcfs_action())
        frames.append(env.render())
    assert {(one.shape, one.dtype.name) for one in frames} == {((160, 640, 3), "uint8")}
    assert (frames[0] != frames[-1]).any()
    with pytest.raises(ValueError, match='Give "rgb_array" or None'), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gymnasium.make(NAME, render_mode="ansi")


@pytest.mark.parametrize("agent", [scatter, lambda *_: 0, lambda _, mask: len(mask) - 1])
def test_any_agent_ends_legally_and_does_the_same_as_a_policy(agent):
    """One that dithers, one that does nothing, and one that ignores the mask."""
    for seed in range(8):
        scenario = (random_real_quay if seed % 4 else random_quay)(seed)
        env = gymnasium.make(NAME, scenario=scenario)
        rewards, run = episode(env, agent, seed=seed), env.unwrapped.run
        assert check_plan(scenario, run.trace, run.future) == [], seed
        assert -sum(rewards) == pytest.approx(run.metrics()["score"])
        assert simulate(scenario, AgentPolicy(agent), seed=seed).trace == run.trace


@pytest.mark.parametrize("action", [999, -1, None, (21, None), 0.5])
def test_what_is_no_action_is_refused(action):
    """Or a slip would look like a weak agent."""
    with pytest.raises(PolicyError, match="an action is one whole number from 0 to 28"):
        simulate(load_scenario("paper"), AgentPolicy(lambda *_: action))


def test_an_agent_that_ignores_its_mask_is_told_so_once_a_run(caplog):
    """An array of one number will do as an action."""
    simulate(load_scenario("paper"), AgentPolicy(lambda *_: np.array([28])))
    assert caplog.text.count("its mask forbids") == 1


@pytest.mark.parametrize("agent", [lambda observation: 0, object()])
def test_an_agent_that_cannot_take_its_arguments_is_refused_at_once(agent):
    """And not from a worker, with a line of ours."""
    with pytest.raises(InputError, match=r"agent\(observation, mask\)"):
        AgentPolicy(agent)
