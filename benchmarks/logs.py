"""Logs of calls whose truth is known, for trying a fit."""

from typing import Any

import numpy as np
import pandas as pd

from scenarios import Scenario, load_scenario
from sim import simulate


def as_a_log(calls: pd.DataFrame, cranes: int, settings: dict[str, Any] | None = None) -> Scenario:
    """With none of the true figures but the cranes."""
    columns = {f"columns.{name}": name for name in ("departed", "length") if name in calls}
    return load_scenario(calls, columns | (settings or {}), cranes=cranes)


def made_up_log(seed: int, count: int) -> pd.DataFrame:
    """From a terminal that works as no quay of quaysim does. The arrivals are berthing times.

    Each ship gets a whole crew by its workload, give or take one, and may lie on for hours. Berth
    numbers are reused by ships that lie side by side, and departures are put down to the hour.
    """
    draw = np.random.default_rng([seed, 1])
    usual, power, fixed = draw.uniform(500, 1800), draw.uniform(0, 0.55), draw.uniform(1, 6)
    workload = np.maximum(usual * draw.lognormal(0, draw.uniform(0.6, 1), count), 30).round()
    crew = draw.uniform(1.7, 4) * (workload / usual) ** power + draw.normal(0, 0.35, count)
    pace = draw.lognormal(0, draw.uniform(0.05, 0.15), count)
    work = workload / (draw.uniform(22, 32) * crew.round().clip(1, 7) ** 0.9) * pace
    lies_on = (draw.random(count) < draw.uniform(0, 0.25)) * draw.exponential(9, count)
    stays = fixed * draw.uniform(0.5, 1.5, count) + work + lies_on
    arrival = draw.exponential(stays.mean() / draw.uniform(1, 2.2), count).cumsum().round(1)
    departed, free, berths = np.ceil(arrival + stays), np.zeros(3), []
    for leaves in departed:
        berths.append(1 + int(free.argmin()))
        free[berths[-1] - 1] = leaves
    columns = {"arrival": arrival, "departed": departed, "berth": berths, "workload": workload}
    return pd.DataFrame({"vessel": [f"V{number}" for number in range(count)], **columns})


def random_truth(seed: int) -> dict[str, Any]:
    """The settings of a quay that quaysim can describe."""
    draw = np.random.default_rng([seed, 2])
    by_length = [{"length_over": 0, "cranes": 2}, {"length_over": 250, "cranes": 4}]
    smooth = {
        "cranes": draw.uniform(2, 3.5),
        "workload": 800,
        "workload_power": draw.uniform(0.1, 0.5),
    }
    cranes: list[dict[str, Any]] = [
        {"quay.max_cranes_per_vessel": int(draw.integers(2, 6))},
        {"quay.cranes_by_size": by_length},
        {"quay.crane_intensity": smooth},
    ]
    idle = {"mean": (mean := draw.uniform(1, 3)), "sd": mean * draw.uniform(1, 2)}
    return cranes[seed % 3] | {
        "quay.berths": 3,
        "quay.crane_rate": draw.uniform(22, 36),
        "quay.mooring_minutes": int(draw.integers(0, 150)),
        "uncertainty.arrival": "none",
        "uncertainty.handling.cv": draw.uniform(0.05, 0.25),
        "uncertainty.idle": idle if draw.random() < 0.5 else "none",
        "uncertainty.congestion": {"slowdown": 0.15, "usual": 2} if draw.random() < 0.3 else "none",
    }


def simulated_log(
    truth: dict[str, Any], count: int, seed: int = 0, policy: str = "dispatch", **columns: Any
) -> pd.DataFrame:
    """The departures of one run on 10 cranes. Ships come every 11 hours or so, and may queue."""
    draw = np.random.default_rng([seed, 3])
    calls = pd.DataFrame(
        {
            "vessel": [f"V{number}" for number in range(count)],
            "arrival": draw.gamma(2, 5.5, count).cumsum().round(1),
            "berth": draw.integers(1, 4, count),
            "workload": draw.integers(100, 1500, count),
            "length": draw.choice([150, 200, 240, 280, 330], count),
            **columns,
        }
    )
    run = simulate(load_scenario(calls, truth, cranes=10), policy, seed=seed)
    return calls.assign(departed=run.to_frame()["departure"])
