"""The results of Liang, Li, Lu, Gu, Jo and Ding (2015), and what their data says of them."""

import itertools
import math
from typing import NamedTuple

from scenarios import Scenario

POPULATION = 150
"""Of its genetic algorithm."""


class Solution(NamedTuple):
    """One of the paper's three experiments."""

    goal: str
    tables: str
    hours: int
    moves: int
    """Both as the paper's text states them."""
    handling: tuple[tuple[int, int], ...]
    """The start and finish of vessels 1 to 11."""
    sequences: tuple[str, ...]
    """The vessels that cranes 1 to 10 work, in turn."""


SOLUTIONS = (
    Solution(
        "time",
        "Tables 2 and 3",
        25,
        16,
        (
            (10, 12),
            (10, 13),
            (0, 2),
            (21, 23),
            (0, 2),
            (8, 10),
            (7, 9),
            (12, 14),
            (21, 23),
            (22, 24),
            (9, 10),
        ),
        (
            "3-6-2-9",
            "3-6-2-9",
            "3-6-11-2",
            "5-6-11-2-8-10",
            "5-11-2-8-10",
            "5-7-11-8",
            "5-7-1-8",
            "5-7-1-8",
            "5-7-1-4",
            "5-7-1-4",
        ),
    ),
    Solution(
        "moves",
        "Tables 4 and 5",
        31,
        6,
        (
            (10, 13),
            (11, 14),
            (0, 2),
            (21, 23),
            (0, 3),
            (8, 11),
            (7, 10),
            (12, 15),
            (21, 23),
            (22, 24),
            (9, 12),
        ),
        (
            "3-6-2-9",
            "3-6-2-9",
            "3-6-2",
            "5-11-2-8-10",
            "5-11-8-10",
            "5-11-8",
            "5-7-1-8",
            "5-7-1",
            "5-7-1-4",
            "7-1-4",
        ),
    ),
    Solution(
        "both",
        "Tables 7 and 8",
        28,
        8,
        (
            (10, 13),
            (10, 13),
            (0, 2),
            (21, 23),
            (0, 3),
            (8, 10),
            (7, 10),
            (11, 13),
            (21, 23),
            (22, 24),
            (9, 11),
        ),
        (
            "3-6-2-9",
            "3-6-2-9",
            "3-6-2",
            "5-6-11-2-8-10",
            "5-11-8-10",
            "5-11-8",
            "5-7-1-8",
            "5-7-1",
            "5-7-1-4",
            "7-1-4",
        ),
    ),
)
TABLE_6 = ((34, 6, 8.0), (30, 7, 4.12), (28, 8, 2.83), (27, 10, 4.12), (26, 13, 5.0))
"""The published front: hours in port, moves, and the distance from the ideal point as printed."""


def faults_of(solution: Solution, scenario: Scenario) -> list[str]:
    """Where a published solution contradicts the paper's own calls, rules or text."""
    sequences = [sequence.split("-") for sequence in solution.sequences]
    faults, hours = [], 0.0
    for call, (start, finish) in zip(scenario.calls, solution.handling, strict=True):
        hours += finish - call.arrival
        cranes = min(sum(call.vessel in sequence for sequence in sequences), call.max_cranes)
        most = scenario.quay.rate(cranes) * (finish - start)
        if most < call.workload:
            faults.append(
                f"Rule 4: vessel {call.vessel} has at most {cranes} cranes for {finish - start} h, "
                f"which handle {most:g} of its {call.workload:g} TEU."
            )
    if hours != solution.hours:
        faults.append(f"The stays add up to {hours:g} h, but the text says {solution.hours}.")
    berths = [[scenario.call[vessel].berth for vessel in sequence] for sequence in sequences]
    moves = sum(here != there for own in berths for here, there in itertools.pairwise(own))
    if moves != solution.moves:
        faults.append(
            f"The sequences make {moves} relocations, but the text says {solution.moves}."
        )
    return faults


def faults_of_table_6() -> list[str]:
    """Where the printed distances are not those from the ideal point."""
    ideal = min(hours for hours, _, _ in TABLE_6), min(moves for _, moves, _ in TABLE_6)
    return [
        f"The distance of ({hours}, {moves}) from the ideal point {ideal} is "
        f"{math.dist((hours, moves), ideal):.3g}, not {printed:g}."
        for hours, moves, printed in TABLE_6
        if abs(math.dist((hours, moves), ideal) - printed) > 0.01
    ]


def is_published_case(scenario: Scenario, paper: Scenario) -> bool:
    """Whether Table 6 can be set beside this scenario's front."""
    ours, theirs = (
        (
            one.calls,
            one.quay.cranes,
            one.quay.crane_rate,
            one.quay.mooring_minutes,
            one.quay.interference,
        )
        for one in (scenario, paper)
    )
    return ours == theirs
