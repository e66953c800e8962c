"""What the controller's settings are worth, and the speed of replanning and of simulation."""

from collections.abc import Generator
from statistics import median
from typing import Any

import numpy as np
import simpy

from benchmarks.days import LATE
from benchmarks.measures import REAL, Table, case, on_real_files, timed
from experiments import compare
from experiments.intervals import mean_interval
from optimizer import Plan, optimize
from scenarios import Quay, Scenario, draw_future, generate_calls, load_scenario
from sim.quick_runs import quick_runs
from sim.simulator import Simulator

DAYS = ("paper", "day-1", "day-2", "day-4", "day-5")
REAL_MOVES = {
    "quay.move_setup_minutes": 10,
    "quay.gantry_speed": 45,
    "planning.period_minutes": 5,
    "columns.due": [],
}
"""With the default noise and notice. Due times are ignored."""
_WITHOUT_HINDSIGHT = ["fixed", "rolling", "fcfs", "dedicated", "dispatch"]


def _scores(scenario: Scenario, names: Any, count: int, **options: Any) -> dict[str, Any]:
    runs = compare(scenario, names, count, **options).replications
    return {name: runs[runs["policy"] == name]["score"].to_numpy() for name in names}


def _gap(differences: Any, comparisons: int = 1, decimals: int = 2) -> str:
    mean, low, high = mean_interval(differences, comparisons, certain=True)
    return f"{mean:+,.{decimals}f} ± {max(high - mean, mean - low):,.{decimals}f}"


@on_real_files
def real_month() -> Table:
    """The Busan month in 20 futures."""
    yield "Berths", "rolling", *_WITHOUT_HINDSIGHT[:1], *_WITHOUT_HINDSIGHT[2:]
    for choosing in (False, True):
        scenario = load_scenario(REAL / "busan.toml", {"planning.choose_berths": choosing})
        scores = _scores(scenario, _WITHOUT_HINDSIGHT, 20)
        ours = scores.pop("rolling")
        excess = (_gap(own - ours, len(scores), 0) for own in scores.values())
        yield "chosen" if choosing else "given", f"{ours.mean():,.0f}", *excess


def _settings(day: dict[str, Any], changes: list[dict[str, Any]], count: int) -> Table:
    """What `[control]` settings change, as means over the five days."""
    yield "Change from the defaults", "Score", "Replans", "Instability (h)"
    plans = {name: optimize(case(name, REAL_MOVES)).cheapest.plan for name in DAYS}
    base = None
    for change in ({}, *changes):
        control = REAL_MOVES | day | {f"control.{key}": value for key, value in change.items()}
        runs = [
            compare(case(name, control), ["rolling"], count, plan=plans[name]).replications
            for name in DAYS
        ]
        score, replans, instability = (
            sum(own[metric] for own in runs) / len(DAYS)
            for metric in ("score", "replans", "instability")
        )
        base = score if base is None else base
        label = ", ".join(f"`{key} = {value}`" for key, value in change.items())
        yield (
            label or "none",
            _gap((score - base).to_numpy()) if change else f"{score.mean():.2f}",
            f"{replans.mean():.0f}",
            f"{instability.mean():.1f}",
        )


def settings() -> Table:
    """On calm days, in 20 futures each."""
    changes: list[dict[str, Any]] = [
        {"futures": 0},
        {"batch_size": 0},
        {"batch_size": 3, "replan_on": []},
        {"lookahead_hours": 4},
        {"frozen_hours": 0.5},
        {"change_penalty": 0.3},
        {"evaluations": 50},
        {"notice_hours": 0},
    ]
    return _settings({}, changes, 20)


def late_settings() -> Table:
    """On late days, in 40 futures each."""
    changes = [{"futures": 0}, *({"lookahead_hours": hours} for hours in (1, 3, 48))]
    return _settings(LATE, changes, 40)


