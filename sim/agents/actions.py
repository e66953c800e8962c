"""An agent builds up a decision one action at a time, and action 0 carries it out.

Let Q be the number of cranes. A *slot* is a place in the queue of waiting vessels, by arrival and
from 0. There are twice as many slots as the quay can hold vessels, and at least 8. Let P be the
number of places that an agent can choose: 0 if every berth is given, and else the number of berths,
or on a continuous quay twice the number of mean ships that fit.

- 0 carries out the decision, and lets time pass until the next event.
- 1 + 2c and 2 + 2c send crane c one berth towards the start of the quay, or towards its end.
  Several steps in one decision are one relocation.
- 1 + 2Q + k(1 + P) moors the vessel in slot k at its own berth, or where it is offered a place.
- The next P numbers moor it at berth 0, 1 and so on, or on a continuous quay at the two ends of
  each free stretch in turn.

On a continuous quay a crane steps from one place in use to the next, and a decision either moors
vessels or sends cranes. `info["action_mask"]` and `env.unwrapped.action_masks()` mark the actions
that break no rule now. Any other counts as 0, and `info["allowed"]` is then false.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import Scenario
from scenarios.quay.rail import reaches
from sim.view import Moor, MoorAt, Move, Order, View

GO_ON = 0
_LEAST_QUEUE = 8
_STUCK = ("moving", "down")


class Numbering:
    """The sizes that a scenario fixes."""

    def __init__(self, scenario: Scenario) -> None:
        rules, quay = scenario.rules, scenario.quay
        self.cranes, self.room = quay.cranes, len(quay.berths)
        """The most vessels that can be at the quay at once."""
        self.spots = self.room if any(map(rules.is_chosen, scenario.calls)) else 0
        """The places that an agent can choose for a vessel, beside the one that it is offered."""
        if rules.continuous:
            shortest = min(map(rules.span, scenario.calls)) + rules.gap
            self.room = min(int((rules.last_place + rules.gap) / shortest), len(scenario.calls))
            self.spots = 2 * scenario.room
        self.queue = max(_LEAST_QUEUE, 2 * self.room)
        self.first_mooring = 1 + 2 * self.cranes
        self.count = self.first_mooring + self.queue * (1 + self.spots)


class Decision:
    """The orders of one instant, as they are gathered. None takes effect until it is `over`."""

    def __init__(self, numbering: Numbering, view: View) -> None:
        self.numbering, self.view, self.rules = numbering, view, view.scenario.rules
        self.goals = [crane.berth for crane in view.cranes]
        """Where each crane is to go, as a number of `view.berths`."""
        self.moorings: dict[str, Moor | MoorAt] = {}
        self.over = False
        self._free = [crane.status not in _STUCK for crane in view.cranes]
        for crew in view.crews.values():
            for crane in crew:
                self._free[crane] = False
        self.queue = self._queue()
        self._choices = self._mooring_choices()

    def _queue(self) -> list[str]:
        """The waiting vessels by arrival. If there are too many, those that can moor stay in."""
        waiting, room = list(self.view.waiting), self.numbering.queue
        if len(waiting) <= room:
            return waiting
        first = {one.waiting[0] for one in self.view.berths if one.waiting and not one.vessel}
        kept = set(sorted(waiting, key=lambda name: name not in first)[:room])
        return [name for name in waiting if name in kept]

    def _spots(self, name: str) -> Iterable[tuple[int, float]]:
        """Each berth; or on a continuous quay, both ends of each free stretch."""
        free = self.view.free_places(name)
        if self.rules.continuous:
            return zip(
                range(self.numbering.spots), (end for own in free for end in own), strict=False
            )
        return ((int(low), low) for low, _ in free)

    def _mooring_choices(self) -> dict[int, tuple[Moor | MoorAt, float]]:
        """By action: the order, and the place that it would take."""
        view, rules, numbering = self.view, self.rules, self.numbering
        choices: dict[int, tuple[Moor | MoorAt, float]] = {}
        for slot, name in enumerate(self.queue):
            call, at = view.scenario.call[name], view.vessels[name].berth
            action = numbering.first_mooring + slot * (1 + numbering.spots)
            if view.berths[at].vessel is None and name in view.berths[at].waiting:
                choices[action] = Moor(name), view.places[at] - rules.span(call) / 2
            if view.scenario.is_plain or not numbering.spots:
                continue
            for spot, place in self._spots(name):
                if rules.first_mooring(call, place, view.now) <= view.now:
                    choices[action + 1 + spot] = MoorAt(name, place), place
        if not view.scenario.is_plain and not numbering.spots:
            choices |= self._out_of_turn(choices)
        return choices

    def _out_of_turn(self, offered: Iterable[int]) -> dict[int, tuple[Moor | MoorAt, float]]:
        """At given berths, the vessels that could moor in place of the one that has the offer."""
        view, rules, first = self.view, self.rules, self.numbering.first_mooring
        return {
            first + slot: (MoorAt(name, place), place)
            for slot, name in enumerate(self.queue)
            for place, _ in view.free_places(name)
            if first + slot not in offered
            and rules.first_mooring(view.scenario.call[name], place, view.now) <= view.now
        }

    def _can_go(self, crane: int, step: int) -> bool:
        goals, goal = self.goals, self.goals[crane] + step
        neighbour = goals[crane + step] if 0 <= crane + step < len(goals) else math.nan
        turns_back = (goals[crane] - self.view.cranes[crane].berth) * step < 0
        if turns_back or neighbour == goals[crane] or not 0 <= goal < len(self.view.berths):
            return False
        return reaches(self.rules, crane, self.view.places[goal])

    def mask(self) -> NDArray[Any]:
        """1 for each action that is allowed now."""
        mask = np.zeros(self.numbering.count, np.int8)
        mask[GO_ON] = 1
        # On a continuous quay mooring moves cranes, so one decision has moorings or moves.
        if not (self.rules.continuous and self.moorings):
            self._allow_moves(mask)
        if not (self.rules.continuous and self._moves()):
            for action in self._choices:
                mask[action] = 1
        return mask

    def _allow_moves(self, mask: NDArray[Any]) -> None:
        goals, last = self.goals, len(self.goals) - 1
        for crane, goal in enumerate(goals):
            if self._free[crane]:
                if (crane == 0 or goals[crane - 1] != goal) and self._can_go(crane, -1):
                    mask[1 + 2 * crane] = 1
                if (crane == last or goals[crane + 1] != goal) and self._can_go(crane, 1):
                    mask[2 + 2 * crane] = 1

    def take(self, action: int) -> None:
        """Take an action that is allowed."""
        if action == GO_ON:
            self.over = True
        elif action < self.numbering.first_mooring:
            self.goals[(action - 1) // 2] += 1 if action % 2 == 0 else -1
        else:
            order, place = self._choices[action]
            self.moorings[order.vessel], calls = order, self.view.scenario.call
            ends = place, place + self.rules.span(calls[order.vessel])
            self._choices = {
                number: (other, its)
                for number, (other, its) in self._choices.items()
                if other.vessel != order.vessel
                and not self.rules.clashes(calls[other.vessel], its, ends)
            }

    def _moves(self) -> list[Move]:
        pairs = enumerate(zip(self.goals, self.view.cranes, strict=True))
        return [Move(number, goal) for number, (goal, crane) in pairs if goal != crane.berth]

    def orders(self) -> list[Order]:
        """All that has been gathered."""
        return [*self.moorings.values(), *self._moves()]

    def action_toward(self, orders: Iterable[Order]) -> int:
        """The next of the actions that give these `Moor` and `Move` orders; `GO_ON` when done."""
        mask, orders = self.mask(), list(orders)
        wanted = [number for number, (order, _) in self._choices.items() if order in orders]
        for order in orders:
            if isinstance(order, Move) and order.berth != self.goals[order.crane]:
                step = 2 if order.berth > self.goals[order.crane] else 1
                wanted.append(2 * order.crane + step)
        return next((action for action in wanted if mask[action]), GO_ON)
