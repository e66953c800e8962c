"""What other people's algorithms get: the public evaluator, and the learning environment."""

from statistics import median

import gymnasium
import numpy as np

from benchmarks.measures import Table, case, share, timed
from benchmarks.peer import OnTheEvaluator, RandomKeys, by_the_class, by_the_operators
from optimizer import Task
from scenarios import draw_future
from sim.simulator import Simulator

_CASES = ("paper", "day-2", "day-5", "three-days", "rush-1", "week")
_STEPS = 50_000


def evaluator() -> Table:
    """NSGA-II with 40,000 evaluations: with the Python decoder, and twice on the evaluator."""
    yield (
        "Case",
        "The peer",
        "Its share",
        "`NSGA2` is faster by",
        "Its share",
        "The operators are faster by",
        "Their share",
        "An evaluation",
        "Faster by",
    )
    for name in _CASES:
        peer, ours = RandomKeys(case(name)), OnTheEvaluator(Task(case(name)))
        ours.task.evaluate()
        front, slow = timed(by_the_class, peer, 0)
        row = [name, f"{slow:.0f} s", f"{share(front, name):.3f}"]
        for search, seeds in ((by_the_class, 1), (by_the_operators, 3)):
            runs = [timed(search, ours, seed) for seed in range(seeds)]
            row += [
                f"{slow / median(seconds for _, seconds in runs):.1f}",
                f"{median(share(found, name) for found, _ in runs):.3f}",
            ]
        theirs, own = (
            timed(one.evaluate, np.random.default_rng(0).random((2000, one.n_var)))[1]
            for one in (peer, ours)
        )
        yield *row, f"{500 * own:.0f} \u00b5s", f"{theirs / own:.0f}"


def _steps(env: gymnasium.Env, mimics: bool) -> int:
    """Returns the episodes that so many steps began."""
    random, (_, info), episodes = np.random.default_rng(0), env.reset(seed=0), 1
    for draw in random.random(_STEPS).tolist():
        allowed = np.flatnonzero(info["action_mask"])
        action = env.unwrapped.fcfs_action() if mimics else allowed[int(draw * len(allowed))]
        *_, over, _, info = env.step(action)
        if over:
            (_, info), episodes = env.reset(), episodes + 1
    return episodes


def environment() -> Table:
    """Steps a second, with resets and the agent's own time, beside plain runs of `fcfs`."""
    yield (
        "Agent on the paper's case",
        "Steps a second",
        "Steps an episode",
        "An episode's time / a run's under `fcfs`",
    )
    env = gymnasium.make("sim.environment:quaysim/Quay-v0", scenario="paper")
    scenario = env.unwrapped.scenario
    simulator = Simulator(scenario, "fcfs")
    _, plain = timed(lambda: [simulator.run(draw_future(scenario, 0, one)) for one in range(500)])
    for name, mimics in (("Mimics `fcfs`", True), ("Any allowed action, at random", False)):
        episodes, seconds = timed(_steps, env, mimics)
        ratio = seconds / episodes / (plain / 500)
        yield name, f"{_STEPS / seconds:,.0f}", f"{_STEPS / episodes:.0f}", f"{ratio:.1f}"
