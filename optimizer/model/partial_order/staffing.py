"""How a plan shares the gangs, by each vessel's progress and not by the clock, in compiled code."""

import math
from typing import NamedTuple

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import WORK, BerthingRecord, Records, Row, StintRecord
from scenarios.quay.rail import Rail


class Load(NamedTuple):
    """A vessel's row of the rail's rates, and the work that it has."""

    rates: int
    workload: float


@inlined
def _crew_at(
    rail: Rail, rows: Records[Row], stay: BerthingRecord, time: float
) -> tuple[int, float, float]:
    """How many cranes work a vessel at a time, the sum of their factors, and until when."""
    count, factors, until = 0, 0.0, math.inf
    for index in range(len(rows)):
        row = rows[index]
        if row.start >= stay.finish:
            break
        if row.kind != WORK or row.vessel != stay.vessel or row.end <= time:
            continue
        if row.start > time:
            until = min(until, row.start)
        else:
            count, factors = count + 1, factors + rail.factors[row.crane]
            until = min(until, row.end)
    return count, factors, until


@inlined
def _first_row(rows: Records[Row], vessel: int) -> int:
    for index in range(len(rows)):
        if rows[index].kind == WORK and rows[index].vessel == vessel:
            return index
    return len(rows)


@inner
def list_stints(
    rail: Rail,
    rows: Records[Row],
    stays: Records[BerthingRecord],
    loads: Records[Load],
    stints: Records[StintRecord],
) -> None:
    """Fill the stints, vessel by vessel, from rows in order of start. Vessel -1 ends the list."""
    count = 0
    for turn in range(len(stays)):
        stay = stays[turn]
        own, load = rows[_first_row(rows, stay.vessel) :], loads[stay.vessel]
        time, left, before = stay.start, 1.0, 0
        while time < stay.finish and count + 1 < len(stints):
            gangs, factors, until = _crew_at(rail, own, stay, time)
            if gangs and gangs != before:
                stint, count = stints[count], count + 1
                stint.vessel, stint.gangs, stint.start = stay.vessel, gangs, time
            if gangs:
                left -= factors * rail.rates[load.rates, gangs] * (until - time) / load.workload
                stints[count - 1].last = left
            time, before = until, gangs
    stints[count].vessel = -1
