"""The plans that a replan starts from: ways to carry on with the old plan, and simple rules."""

import heapq
import math

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.partial_order.order import PartialOrder
from optimizer.search.memetic.blocks.layout import GENE, THRIFTY, WAITING
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.ordering import pooled
from scenarios.quay.rail import clash
from scenarios.quay.tolerances import NEAR


def _in_turn(decoder: Decoder, genome: Array, turns: Array) -> Array:
    """Genes by their turns, behind those of the vessels that have moored."""
    is_waiting = decoder.problem.vessels["status"][genome["vessel"]] == WAITING
    return genome[np.lexsort((turns, is_waiting))]


def _commitments(decoder: Decoder, genome: Array) -> Array:
    commitments: Array = decoder.problem.vessels["commitment"][genome["vessel"]]
    return commitments


def _missed_pins(decoder: Decoder) -> Array:
    """By vessel, whether the genome last decoded starts it after its latest start."""
    starts = decoder.workspace.outcomes["first_work"] * decoder.problem.period
    is_missed: Array = starts > decoder.problem.vessels["commitment"]["latest_start"] + NEAR
    return is_missed


def _pins(decoder: Decoder) -> list[int]:
    """The vessels that have a latest start, the earliest first."""
    latest = ((job.commitment.latest_start, vessel) for vessel, job in enumerate(decoder.jobs))
    return [vessel for start, vessel in sorted(latest) if start < math.inf]


def _pins_first(decoder: Decoder, genome: Array) -> Individual:
    """Complete a genome. A vessel that would keep a pinned one from its place goes behind that."""
    problem, plan = decoder.problem, decoder.completed(genome)
    for pinned in _pins(decoder):
        if plan.cost == math.inf or not _missed_pins(decoder)[pinned]:
            continue
        genome, latest = plan.genes.view(GENE).copy(), problem.vessels["commitment"]["latest_start"]
        vessels, turns = problem.vessels[genome["vessel"]], np.arange(len(genome), dtype=float)
        at = int(np.flatnonzero(genome["vessel"] == pinned)[0])
        ends = np.transpose([genome["place"], genome["place"] + vessels["span"]])
        gone = decoder.workspace.outcomes["gone"][genome["vessel"]] * problem.period
        moors = latest[pinned] - problem.rail.mooring_hours - problem.buffer
        may_give_way = (gone > moors) & (latest[genome["vessel"]] == math.inf)
        for other in np.flatnonzero(may_give_way[:at]):
            if clash(problem.rail, *ends[at], *ends[other]):
                turns[other] = at + 0.5
        plan = decoder.completed(_in_turn(decoder, genome, turns))
    return plan


def _old_genomes(decoder: Decoder, old: PartialOrder) -> list[Array]:
    """The old plan's order, places and blocks.

    A vessel that has to lie far off gets new blocks in the first, and keeps its cranes in a second.
    """
    genome, ranges = decoder.genome_of(old), decoder.problem.ranges
    vessels = decoder.problem.vessels[genome["vessel"]]
    lowest, highest = ranges[vessels["ranges_from"], 0], ranges[vessels["ranges_to"] - 1, 1]
    is_far = abs(genome["place"] - genome["place"].clip(lowest, highest)) > vessels["span"] / 2
    has_blocks = genome["blocks"] > 0
    genome["replays"] = (vessels["planned"]["bookings_to"] > 0) & has_blocks & ~is_far
    if not (is_far & has_blocks).any():
        return [genome]
    with_new_blocks = genome.copy()
    with_new_blocks["blocks"][is_far] = 0
    return [with_new_blocks, genome]


def _with_pins_applied(decoder: Decoder, genome: Array, old: PartialOrder) -> Array:
    """A vessel that is pinned to another start than the old plan has takes its turn by the pin."""
    names = (decoder.jobs[vessel].vessel for vessel in genome["vessel"])
    starts = np.array(
        [old.promises[name].start if name in old.turn else math.nan for name in names]
    )
    latest = _commitments(decoder, genome)["latest_start"]
    is_pinned = latest < math.inf
    is_moved = is_pinned & ~(abs(latest - starts) < decoder.problem.period / 2)
    genome = genome.copy()
    genome["replays"][is_moved], genome["rank"][is_pinned] = False, 1
    ready = np.array([job.ready for job in decoder.jobs])[genome["vessel"]]
    turns = np.where(is_moved, latest, np.where(np.isnan(starts), ready, starts))
    return _in_turn(decoder, genome, turns)


def _released(genome: Array, which: Array) -> Array:
    """Some vessels go by their blocks, and so start as soon as they can."""
    genome = genome.copy()
    genome["replays"][which] = False
    return genome


