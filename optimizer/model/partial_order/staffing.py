"""How a plan shares the gangs, by each vessel's progress and not by the clock."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from optimizer.kernels.records import WORK, Array
from optimizer.model.situation import Job, Situation


class Stint(NamedTuple):
    """A stretch of a vessel's work with one number of gangs."""

    start: float
    end: float
    gangs: int
    last: float
    """The share of the call's workload that is left as it ends."""


def stints_of(situation: Situation, jobs: Sequence[Job], rows: Array) -> dict[str, list[Stint]]:
    """Each vessel's, in order."""
    spells, stints = defaultdict(list), defaultdict[str, list[Stint]](list)
    for crane, vessel, start, end in rows[rows["kind"] == WORK][
        ["crane", "vessel", "start", "end"]
    ].tolist():
        spells[jobs[vessel]].append((crane, start, end))
    for job, own in spells.items():
        left = job.share
        for start, end in itertools.pairwise(sorted({time for _, *span in own for time in span})):
            cranes = [crane for crane, since, until in own if since <= start < until]
            done = situation.rules.crew_rate(situation.call(job), cranes) * (end - start)
            if not done:
                continue
            left -= done * job.share / job.workload
            so_far, stint = stints[job.vessel], Stint(start, end, len(cranes), left)
            if so_far and (so_far[-1].end, so_far[-1].gangs) == (start, stint.gangs):
                stint = stint._replace(start=so_far.pop().start)
            so_far.append(stint)
    return dict(stints)
