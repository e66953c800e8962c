"""The learning environment is the same quay as the policies meet."""

import threading
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import check_plan
from scenarios import InputError, load_scenario
from sim import AgentPolicy, PolicyError, simulate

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


def test_rewards_come_as_the_cost_is_incurred():
    """None is a gain, and the last is only for the last ship's last hours."""
    env = gymnasium.make(NAME, scenario="congested-day")
    rewards = episode(env, lambda *_: env.unwrapped.fcfs_action(), seed=1)
    assert max(rewards) <= 1e-9
    last, before = sorted(visit.departure for visit in env.unwrapped.run.visits)[:-3:-1]
    assert -rewards[-1] <= last - before + 1e-6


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
