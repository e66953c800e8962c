"""An added call, while a plan that lacks it is followed.

It takes the first place that is free, and holds it for as long as the idle cranes would need. They
are not really moved, so this is a little kinder to the plan than the policy `fixed` is.
"""

from optimizer.kernels.decorators import inlined, inner
from optimizer.model.ticks import next_tick
from optimizer.rollout import events
from optimizer.rollout.layout import MOORING, WORKED, RolloutModel
from optimizer.rollout.rule.places import rate_of, soonest_mooring
from scenarios.quay.rail import clash
from scenarios.quay.tolerances import ROUNDING
from scenarios.quay.windows import end_of_stay


@inlined
def is_held(model: RolloutModel, low: float, high: float) -> bool:
    """Whether a vessel whose work is not done is in the way of a stretch."""
    for index in range(model.clock[0].in_port):
        number = model.in_port[index]
        vessel = model.vessels[number]
        far_end = vessel.low + model.calls[number].span
        if MOORING <= vessel.status <= WORKED and clash(model.rail, low, high, vessel.low, far_end):
            return True
    return False


@inlined
def _idle_cranes(model: RolloutModel) -> int:
    idle = len(model.cranes)
    for index in range(model.clock[0].in_port):
        vessel = model.vessels[model.in_port[index]]
        if MOORING <= vessel.status <= WORKED:
            for number in range(len(model.cranes)):
                if model.cranes[number].place == vessel.centre:
                    idle -= 1
    return idle


@inner
def _serves_at(model: RolloutModel, number: int, low: float) -> bool:
    """Serve a vessel at a place, if it can moor there now. Returns whether it could."""
    call, vessel, now = model.calls[number], model.vessels[number], model.clock[0].now
    high, mooring = low + call.span, model.rail.mooring_hours
    if is_held(model, low, high) or events.vacated(model, low, high) > now:
        return False
    crew = min(max(_idle_cranes(model), call.least), call.most)
    factor = model.futures.factors[model.clock[0].future, number].mean()
    stay = call.workload * factor / rate_of(model, number, crew) + 2 * mooring
    if model.rail.limits_mooring:
        begins = soonest_mooring(model, call, low, now, stay, stay)
        if begins > now + ROUNDING:
            events.wake_at(model, begins)
            return False
    vessel.low, vessel.left, vessel.berthed, vessel.started = low, 0.0, now, now + mooring
    events.let_go(model, number, next_tick(end_of_stay(model.rail, call.draft, now, stay)))
    return True


@inlined
def fit_in(model: RolloutModel, number: int) -> None:
    """Serve a waiting vessel that no plan has, if there is a place for it."""
    call = model.calls[number]
    for stretch in range(call.ranges_from, call.ranges_to):
        first, last = model.ranges[stretch, 0], model.ranges[stretch, 1]
        if _serves_at(model, number, first):
            return
        for index in range(model.clock[0].in_port):
            other = model.in_port[index]
            beside = model.vessels[other].low + model.calls[other].span + model.rail.gap
            if first < beside <= last and _serves_at(model, number, beside):
                return
