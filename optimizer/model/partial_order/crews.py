"""Which cranes a plan gives each vessel, as its work goes on."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import MOVE, WORK, Array
from optimizer.model.situation import Job


class Crew(NamedTuple):
    """One vessel's cranes. A crane is the vessel's from when it sets off for it."""

    cranes: tuple[int, ...]
    """All that ever work it."""
    lead: float
    """How many hours before its start the first sets off."""
    at_start: int
    """How many begin the work."""
    blocks: tuple[tuple[float, int, int], ...]
    """From each share of the call's workload left, its lowest and highest crane."""


def _crew(job: Job, spells: list[tuple[int, float, float, float, float]]) -> Crew:
    start, finish = spells[0][2], max(end for *_, end, _ in spells)
    held: dict[int, tuple[float, float]] = {}
    for crane, called, _, end, _ in spells:
        held[crane] = held.get(crane, (called, end))[0], end
    marks = sorted({(start, 1.0), *((end, left) for *_, end, left in spells)})
    changes = sorted({max(time, start) for span in held.values() for time in span} - {finish})
    # Between two marks the work falls with the crane-hours, since the crew may grow meanwhile.
    begins, ends = np.array([spell[2:4] for spell in spells]).T
    times = np.array([*changes, *(time for time, _ in marks)])[:, None]
    worked = (times.clip(begins, ends) - begins).sum(axis=1)
    lefts = [left for _, left in marks]
    shares = np.interp(worked[: len(changes)], worked[len(changes) :], lefts).tolist()
    blocks: list[tuple[float, int, int]] = []
    for time, share in zip(changes, shares, strict=True):
        own = [crane for crane, (since, until) in held.items() if since <= time < until]
        if own and (not blocks or blocks[-1][1:] != (min(own), max(own))):
            blocks.append((share * job.share, min(own), max(own)))
    lead = start - min(since for since, _ in held.values())
    return Crew(
        tuple(sorted(held)), lead, sum(spell[2] == start for spell in spells), tuple(blocks)
    )


def crews_of(jobs: Sequence[Job], rows: Array) -> dict[str, Crew]:
    """The crew of each vessel of some rows, which are in order of start."""
    spells, set_off = defaultdict(list), dict[int, float]()
    for kind, crane, vessel, _, _, start, end, left, _ in rows.tolist():
        if kind == MOVE:
            set_off[crane] = start
        elif kind == WORK:
            spells[vessel].append(
                (crane, min(set_off.pop(crane, math.inf), start), start, end, left)
            )
    return {jobs[vessel].vessel: _crew(jobs[vessel], own) for vessel, own in spells.items()}
