"""Which ships some news reaches, by place or by cranes, and the commitments that follow.

A ship is *disturbed* if it has news, is pushed off the plan by news, or waited for a ship that has
moved. It is *nearby* if it shares the quay with such a ship or waits behind one, and then changes
only for a clear gain. Any other is left as it was. A new outage or closure reaches the ships that
it pushes off the plan, and a lifted one those that would be in port during it. Any other setting
reaches all.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from optimizer.control.replanning import Replanning
from optimizer.model.commitment import Commitment
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.plan import Plan
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.quay.tolerances import MOMENT
from scenarios.quay.windows import next_closure

Hours = tuple[float, float]


class Reach(NamedTuple):
    """A ship that is in neither set is to be left just as the old plan has it."""

    disturbed: Collection[str]
    """Those with news, those that it pushes off the old plan, and those that waited for them."""
    nearby: Collection[str]
    """Those at the quay at the same time, which share the cranes, and the queues behind them."""


def _overlaps(own: Hours, others: Iterable[Hours]) -> bool:
    return any(since < own[1] and own[0] < until for since, until in others)


def _planned_hours(then: Scenario, old: PartialOrder) -> tuple[dict[str, Hours], dict[str, Hours]]:
    """When the old plan has each ship at its place, with its buffer, and when it has any wait."""
    at_quay, waits, period = {}, {}, then.planning.period_hours
    for stay in old.stays:
        call, ready = then.call[stay.vessel], old.ready[stay.vessel]
        gone = then.rules.departure(call, stay.finish) + then.planning.buffer_hours
        at_quay[stay.vessel] = stay.berthed, gone
        if stay.start > max(ready, call.not_before or ready) + period:
            waits[stay.vessel] = call.arrival, stay.start
    return at_quay, waits


def _caught(situation: Situation, old: PartialOrder) -> set[str]:
    """The ships that a closure would catch at their places, if they kept to the old plan."""
    rules, calls = situation.rules, situation.scenario.call
    return {
        stay.vessel
        for stay in old.stays
        if stay.vessel in calls
        and next_closure(rules.closures, stay.low, stay.high, max(stay.berthed, situation.now))[0]
        < rules.departure(calls[stay.vessel], stay.finish) - MOMENT
    }


def reach_of(
    situation: Situation, then: Scenario, old: PartialOrder, news: Collection[str]
) -> Reach:
    """The reach of the `news` about some ships. `then` has the calls as the old plan knew them.

    Any other news, such as a crane that is out, shows in the ships that it pushes off the plan.
    """
    planned, waits = _planned_hours(then, old)
    news = {*news, *_caught(situation, old)}
    pushed = Replanning(_with(situation, Reach((), ()), 0.0), old).pushed_off()
    taken: dict[str, Hours] = {}
    for job in situation.jobs:
        name, moors = job.vessel, situation.first_start(job) - situation.quay.mooring_hours
        if name in pushed:
            taken[name] = (
                moors if name in news or name not in planned else planned[name][0],
                pushed[name],
            )
        elif name in news:
            taken[name] = moors, planned[name][1]
    others = {job.vessel for job in situation.jobs} - taken.keys()
    vacated = [planned[name] for name in {*news, *pushed} if name in planned]
    newcomers = [hours for name, hours in taken.items() if name not in planned]
    waiting = sorted(others & waits.keys(), key=lambda name: (waits[name][1], name))
    disturbed = {name for name in others if _overlaps(planned[name], newcomers)}
    disturbed |= {name for name in waiting if _overlaps(waits[name], vacated)}
    nearby = {name for name in others if _overlaps(planned[name], [*taken.values(), *vacated])}
    freed = [planned[name] for name in disturbed]
    for name in waiting:
        if _overlaps(waits[name], freed):
            nearby.add(name)
            freed.append(planned[name])
    return Reach(disturbed | taken.keys(), nearby - disturbed)


def _with(situation: Situation, reach: Reach, change_price: float) -> Situation:
    a_call = situation.scenario.typical_hours * situation.scenario.usual_weight

    def commitment(job: Job) -> Commitment:
        own = job.commitment
        if job.vessel in reach.disturbed:
            return own
        own = own._replace(place_price=max(own.place_price, a_call))
        if job.vessel in reach.nearby:
            return own._replace(change_price=change_price)
        return own._replace(change_price=a_call, is_out_of_reach=True)

    return situation.with_commitments(commitment)


def within_reach(
    situation: Situation,
    then: Scenario,
    old: PartialOrder,
    news: Collection[str],
    change_price: float,
) -> Situation:
    """With commitments that keep a replan to the ships that the news reaches.

    A ship that is only nearby pays `change_price` for any change, and a whole call's hours for
    another place. The search leaves the rest alone, and pays a call's hours to push one aside.
    """
    return _with(situation, reach_of(situation, then, old, news), change_price)


def _in_port(scenario: Scenario, plan: Plan) -> dict[str, Hours]:
    """From each ship's arrival until it has gone, with its buffer."""
    calls, buffer = scenario.call, scenario.planning.buffer_hours
    return {
        name: (calls[name].arrival, scenario.rules.departure(calls[name], finish) + buffer)
        for name, (_, finish) in plan.handling().items()
    }


def strays(
    then: Scenario, old: Plan, scenario: Scenario, new: Plan, news: Collection[str]
) -> set[str]:
    """The ships that a new plan changes, though no chain of changes leads to them from the news.

    `reach_of` goes by what carrying on would push aside, and a good repair may push far less.
    """
    before, after = old.spells(), new.spells()
    left = {name for name in before.keys() & after.keys() if before[name] != after[name]}
    left.difference_update(news)
    stays = _in_port(then, old), _in_port(scenario, new)
    hours = {name: [one[name] for one in stays if name in one] for name in {*left, *news}}
    reached = list(news)
    while reached:
        own = hours[reached.pop()]
        found = {name for name in left if any(_overlaps(one, own) for one in hours[name])}
        reached, left = [*reached, *found], left - found
    return left


def out_of_reach(situation: Situation, ships: Collection[str]) -> Situation:
    """With some more ships that are to be left just as the old plan has them."""
    others = [job.vessel for job in situation.jobs if job.vessel not in ships]
    return _with(situation, Reach(others, ()), 0.0)
