"""Warm start: the genome that carries on with a partial order, in a changed situation."""

from collections.abc import Mapping

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.partial_order.order import PartialOrder, Step
from optimizer.search.memetic.boundaries.encoding import Encoding


def _berths(decoder: Encoding, partial_order: PartialOrder) -> Array:
    """The partial order's berths, for the vessels that it knows and that may lie there."""
    berths = decoder.first_berths.copy()
    if not decoder.choosing:
        return berths
    for index, job in enumerate(decoder.jobs):
        if job.vessel in partial_order.turn:
            berth = int(partial_order.stays[partial_order.turn[job.vessel]].low)
            berths[index] = (
                berth if decoder.problem.berth_costs[index, berth] < np.inf else job.berth
            )
    return berths


def _order(decoder: Encoding, partial_order: PartialOrder, berths: list[int]) -> list[int]:
    """The partial order's turns. A vessel that it lacks goes before those that come after it."""
    number = {job.vessel: index for index, job in enumerate(decoder.jobs)}
    order = []
    for place in range(decoder.berths):
        own = [
            number[name]
            for name in partial_order.turns.get(place, ())
            if name in number and berths[number[name]] == place
        ]
        known = set(own)
        for index in range(len(berths)):
            if berths[index] == place and index not in known:
                turn = len(own)
                while turn and own[turn - 1] > index:
                    turn -= 1
                own.insert(turn, index)
        order += sorted(own, key=lambda index: not decoder.jobs[index].moored)
    return order


def _anchor(
    decoder: Encoding, partial_order: PartialOrder, step: Step, number: Mapping[str, int]
) -> tuple[int, int]:
    """Where the step will happen: as its crane's work ends, or else at its time."""
    situation, vessels = decoder.situation, decoder.problem.vessels
    if step.after is not None and step.after in number:
        job, vessel = decoder.jobs[number[step.after]], vessels[number[step.after]]
        if step.left < job.share:
            return vessel.bucket, -int(vessel.work * step.left / job.share + 1e-3)
    time = step.start
    if step.toward is not None and step.toward in number:
        time = decoder.jobs[number[step.toward]].ready - step.lead
    time = min(time, step.by - 0.98 * situation.period)  # An outage takes its whole first period.
    period = max(round(time / situation.period - 0.499), decoder.start)
    return decoder.time_bucket(period), period


def genes_from(decoder: Encoding, partial_order: PartialOrder) -> Array:
    """A genome that does what the partial order has yet to do."""
    number = {job.vessel: index for index, job in enumerate(decoder.jobs)}
    places = np.arange(decoder.berths + 1)
    anchors = [(0, decoder.start)]
    transfers = np.zeros((len(partial_order.steps) + 1, len(places)), np.int16)
    transfers[0] = np.searchsorted(partial_order.crane_places, places) - decoder.boundaries
    last: dict[int, tuple[float, tuple[int, int]]] = {}
    for index, step in enumerate(partial_order.steps, 1):
        low, high = sorted((int(step.source), int(step.target)))
        transfers[index, low + 1 : high + 1] = 1 if step.target < step.source else -1
        anchor = _anchor(decoder, partial_order, step, number)
        for boundary in range(low, high):
            # An idle crane that the plan moved together with a busy one still goes with it.
            together = boundary in last and last[boundary][0] == step.start
            if together and step.after not in number:
                anchor = last[boundary][1]
            last[boundary] = step.start, anchor
        anchors.append(anchor)
    buckets, ats = np.array(anchors, np.int64).T
    berths = _berths(decoder, partial_order)
    return decoder.assemble(
        berths, np.argsort(_order(decoder, partial_order, berths.tolist())), buckets, ats, transfers
    )
