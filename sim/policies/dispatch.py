"""The strongest rule without search. It knows what `rolling` does, and minds what moves cost."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from optimizer.control.rollouts import RuleVariant, advice
from optimizer.model.situation import Job, Promise
from scenarios import Scenario
from sim.forecast.forecast import Forecast
from sim.forecast.sampling import as_known
from sim.policies.horizon import Horizon
from sim.view import Assign, MoorAt, MoveTo, Order, Staff, View, Wake


def _is_dithering(view: View, moves: Collection[int]) -> bool:
    """Whether cranes would be taken off their work for no other reason than that some have come.

    The rule compares two vessels at a time, so it could send cranes to and fro for ever.
    """
    if any(event.kind != "moved" for event in view.events):
        return False
    come, instant = {event.subject for event in view.events}, not view.scenario.quay.moves_take_time
    return any(view.cranes[one].status == "working" and (instant or one in come) for one in moves)


def orders_by_rule(
    view: View,
    forecast: Forecast,
    horizon: Horizon,
    variant: RuleVariant,
    told: Mapping[str, Promise] | None = None,
    bound: Callable[[Job], Job] | None = None,
) -> list[Order]:
    """Moor the vessels whose turn it is, and share the cranes. `bound` may limit each job."""
    vessels, rules = horizon.vessels(view), view.scenario.rules
    if not any(vessel.confirmed for vessel in vessels):
        return []
    situation = forecast.situation(view, vessels, told)
    if bound:
        situation = replace(situation, jobs=tuple(map(bound, situation.jobs)))
    advised = advice(
        situation, as_known(view, situation, forecast.forecasts(view, situation)), variant
    )
    if any(view.vessels[name].status != "waiting" for name in advised.moorings):
        return []  # It comes within a tick, and the policy is asked again then.
    orders: list[Order] = [MoorAt(*mooring) for mooring in advised.moorings.items()]
    if rules.gangs:
        first = sorted(advised.ranks, key=advised.ranks.__getitem__)
        orders.append(Staff({name: view.vessels[name].max_cranes for name in first}))
    if advised.moorings and rules.continuous:
        return orders  # Mooring moves cranes, and the policy is then asked again.
    if not _is_dithering(view, advised.moves):
        orders += [MoveTo(*move) for move in advised.moves.items()]
        orders += [Assign(*crew) for crew in advised.crews.items() if rules.fixed_crews]
    return [*orders, Wake(advised.wake)] if advised.wake < math.inf else orders


class Dispatch:
    """Asks the rule of `optimizer.rollout.lining_up` and `sharing` at each event."""

    uses_plan = False

    def __init__(self, scenario: Scenario, split: Sequence[float]) -> None:
        self.forecast, self.horizon, self._split = Forecast(scenario), Horizon(scenario), split

    def start_at(self, view: View) -> Sequence[float]:
        """Begin from the best fixed split."""
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Do as the rule says."""
        self.horizon.note(view)
        self.forecast.note(view)
        return orders_by_rule(view, self.forecast, self.horizon, RuleVariant())
