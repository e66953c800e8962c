"""Which cranes a plan gives each vessel, as its work goes on."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from optimizer.kernels.records import MOVE, WORK, Array
from optimizer.model.situation import Job


class Crew(NamedTuple):
    """One vessel's cranes. A crane is the vessel's from when it sets off for it."""

    cranes: tuple[int, ...]
    """All that ever work it."""
    lead: float
    """How many hours before its start the first sets off."""
    blocks: tuple[tuple[float, int, int], ...]
    """From each share of the call's workload left, its lowest and highest crane."""


class _Spell(NamedTuple):
    crane: int
    called: float
    """When the crane sets off for it, or else its start."""
    start: float
    end: float
    left: float


def _share_left(spells: Sequence[_Spell], time: float) -> float:
    """Between two ends of spells the work falls with the crane-hours, since the crew may grow."""

    def worked(until: float) -> float:
        return sum(min(one.end, until) - one.start for one in spells if one.start < until)

    marks = [(spells[0].start, 1.0), *((one.end, one.left) for one in spells)]
    since, before = max(mark for mark in marks if mark[0] <= time)
    if since == time:
        return before
    until, after = min(mark for mark in marks if mark[0] > time)
    done, whole = worked(time) - worked(since), worked(until) - worked(since)
    return before + (after - before) * done / whole


def _crew(job: Job, spells: Sequence[_Spell]) -> Crew:
    start, held = spells[0].start, dict[int, tuple[float, float]]()
    for one in spells:
        held[one.crane] = held[one.crane][0] if one.crane in held else one.called, one.end
    blocks: list[tuple[float, int, int]] = []
    for time in sorted({max(time, start) for span in held.values() for time in span})[:-1]:
        own = [crane for crane, (since, until) in held.items() if since <= time < until]
        if own and (not blocks or blocks[-1][1:] != (min(own), max(own))):
            share = 1.0 if time == start else _share_left(spells, time)
            blocks.append((share * job.share, min(own), max(own)))
    lead = start - min(held.values())[0]
    return Crew(tuple(sorted(held)), lead, tuple(blocks))


def crews_of(jobs: Sequence[Job], rows: Array) -> dict[str, Crew]:
    """The crew of each vessel of some rows, which are in order of start."""
    spells, set_off = defaultdict(list), dict[int, float]()
    for kind, crane, vessel, _, _, start, end, left, _ in rows.tolist():
        if kind == MOVE:
            set_off[crane] = start
        elif kind == WORK:
            called = min(set_off.pop(crane, start), start)
            spells[vessel].append(_Spell(crane, called, start, end, left))
    return {jobs[vessel].vessel: _crew(jobs[vessel], own) for vessel, own in spells.items()}
