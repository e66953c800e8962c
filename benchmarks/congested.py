"""Congested days and weeks, drawn at random. No search was tuned on those of seed 10 or more."""

import itertools
import random
from statistics import fmean, median

import pandas as pd

from benchmarks.measures import Table, share_of, timed
from optimizer import optimize
from optimizer.model.pareto import layers
from scenarios import Scenario, load_scenario

_SHIPS = (
    *((teu, 2) for teu in (125, 190, 250, 325)),
    *((teu, 3) for teu in (300, 375, 450, 500)),
    *((teu, 4) for teu in (290, 340, 425, 500)),
    *((teu, 5) for teu in (440, 575, 650, 740)),
    *((teu, 6) for teu in (525, 600, 690, 800)),
    (750, 7),
)
"""Workloads and most cranes, like those of the paper's case."""
_CASES = (
    *((seed, 22, True) for seed in range(10, 15)),
    (15, 22, False),
    (16, 22, False),
    (18, 70, True),
    (19, 70, True),
)
"""Seed, calls, and whether the grid is hourly."""
_HOURLY = {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf", "planning.period_minutes": 60}


def congested(seed: int, calls: int, hourly: bool = True) -> Scenario:
    """Ships that come in rushes, with work for 70 to 100% of the cranes' time.

    One case in three has four berths, and one in four has due times.
    """
    draw, berths = random.Random(f"{seed} {calls}"), 3 + (seed % 3 == 2)
    ships = draw.choices(_SHIPS, k=calls)
    hours = sum(teu for teu, _ in ships) / 500 / draw.uniform(0.7, 1 if calls < 40 else 0.8)
    rushes = [draw.uniform(0, hours) for _ in range(calls // 8)]
    rows = []
    for number, (teu, most) in enumerate(ships, 1):
        at = draw.gauss(draw.choice(rushes), 2) if draw.random() < 0.4 else draw.uniform(0, hours)
        arrival = round(abs(at))
        due = arrival + round(teu / 50 / most) + draw.randint(3, 12) if seed % 4 == 3 else None
        rows.append((f"V{number}", arrival, draw.randint(1, berths), teu, most, due))
    table = pd.DataFrame(
        rows, columns=["vessel", "arrival", "berth", "workload", "max_cranes", "due"]
    )
    settings = {"name": f"{calls} calls, seed {seed}", "quay.berths": berths, "quay.cranes": 10}
    return load_scenario(table, settings | (_HOURLY if hourly else {}))


def congested_cases() -> Table:
    """Shares of the best front that any run here finds, one of them with 20 million evaluations."""
    yield (
        "Case",
        "Grid",
        "Points",
        "Mean share",
        "Worst",
        "Time",
        "With 100,000",
        "With 1 million",
        "With 20 million",
    )
    for seed, calls, hourly in _CASES:
        scenario = congested(seed, calls, hourly)
        runs = [
            timed(optimize, scenario, seed=one) for one in range(1, 1 + (5 if calls < 40 else 3))
        ]
        budgets = [
            optimize(load_scenario(scenario, {"planning.evaluations": budget}))
            for budget in (100_000, 1_000_000, 20_000_000)
        ]
        fronts = [
            [(one.cost, one.crane_moves) for one in front]
            for front in (*budgets, *(front for front, _ in runs))
        ]
        best = layers(itertools.chain(*fronts), lambda point: point)[0]
        shares = [share_of(front, best) for front in fronts]
        own = shares[len(budgets) :]
        yield (
            scenario.name,
            "hourly" if hourly else "5 minutes",
            len(best),
            f"{fmean(own):.4f}",
            f"{min(own):.4f}",
            f"{median(seconds for _, seconds in runs):.1f} s",
            *(f"{share:.4f}" for share in shares[: len(budgets)]),
        )


def between_seeds() -> Table:
    """The scores of `cheapest` on congested weeks of 60 calls, with real moves and three seeds."""
    yield "Week", "Berths", "Due times", "Scores", "Worst over best"
    for number in range(24, 28):
        chosen = number % 2 == 0
        settings = {"planning.choose_berths": chosen, "quay.mooring_minutes": 15}
        week = load_scenario(congested(number, 60, hourly=False), settings)
        points = (optimize(week, seed=seed).cheapest for seed in range(3))
        scores = [one.cost + week.planning.move_weight * one.crane_moves for one in points]
        yield (
            number,
            "chosen" if chosen else "given",
            "no" if week.calls[0].due is None else "yes",
            ", ".join(f"{score:.1f}" for score in scores),
            f"{max(scores) / min(scores) - 1:+.1%}",
        )
