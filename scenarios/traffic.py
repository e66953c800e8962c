"""Synthetic traffic: random arrivals, or weekly liner services."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import MOST_CALLS, MOST_HOURS
from scenarios.quay.model import Quay
from scenarios.schedule.call import Call

_WEEK = 168


class _Class(NamedTuple):
    name: str
    share: float
    least: int
    most: int
    max_cranes: int
    length: tuple[int, int]
    draft: tuple[float, float]


# Assumptions, in TEU exchanged a call: of the order of the paper's calls, with larger ships added.
_CLASSES = (
    _Class("Feeder", 0.5, 150, 400, 3, (100, 210), (7, 10.5)),
    _Class("Medium", 0.35, 400, 1000, 5, (210, 300), (10.5, 13.5)),
    _Class("Jumbo", 0.15, 1000, 2000, 7, (300, 400), (13.5, 16)),
)


def with_sizes(calls: Sequence[Call], seed: int) -> tuple[Call, ...]:
    """Generated calls with a length and a draft for their class. A service keeps its size."""
    kinds, sized = {kind.name: kind for kind in _CLASSES}, []
    for call in calls:
        name, number, *_ = call.vessel.split("-")
        kind, share = kinds[name], np.random.default_rng([seed, int(number)]).random()
        length, draft = (low + share * (high - low) for low, high in (kind.length, kind.draft))
        sized.append(replace(call, length=round(length), draft=round(draft, 1)))
    return tuple(sized)


def generate_calls(
    quay: Quay,
    days: float,
    load: float = 0.5,
    pattern: Literal["poisson", "liner"] = "poisson",
    seed: int = 0,
    calls: int | None = None,
) -> tuple[Call, ...]:
    """Calls whose work is `load` times what the cranes can handle in so many days.

    Poisson arrivals are conditioned on their number, which follows from the load unless `calls`
    gives it. A liner service calls each week at the same hour and berth, with a varying workload.
    Each call gets the berth that would be free first, and is due after twice its shortest stay.
    On a continuous quay, each also gets a length and a draft.

    The mix of ships is an assumption: half are feeders, 35% medium ships and 15% jumbos.
    """
    hours, shares = days * 24, [kind.share for kind in _CLASSES]
    if not (0 < hours <= MOST_HOURS and 0 < load <= 10):
        raise InputError(
            f"days = {days:g} and load = {load:g}: give up to 20 years, and a load from 0 to 10."
        )
    work = load * quay.cranes * quay.crane_rate * hours
    mean = sum(kind.share * (kind.least + kind.most) / 2 for kind in _CLASSES)
    count = max(round(work / mean), 1) if calls is None else calls
    if not 1 <= count <= MOST_CALLS:
        raise InputError(f"that makes {count:,} calls. Ask for 1 to {MOST_CALLS:,}.")
    random = np.random.default_rng(seed)
    cycle = min(hours, _WEEK) if pattern == "liner" else hours
    free, drafts = [0.0] * len(quay.berths), []
    for number, hour in enumerate(
        np.sort(random.uniform(0, cycle, max(round(count * cycle / hours), 1))).tolist(), 1
    ):
        kind = _CLASSES[random.choice(len(_CLASSES), p=shares)]
        workload = random.uniform(kind.least, kind.most)
        idle = [place for place, time in enumerate(free) if time <= max(hour, min(free))]
        place = idle[random.integers(len(idle))]
        free[place] = max(hour, free[place]) + workload * work / (count * mean) / quay.rate(
            min(kind.max_cranes, quay.cranes)
        )
        for week in range(math.ceil((hours - hour) / cycle)):
            liner = pattern == "liner"
            name = f"{kind.name}-{number:03}" + (f"-W{week + 1}" if liner else "")
            drafts.append(
                (
                    hour + week * cycle,
                    name,
                    place,
                    workload * (random.uniform(0.8, 1.2) if liner else 1),
                    kind.max_cranes,
                )
            )
    scale = work / sum(draft[3] for draft in drafts)
    generated = []
    for hour, name, place, workload, most in sorted(drafts):
        arrival, workload = math.floor(hour * 4) / 4, max(round(workload * scale), 1)
        stay = workload / quay.rate(min(most, quay.cranes)) + 2 * quay.mooring_hours
        generated.append(
            Call(
                name, arrival, quay.berths[place], workload, most, arrival + math.ceil(2 * stay + 2)
            )
        )
    return with_sizes(generated, seed) if quay.length else tuple(generated)
