"""Gang orders: against proven optima, against CP-SAT on long weeks, and on the real series."""

import random
from typing import Any

import pandas as pd

from benchmarks.measures import CASES
from scenarios import Scenario, load_scenario


def gang_week(seed: int, calls: int = 40, settings: dict[str, Any] | None = None) -> Scenario:
    """Calls like those of the cases `gangs-*`, and as close together, at their quay and prices."""
    draw, rows = random.Random(seed), []
    for number, arrival in enumerate(sorted(draw.randrange(6 * calls) for _ in range(calls)), 1):
        cranes, hours = draw.randint(2, 5), draw.uniform(5, 15)
        due = arrival + round(hours * draw.uniform(1.2, 2.2))
        teu = 25 * round(cranes * hours)
        rows.append(
            (f"S{number}", arrival, 1 + (number + draw.randint(0, 1)) % 3, teu, cranes, due)
        )
    table = pd.DataFrame(rows, columns=["vessel", "arrival", "berth", "teu", "max_cranes", "due"])
    return load_scenario(CASES / "gangs-1.toml", {"calls": table} | (settings or {}))