def _inherited(decoder: Decoder, genome: Array, old: PartialOrder) -> list[Array]:
    """With the genes that the last replan found, if it has left any.

    A plan shows which cranes a vessel had. It does not show the vessel's rank, or that any cranes
    of that number would do, and those still hold when the times have moved.
    """
    inherited = genome.copy()
    for at, vessel in enumerate(genome["vessel"].tolist()):
        job = decoder.jobs[vessel]
        if job.vessel in old.genes and job.begun:
            inherited["rank"][at] = old.genes[job.vessel]["rank"]
        elif job.vessel in old.genes:
            inherited[at] = old.genes[job.vessel]
    for name in ("vessel", "place", "spared", "replays"):
        inherited[name] = genome[name]
    return [inherited] if old.genes else []


def _is_free(commitments: Array) -> Array:
    is_free: Array = (commitments["change_price"] == 0) & ~commitments["is_out_of_reach"]
    return is_free


def carrying_on(decoder: Decoder, old: PartialOrder) -> list[Individual]:
    """Plans with the old one's order, places and crews, the most faithful first.

    In the first, each vessel does just what the old plan has, for as long as it can. In the next,
    those that cost nothing to change start as soon as they can, and in the last all within reach.
    Without bookings, all start as soon as they can, or else no sooner than planned. The blocks
    alone do not say that one vessel lets another have the cranes first.
    """
    ways = (_carrying_on(decoder, old, genome) for genome in _old_genomes(decoder, old))
    return min(ways, key=lambda plans: decoder.score(plans[0]))


def _carrying_on(decoder: Decoder, old: PartialOrder, genome: Array) -> list[Individual]:
    has_pins = bool(_pins(decoder))
    if not (has_pins or len(decoder.problem.bookings)):
        genomes = [genome, decoder.held_to(genome, old), *_inherited(decoder, genome, old)]
        return list(map(decoder.completed, genomes))
    pinned = _with_pins_applied(decoder, genome, old) if has_pins else genome
    commitments = _commitments(decoder, pinned)
    genomes = [
        pinned,
        _released(pinned, _is_free(commitments)),
        _released(pinned, ~commitments["is_out_of_reach"]),
    ]
    distinct = {one["replays"].tobytes(): one for one in genomes}
    plans = [_pins_first(decoder, one) for one in distinct.values()]
    if has_pins:  # A pin that the old plan could not keep may still be best left as it is.
        plans.append(decoder.completed(genome))
    return plans


def rejoining(decoder: Decoder, plan: Individual, other: PartialOrder) -> list[Individual]:
    """Another plan; and the best that begins as this one, and from some vessel on goes as that.

    A run's first plan saw further than a replan does, so it is often the better one far ahead.
    """
    whole = decoder.carrying_on(other)
    # Rows of plain numbers are joined far faster than records.
    head, tail = (one.genes.reshape(len(decoder.jobs), -1) for one in (plan, whole))
    turns = np.argsort(plan.genes.view(GENE)["vessel"])[whole.genes.view(GENE)["vessel"]]
    cuts = range(max(sum(job.moored for job in decoder.jobs), 1), len(head))
    joined = (np.concatenate([head[:cut], tail[turns >= cut]]).ravel() for cut in cuts)
    return [whole, *heapq.nsmallest(1, map(decoder.assess, joined), key=decoder.score)]


def _is_queued(decoder: Decoder) -> bool:
    """Whether a run has more vessels to plan than its quay has room for."""
    return decoder.situation.is_in_a_run and len(decoder.jobs) > decoder.situation.scenario.room


def by_simple_rules(decoder: Decoder, plan: Individual) -> list[Individual]:
    """The vessels that are free to change come in order of arrival.

    In one plan they keep their places and blocks, and in the other they take the first free places.
    A run's search is too short to sort a queue, so it also gets the orders of finish and of due
    time. Where gangs have a price, two more have pooled crews: with the old gang order, and with
    none.
    """
    genome, vessels = plan.genes.view(GENE), decoder.problem.vessels
    genome = genome[np.argsort(genome["vessel"])]
    is_free = _is_free(vessels["commitment"])
    planned = np.maximum(vessels["planned"]["moored"] - vessels["approach"], vessels["earliest"])
    turns = np.where(is_free, vessels["earliest"], planned)
    blank = genome.copy()
    blank[is_free] = np.zeros(1, GENE)
    blank["vessel"], blank["place"][is_free] = genome["vessel"], math.nan
    plans = [
        _pins_first(decoder, _in_turn(decoder, one, turns))
        for one in (_released(genome, is_free), blank)
    ]
    if _is_queued(decoder):
        blank["side"][is_free] = THRIFTY
        for key in (vessels["soonest"], np.fmin(vessels["due"], vessels["soonest"].max())):
            plans.append(
                _pins_first(decoder, _in_turn(decoder, blank, np.where(is_free, key, planned)))
            )
    if decoder.problem.rail.pays_for_work:
        own = plan.genes.view(GENE)
        within_reach = ~_commitments(decoder, own)["is_out_of_reach"]
        plans.append(pooled(decoder, _released(own, within_reach)))
        plans.append(pooled(decoder, decoder.sparing(plans[-1].genes.view(GENE), np.zeros(0, int))))
    return plans
