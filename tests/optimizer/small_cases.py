"""Cases that are small enough for brute force, and a comparison of fronts."""

import random

from tests.quays import IDEAL, scenario_of


def covers(front, points):
    """Whether each of the points is matched or beaten by one of the front."""
    return all(
        any(cost <= other and moves <= most for cost, moves in front) for other, most in points
    )


def tiny(seed):
    """A case small enough for brute force."""
    draw = random.Random(seed)
    berths, cranes = draw.randint(2, 3), draw.randint(1, 3)
    calls = [
        (
            f"V{v}",
            draw.choice([0, 0.5, 1, 2, 3]),
            draw.randint(1, berths),
            draw.choice([40, 100, 150]),
            draw.randint(1, 3),
            draw.choice([None, 3]),
        )
        for v in range(draw.randint(2, 4))
    ]
    starts = draw.choice([None, sorted(draw.choices(range(1, berths + 1), k=cranes))])
    return scenario_of(calls, berths, cranes, IDEAL | {"quay.start_berths": starts})
