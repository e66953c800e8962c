"""Non-dominated sorting on cost and crane moves."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from scenarios.quay.tolerances import SAME_COST

Item = TypeVar("Item")
Objectives = Callable[[Item], tuple[float, float]]


def layers(items: Iterable[Item], objectives: Objectives[Item]) -> list[list[Item]]:
    """The non-dominated items by rising moves, then those that only they dominate, and so on.

    Of twins, with equal objectives, only the last is kept: a population then drifts across a
    plateau instead of filling with copies.
    """
    distinct = {}
    for item in items:
        cost, moves = objectives(item)
        distinct[moves, round(cost, 6)] = item
    ranked: list[list[Item]] = []
    floors: list[float] = []
    for (_, cost), item in sorted(distinct.items(), key=lambda pair: pair[0]):
        rank = next(
            (rank for rank, floor in enumerate(floors) if cost < floor - SAME_COST), len(floors)
        )
        if rank == len(floors):
            ranked.append([])
            floors.append(cost)
        ranked[rank].append(item)
        floors[rank] = cost
    return ranked


def thinned(layer: list[Item], objectives: Objectives[Item], most: int) -> list[Item]:
    """At most so many of a layer: its ends, and those that dominate the most area of their own."""
    kept, points = list(layer), [objectives(item) for item in layer]
    while len(kept) > max(most, 2):
        least = min(
            range(1, len(kept) - 1),
            key=lambda i: (points[i - 1][0] - points[i][0]) * (points[i + 1][1] - points[i][1]),
        )
        del kept[least], points[least]
    return kept
