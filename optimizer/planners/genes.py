"""Between a planner's genes and the block genome."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.genes import Block, Gene
from optimizer.search.memetic.blocks.layout import (
    BLOCKS,
    GENE,
    POOLED,
    RANKS,
    THRIFTY,
    WAITING,
    YIELDING,
)
from optimizer.search.memetic.decoder import Decoder
from scenarios.limits import MOST_HOURS

SIDES = {"below": -1, "both": 0, "above": 1, "spare": THRIFTY, "pool": POOLED, "yield": YIELDING}
_NAMES = {side: name for name, side in SIDES.items()}


def holds_in_periods(decoder: Decoder, hours: Array) -> Array:
    """Each vessel's `hold`, from the hour of its start. NaN, and a time that is past, hold none."""
    vessels = decoder.problem.vessels
    periods = np.ceil(hours.clip(-MOST_HOURS, MOST_HOURS) / decoder.problem.period - 1e-7)
    periods = np.nan_to_num(periods - vessels["approach"], nan=0.5)
    is_lost = (periods == 0) & (vessels["earliest"] < 0)  # A hold of 0 stands for none.
    holds: Array = periods.astype(np.int64) + is_lost
    return holds


def _number(value: Any, name: str, most: float = MOST_HOURS) -> float:
    if not isinstance(value, Real) or math.isnan(value):
        raise ValueError(f"a gene's {name} should be a number, and not {value!r}")
    return min(max(float(value), -most), most)


def _whole(value: Any, name: str, most: int) -> int:
    return max(round(_number(value, name, most)), 0)


def _write_blocks(decoder: Decoder, blocks: Sequence[Block], row: Any) -> None:
    if len(blocks) > BLOCKS or not all(isinstance(block, Block) for block in blocks):
        raise ValueError(f"a gene's blocks should be a list of at most {BLOCKS} of Block")
    situation, work = decoder.situation, decoder.problem.vessels["work"][row["vessel"]]
    row["blocks"], cranes = len(blocks), situation.quay.cranes
    may_pool = situation.rules.pays_for_work and not situation.rules.fixed_crews
    for turn, block in enumerate(blocks):
        side = SIDES.get(block.side)
        if side is None or (side >= POOLED and not may_pool):
            raise ValueError(
                f"a block's side is {block.side!r}. Give below, both, above or spare; or, where "
                "gangs have a price and crews are not fixed, pool or yield"
            )
        row["side"][turn], row["crew"][turn] = side, _whole(block.crew, "crew", cranes)
        row["low"][turn] = _whole(block.low, "low", cranes - 1)
        row["high"][turn] = _whole(block.high, "high", cranes - 1)
        row["level"][turn] = round(_number(block.left, "left", 1) * work)
        if block.at is not None:
            row["at"][turn] = situation.periods(_number(block.at, "at"))


def genome_from(decoder: Decoder, genes: Sequence[Gene], numbers: Array) -> Array:
    """For `Decoder.completed`. `numbers` has the decoder's for each vessel, or -1 if it has none.

    Compiled code checks no index, so every value is brought within its range.
    """
    listed = [gene.vessel if isinstance(gene, Gene) else -1 for gene in genes]
    if sorted(listed) != list(range(len(numbers))):
        raise ValueError(f"give one Gene for each vessel from 0 to {len(numbers) - 1}")
    problem, own = decoder.problem, [gene for gene in genes if numbers[gene.vessel] >= 0]
    own.sort(key=lambda gene: problem.vessels["status"][numbers[gene.vessel]] == WAITING)
    genome, starts = np.zeros(len(own), GENE), np.full(len(own), np.nan)
    for gene, row in zip(own, genome, strict=True):
        row["vessel"], row["replays"] = numbers[gene.vessel], bool(gene.replays)
        row["place"] = min(max(float(gene.place), 0.0), problem.last_place)
        row["rank"] = _whole(gene.rank, "rank", RANKS - 1)
        row["wait"] = _whole(gene.wait, "wait", decoder.situation.quay.cranes)
        lead = decoder.situation.periods(_number(gene.lead, "lead"))
        row["lead"] = min(max(lead, 0), problem.longest_lead)
        if gene.hold is not None:
            starts[row["vessel"]] = _number(gene.hold, "hold")
        _write_blocks(decoder, gene.blocks, row)
    genome["hold"] = holds_in_periods(decoder, starts)[genome["vessel"]]
    return genome


def genes_in(decoder: Decoder, numbers: Array) -> tuple[Gene, ...]:
    """Those of the genome last decoded."""
    problem, genes = decoder.problem, {}
    for row in decoder.genes.view(GENE):
        vessel, count = problem.vessels[row["vessel"]], row["blocks"]
        columns = (row[name][:count].tolist() for name in ("low", "high", "crew", "side"))
        lefts = np.minimum(row["level"] / vessel["work"], 1).tolist()
        times = (at * problem.period if at else None for at in row["at"].tolist())
        blocks = zip(*columns, lefts, times, strict=False)
        number = numbers.tolist().index(row["vessel"])
        genes[number] = Gene(
            number,
            float(row["place"]),
            tuple(
                Block(low, high, crew, _NAMES[side], *when)
                for low, high, crew, side, *when in blocks
            ),
            float(row["hold"] + vessel["approach"]) * problem.period if row["hold"] else None,
            int(row["rank"]),
            int(row["wait"]),
            float(row["lead"]) * problem.period,
            bool(row["replays"]),
        )
    absent = (Gene(number) for number in range(len(numbers)) if number not in genes)
    return (*genes.values(), *absent)


def gang_limits_in(decoder: Decoder) -> dict[float, int]:
    """By start, the shifts in which the genome last decoded allows fewer gangs than cranes."""
    if not len(decoder.problem.roster):
        return {}
    situation, workspace = decoder.situation, decoder.workspace
    shifts = situation.shifts(workspace.outcomes["finish"].max() * situation.period)
    limits = zip(shifts, workspace.hired["limit"].tolist(), strict=False)
    return {shift.start: most for shift, most in limits if most < situation.quay.cranes}


def with_gang_limits(decoder: Decoder, genome: Array, limits: Mapping[float, int]) -> Array:
    """A genome with at most so many gangs in the shifts that begin at these hours."""
    if not len(decoder.problem.roster):
        raise ValueError("gangs are ordered by the shift only where they have a price")
    horizon = decoder.problem.horizon * decoder.problem.period
    last = min(max(_number(hour, "shift") for hour in limits), horizon)
    starts = {shift.start for shift in decoder.situation.shifts(last + 1)}
    for hour in limits.keys() - starts:
        raise ValueError(f"no shift that is still to end begins at hour {hour}")
    cranes = decoder.situation.quay.cranes
    return decoder.with_order(
        genome, {at: _whole(one, "gangs", cranes) for at, one in limits.items()}
    )
