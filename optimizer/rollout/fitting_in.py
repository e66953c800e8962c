"""An added call, while a plan that lacks it is followed.

It takes the first place that is free, and holds it for as long as the idle cranes would need. They
are not really moved, so this is a little kinder to the plan than the policy `fixed` is.
"""

import math
from typing import Any

from optimizer.kernels.decorators import inlined, inner
from optimizer.rollout import events
from optimizer.rollout.layout import EPSILON, MOORING, UNMOORING, WORKED
from optimizer.rollout.lining_up import rate_of, soonest_mooring
from scenarios.quay.rail import clash
from scenarios.quay.windows import end_of_stay


@inlined
def held_until(model: Any, low: float, high: float) -> float:
    """When a stretch is clear of the vessels at the quay; infinity if that is not yet known."""
    time = model.clock[0].now
    for index in range(model.clock[0].open):
        vessel, span = model.vessels[model.open[index]], model.calls[model.open[index]].span
        if vessel.status >= MOORING and clash(model.rail, low, high, vessel.low, vessel.low + span):
            time = max(time, vessel.until if vessel.status == UNMOORING else math.inf)
    return float(time)


@inlined
def _idle_cranes(model: Any) -> int:
    idle = len(model.cranes)
    for index in range(model.clock[0].open):
        vessel = model.vessels[model.open[index]]
        for number in range(len(model.cranes) if MOORING <= vessel.status <= WORKED else 0):
            idle -= model.cranes[number].place == vessel.centre
    return idle


@inner
def fit_in(model: Any, number: int) -> None:
    """Serve a waiting vessel that no plan has, if there is a place for it."""
    call, vessel, clock = model.calls[number], model.vessels[number], model.clock[0]
    for stretch in range(call.ranges_from, call.ranges_to):
        for index in range(-1, clock.open if model.rail.continuous else 0):
            low = model.ranges[stretch, 0]
            if index >= 0:
                other = model.open[index]
                low = max(low, model.vessels[other].low + model.calls[other].span + model.rail.gap)
            high = low + call.span
            if low > model.ranges[stretch, 1] or held_until(model, low, high) > clock.now:
                continue
            crew = min(max(_idle_cranes(model), call.least), call.most)
            stay = call.workload / rate_of(model, number, crew) + 2 * model.rail.mooring_hours
            begins = clock.now
            if model.rail.limits_mooring:
                begins = soonest_mooring(model, call, low, begins, stay, stay)
            if begins > clock.now + EPSILON:
                events.wake_at(model, begins)
                continue
            vessel.status, vessel.low, vessel.left = UNMOORING, low, 0.0
            vessel.berthed, vessel.started = clock.now, clock.now + model.rail.mooring_hours
            vessel.until = end_of_stay(model.rail, call.draft, clock.now, stay)
            clock.cost += events.cost_of(model, number)
            return
