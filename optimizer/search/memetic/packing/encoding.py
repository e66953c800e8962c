"""A situation laid out for packing, and a packing read back as a block genome."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from optimizer.kernels.records import Array, records, zeros
from optimizer.model.priced_bound import priced_bound
from optimizer.search.memetic.blocks.layout import GENE
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.packing import layout as lay
from optimizer.search.memetic.packing.layout import Board, Packing, Spot
from scenarios import Call
from scenarios.quay.rail import reaches
from scenarios.quay.rules import TIDAL_HOURS, QuayRules
from scenarios.quay.tolerances import INSTANT, NEAR


def _steps(rules: QuayRules) -> int:
    return 100 if rules.continuous else 1


def _spots(rules: QuayRules, call: Call, unit: float) -> Iterator[Spot]:
    """A call's places, cut wherever the cranes in reach, the closures or the berth's fee change."""
    steps, span = _steps(rules), rules.span(call)
    edges = [at - span / 2 for low, high in rules.reach for at in (low, high + 1 / steps)]
    edges += [at for one in rules.closures for at in (one.low - span + 1 / steps, one.high)]
    edges += [at - span / 2 for at in rules.home(call) if rules.planning.berth_change_weight]
    cuts = sorted({math.ceil(at * steps - 100 * NEAR) for at in edges if math.isfinite(at)})
    for low, high in rules.ranges(call):
        first, last = round(low * steps), round(high * steps)
        inside = [first, *(cut for cut in cuts if first < cut <= last), last + 1]
        for start, stop in itertools.pairwise(inside):
            centre = rules.centre(call, start / steps)
            cranes = [at for at in range(rules.quay.cranes) if reaches(rules, at, centre)]
            fee = rules.place_cost(call, start / steps)
            if rules.continuous:  # There the distance is counted as a box is pushed.
                home = rules.home(call)
                fee = 0 if home[0] <= centre < home[1] else rules.planning.berth_change_weight
            if len(cranes) >= call.min_cranes:
                yield Spot(start, stop - 1, first=cranes[0], stop=cranes[-1] + 1, fee=fee / unit)


def _longest_hold_up(rules: QuayRules, longest_stay: float) -> float:
    """The hours that the tide and closures of the port may add to a stay."""
    hours = 2 * TIDAL_HOURS if rules.tides else 0.0
    for one in rules.quay.port_closures:
        closed = one.end - one.start
        repeats = math.ceil(longest_stay / (one.every_hours - closed)) if one.every_hours else 0
        hours += (repeats + 1) * (closed + 2 * rules.mooring_hours)
    return hours


def in_packing_order(decoder: Decoder) -> Array:
    """For each of the packing's vessels, the decoder's number for it."""
    return np.argsort(decoder.problem.vessels["earliest"], kind="stable")


def packing_of(decoder: Decoder) -> Packing:
    """What is to be packed, in the decoder's unit of cost.

    Idle cranes are never in the way here, every crane is as fast as the mean one, and only outages
    that repeat count, by the share of the time that they take. The decoder then finds what a
    packing is worth.
    """
    situation, problem, order = decoder.situation, decoder.problem, in_packing_order(decoder)
    rules, quay, vessels = situation.rules, situation.quay, problem.vessels[order]
    calls = [situation.call(decoder.jobs[number]) for number in order.tolist()]
    steps, mooring = _steps(rules), situation.periods(quay.mooring_hours)
    down = sum(
        (one.end - one.start) / one.every_hours for one in rules.quay.outages if one.every_hours
    )
    speed = float(np.mean(quay.factors)) * max(1 - down / quay.cranes, 0.1)
    rates = np.array([rules.rates(call)[1:] for call in calls]) * speed
    handling = np.array([call.workload for call in calls])[:, None] / rates / situation.period
    unworked = situation.periods(2 * quay.mooring_hours + situation.buffer)
    stays = np.ceil(handling - INSTANT).clip(1).astype(np.int64) + unworked
    stays = np.column_stack([stays[:, 0], stays])
    spots = [list(_spots(rules, call, decoder.unit)) for call in calls]
    ships = zeros(lay.Ship, len(calls))
    for name in ("least", "most", "draft"):
        ships[name] = vessels[name]
    tariffs = vessels["tariff"]
    for name in ("waiting", "handling", "late"):
        ships["tariff"][name] = tariffs[name] / problem.usual_weight
    ships["earliest"] = vessels["earliest"] + vessels["approach"] - mooring
    ships["length"] = np.ceil((vessels["span"] + rules.gap) * steps - 100 * NEAR)
    ships["half"] = vessels["span"] / 2
    ships["spots_to"] = np.cumsum([len(own) for own in spots])
    ships["spots_from"][1:] = ships["spots_to"][:-1]
    ships["wanted"] = np.rint(np.nan_to_num(tariffs["wanted"]) * steps)
    if rules.continuous:
        a_step = tariffs["position"] / problem.usual_weight / situation.period / steps
        ships["position"] = np.where(np.isfinite(tariffs["wanted"]), a_step, 0)
    after = unworked - mooring
    ships["tariff"]["due"] = (tariffs["due"] - quay.mooring_hours) / situation.period + after
    shortest = stays[np.arange(len(calls)), ships["most"]]
    ships["least_cost"] = ships["tariff"]["handling"] * shortest
    longest = max(problem.longest_lead, problem.longest_changeover)
    priced = priced_bound(situation)
    return Packing(
        rail=problem.rail,
        ships=ships,
        spots=records(Spot, itertools.chain(*spots)),
        stays=stays,
        period=situation.period,
        steps_a_place=float(steps),
        slack=mooring * situation.period - quay.mooring_hours,
        tide=situation.periods(_longest_hold_up(rules, float(stays.max()) * situation.period)),
        instant_moves=not longest,
        least_handover=-unworked,
        most_handover=max(longest - unworked, 0) if rules.fixed_crews else 0,
        deadline=problem.deadline + after,
        typical=problem.typical,
        slot=priced.slot_hours / situation.period,
        crane_costs=np.cumsum([0, *priced.crane_prices]) / decoder.unit,
    )


def new_board(packing: Packing, stop: Array) -> Board:
    """Room to pack in."""
    count = len(packing.ships)
    return Board(
        boxes=zeros(lay.Box, count),
        near=np.zeros((count, 2, lay.MOST_NEAR), np.int32),
        old_boxes=zeros(lay.Box, count),
        old_near=np.zeros((count, 2, lay.MOST_NEAR), np.int32),
        waiting=np.zeros(3 * count + 8, np.int64),
        is_queued=np.zeros(count, bool),
        is_loose=np.zeros(count, bool),
        around=zeros(lay.Span, count),
        splits=zeros(lay.Split, count + 1),
        neighbours=zeros(lay.Split, lay.MOST_NEAR),
        crew_noise=np.zeros(packing.stays.shape[1]),
        trial=zeros(lay.Trial, 1),
        stop=stop,
        saved=np.zeros(count, np.int64),
        queue=np.zeros(count, np.int64),
        loose=np.zeros(count, np.int64),
        group=np.zeros(count, np.int64),
        keys=np.zeros(count, np.int64),
    )


def genome_of(decoder: Decoder, packing: Packing, board: Board) -> Array:
    """The block genome of the packing on a board, with each vessel held back until its time.

    From left to right, each vessel gets the block that is nearest to an even spread of the cranes.
    """
    boxes, genome, order = board.boxes, np.zeros(len(board.boxes), GENE), in_packing_order(decoder)
    vessels, problem = decoder.problem.vessels[order], decoder.problem
    genome["vessel"], genome["place"] = order, boxes["place"] / packing.steps_a_place
    edge = 0 if problem.rail.continuous else 0.5
    along = (genome["place"] + vessels["span"] / 2 + edge) / (problem.last_place + 2 * edge)
    even = np.rint(along * len(problem.rail.factors) - boxes["crew"] / 2).astype(int)
    first = np.clip(even, boxes["cranes"][:, lay.LEFT], -boxes["cranes"][:, lay.RIGHT])
    for vessel in np.argsort(boxes["cranes"][:, lay.LEFT], kind="stable").tolist():
        links = board.near[vessel, lay.LEFT, : boxes["count"][vessel, lay.LEFT]]
        left = links[links & lay.CRANES > 0] >> 2
        first[vessel] = (first[left] + boxes["crew"][left]).max(initial=first[vessel])
    genome["low"][:, 0], genome["high"][:, 0] = first, first + boxes["crew"] - 1
    genome["blocks"], genome["lead"] = 1, problem.longest_lead
    genome["hold"] = vessels["earliest"] + boxes["begin"] - packing.ships["earliest"]
    return genome[np.argsort(boxes["begin"], kind="stable")]