def robust_plans() -> Table:
    """Each search's `cheapest` plan under `fixed`, in 1,000 futures that neither search saw."""
    yield (
        "Case",
        "Nominal plan's score",
        "Robust minus nominal",
        "With real moves: nominal",
        "Robust minus nominal",
    )
    for name in (f"day-{number}" for number in range(1, 6)):
        row = [name]
        for quay in ({}, {key: value for key, value in REAL_MOVES.items() if key != "columns.due"}):
            nominal, robust = (
                _scores(case(name, quay | {"planning.objective": objective}), ["fixed"], 1000)[
                    "fixed"
                ]
                for objective in ("nominal", "mean")
            )
            row += [f"{nominal.mean():.2f}", _gap(robust - nominal)]
        yield row


def _bare_simpy(events: int) -> None:
    """Ten processes that only wait, for so many events in all."""

    def wait(environment: simpy.Environment, gap: int) -> Generator[simpy.Event, None, None]:
        for _ in range(events // 10 - 2):
            yield environment.timeout(gap)

    environment = simpy.Environment()
    for gap in range(1, 11):
        environment.process(wait(environment, gap))
    environment.run()


def _replan_seconds(scenario: Scenario, count: int) -> float:
    plan = optimize(load_scenario(scenario, {"planning.evaluations": 50_000})).cheapest.plan
    simulator = Simulator(scenario, "rolling", plan)
    runs = (simulator.run(draw_future(scenario, 0, number)) for number in range(count))
    return median(replan.seconds for run in runs for replan in run.replans)


def _replications(scenario: Scenario, plan: Plan) -> Table:
    """A thousand under `fixed`, with their draws and their metrics, in either model.

    The times are medians over blocks, since a full garbage collection may fall in anyone's.
    """
    simulator = Simulator(scenario, "fixed", plan)

    def in_simpy(number: int) -> int:
        run = simulator.run(draw_future(scenario, 0, number))
        run.metrics()
        return run.events

    def compiled(numbers: range) -> None:
        list(quick_runs(scenario, plan, [draw_future(scenario, 1, number) for number in numbers]))

    compiled(range(1000, 1001))
    blocks = []
    for block in (range(first, first + 20) for first in range(0, 1000, 20)):
        events, ours = timed(list, map(in_simpy, block))
        blocks.append((ours, timed(compiled, block)[1], timed(list, map(_bare_simpy, events))[1]))
    milliseconds = 1000 / 20 * np.median(blocks, axis=0)
    for where, own in zip(("in SimPy", "in the compiled model"), milliseconds[:2], strict=True):
        peer = "bare SimPy, as many events", f"{milliseconds[-1]:.2f} ms"
        yield (
            f"A `fixed` replication {where}",
            f"{own:.2f} ms",
            *peer,
            f"{own / milliseconds[-1]:.1f}",
        )


def speeds() -> Table:
    """A replan against a full search; a `fixed` replication, with its draws, against SimPy."""
    paper = load_scenario("paper")
    search = median(timed(optimize, paper, seed=seed)[1] for seed in range(10))
    replan = _replan_seconds(paper, 20)
    yield "What", "Time", "Peer", "Its time", "Ratio"
    yield (
        "A replan, paper's case",
        f"{1e3 * replan:.1f} ms",
        "a full search",
        f"{1e3 * search:.0f} ms",
        f"1/{search / replan:.0f}",
    )
    day = case("day-5", REAL_MOVES | LATE)
    replan, search = _replan_seconds(day, 20), timed(optimize, day)[1]
    yield (
        "A replan, day-5, late",
        f"{1e3 * replan:.1f} ms",
        "a full search",
        f"{1e3 * search:.0f} ms",
        f"1/{search / replan:.0f}",
    )
    quay = Quay(("1", "2", "3"), 10, (400,) * 3)
    short, long = (
        _replan_seconds(Scenario("traffic", quay, generate_calls(quay, days, 0.45)), count)
        for days, count in ((14, 5), (140, 1))
    )
    yield (
        "A replan in 140 days of calls",
        f"{1e3 * long:.1f} ms",
        "in 14 days",
        f"{1e3 * short:.1f} ms",
        f"{long / short:.2f}",
    )
    yield from _replications(paper, optimize(paper).cheapest.plan)
