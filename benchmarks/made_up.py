"""Made-up instances in the form of the published ones, on which constants are chosen.

The three classes of ship are those of Meisel and Bierwirth (2009).
"""

import math
import random
import tempfile
from pathlib import Path
from typing import Any

from scenarios import Scenario, load_scenario

_CLASSES = ((8, 21), (5, 15), 1, 2), ((21, 30), (15, 50), 2, 4), ((30, 40), (50, 65), 4, 6)
"""Sections, crane-hours, and the least and most cranes."""


def made_up(
    seed: int, ships: int, cranes: int, setup: bool, settings: dict[str, Any] | None = None
) -> Scenario:
    """A week's ships. With `setup` the quay is 500 m and times have a decimal; without, 1,000 m."""
    draw, sections, parts = random.Random(seed), 50 if setup else 100, 10 if setup else 1
    lines = [f"{sections} 900 {cranes} {ships}"]
    if setup:
        lines.append("C 200 0.15")
    for lengths, works, least, most in draw.choices(_CLASSES, (6, 3, 1), k=ships):
        length, work, arrival = draw.randint(*lengths), draw.randint(*works), draw.randint(0, 168)
        hours = [math.ceil(work / crew**0.9 * parts) / parts for crew in range(least, most + 1)]
        due, wanted = arrival + math.ceil(1.5 * hours[-1]), draw.randint(1, sections + 1 - length)
        values = length, arrival, due, 200, 1000, 2000, wanted, least, most, *hours
        lines.append(" ".join(f"{value:g}" for value in values))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"made-up-{seed}.dat")
        path.write_text("\n".join(lines), encoding="utf-8")
        return load_scenario(path, settings)
