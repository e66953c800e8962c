"""Carrying out a policy's orders, and refusing those that break a rule."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from optimizer.model.ticks import ticks_needed
from scenarios.limits import MOST_CRANES
from scenarios.quay.rail import in_order, reaches
from scenarios.quay.tolerances import MOMENT
from scenarios.quay.windows import first_entry, next_closure, tide_opens
from sim.errors import PolicyError
from sim.quay.survey import Survey
from sim.quay.terminal import Terminal
from sim.quay.vessel import Vessel
from sim.view import Assign, Moor, MoorAt, Move, MoveTo, Order, Staff, View, Wake, Watch, is_index

_MOVES, _MOORINGS = (Move, MoveTo), (Moor, MoorAt)
_SHORTEST_MOORING = 3 / 3600


class Orders:
    """Carries out the orders of one run. There is a `survey` unless the quay is plain."""

    def __init__(self, terminal: Terminal, survey: Survey | None) -> None:
        self.terminal, self.survey, self.rules = terminal, survey, terminal.rules
        self._put_off: dict[str, Vessel] = {}
        """Vessels that were told to moor before there was a place or a tide for them."""

    def _refusal(self, rule: int | str, order: object, why: str) -> PolicyError:
        name = f"rule {rule}" if isinstance(rule, int) else f"the rule `{rule}`"
        return PolicyError(f"{name} forbids {order} at {self.terminal.clock.hours:.4f} h: {why}.")

    def place(self, order: object, value: Any) -> float:
        """A place on the quay, in whole berths or centimetres."""
        rules = self.rules
        is_number = type(value) in (float, int) or isinstance(value, numbers.Real)
        if is_number and 0 <= value <= rules.last_place:
            if rules.continuous:
                return round(float(value), 2)
            if value == int(value):
                return int(value)
        unit = "metres" if rules.continuous else "the number of a berth"
        raise PolicyError(f"{order}: a place is {unit}, from 0 to {rules.last_place:g}.")

    def check_rail(self, places: list[float]) -> None:
        """Refuse places for the cranes that cross, or are out of reach."""
        where = "metres" if self.rules.continuous else "berths"
        if not in_order(places):
            raise self._refusal(
                5,
                f"cranes at {where} {places}",
                "cranes never cross, so move those in the way too",
            )
        if not self.rules.quay.crane_reach:
            return
        for number, (low, high) in enumerate(self.rules.reach):
            if not reaches(self.rules, number, places[number]):
                why = f"crane {number} stays within {low:g} to {high:g}"
                raise self._refusal("reach", f"cranes at {where} {places}", why)

    def obey(self, orders: Iterable[Order], view: View) -> None:
        """Carry out one decision. Vessels moor before cranes move."""
        moves: list[Move | MoveTo] = []
        for order in orders:
            if isinstance(order, _MOVES):
                moves.append(order)
            elif isinstance(order, _MOORINGS):
                self._moor(order)
            elif isinstance(order, Wake) and math.isfinite(order.at):
                self.terminal.wake(ticks_needed(order.at))
            elif isinstance(order, Watch) and 0 <= order.left <= 1:
                self._at_its_berth(order, "be watched").berth.watch(order.left)
            elif isinstance(order, Assign):
                self._assign(order)
            elif isinstance(order, Staff):
                self._staff(order)
            else:
                raise PolicyError(
                    f"{order!r} is not an order. Give Moor, MoorAt, Move, MoveTo, Assign, Staff, "
                    "Wake (a finite time) or Watch (0 to 1)."
                )
        if moves:
            self._move(moves, view)
        if self._put_off:
            for vessel in list(self._put_off.values()):
                self._moor_when_possible(vessel)
        if self.rules.fixed_crews:
            self.terminal.muster()

    def _vessel(self, order: Moor | MoorAt | Watch | Assign) -> Vessel:
        if order.vessel not in self.terminal.vessel_views:
            raise PolicyError(f"{order}: there is no such vessel.")
        return self.terminal.vessels[order.vessel]

    def _at_its_berth(self, order: Watch | Assign, what: str) -> Vessel:
        vessel = self._vessel(order)
        if not vessel.berth.holder or vessel.berth.holder.vessel != vessel.name:
            raise PolicyError(f"{order}: only a vessel at its berth can {what}.")
        return vessel

    def _moor(self, order: Moor | MoorAt) -> None:
        vessel, status = self._vessel(order), self.terminal.vessel_views[order.vessel].status
        if status != "waiting":
            raise self._refusal(
                1, order, f"only a vessel that has arrived and waits can moor, and it is {status}"
            )
        self._put_off.pop(vessel.name, None)
        if isinstance(order, MoorAt):
            place = self.place(order, order.place)
            self._check_place(order, vessel, place)
            self._check_time(order, vessel, place)
            self.terminal.moor(vessel, place)
        elif vessel.berth.holder and not (
            self.rules.continuous or self.rules.is_chosen(vessel.call)
        ):
            why = f"a berth holds one vessel at a time, and {vessel.berth.holder.vessel} is there"
            raise self._refusal(2, order, why)
        elif self.survey:
            self._moor_when_possible(vessel)
        else:
            self.terminal.moor(vessel, vessel.berth.place)

    def _moor_when_possible(self, vessel: Vessel) -> None:
        assert self.survey
        taken, place = self.survey.taken(), self.survey.offers.get(vessel.name)
        if place is None or any(self.rules.clashes(vessel.call, place, ends) for ends in taken):
            place = self.survey.offer(vessel.call, taken)
        if place is None:
            self._put_off[vessel.name] = vessel
        else:
            self._put_off.pop(vessel.name, None)
            self.terminal.moor(vessel, place)

    def _check_place(self, order: MoorAt, vessel: Vessel, place: float) -> None:
        ranges = self.rules.ranges(vessel.call)
        if not any(low <= place <= high for low, high in ranges):
            places = ", ".join(
                f"{low:g} to {high:g}" if low < high else f"{low:g}" for low, high in ranges
            )
            raise self._refusal("place", order, f"the vessel can lie only at {places}")
        for berth in self.terminal.held():
            if berth.holder and self.rules.clashes(vessel.call, place, berth.ends):
                raise self._refusal(2, order, f"{berth.holder.vessel} is in the way")

    def _check_time(self, order: MoorAt, vessel: Vessel, place: float) -> None:
        rules, call, now = self.rules, vessel.call, self.terminal.clock.hours
        if (
            call.not_before is not None
            and now + rules.quay.mooring_hours + MOMENT < call.not_before
        ):
            raise self._refusal(
                "not_before", order, f"work may not start until {call.not_before:.4f} h"
            )
        opens = tide_opens(rules.tides, call.draft or 0, now - MOMENT)
        if opens > now + MOMENT:
            raise self._refusal("tide", order, f"it has no water until {opens:.4f} h")
        opens = first_entry(rules, call.draft or 0, now - MOMENT)
        if opens > now + MOMENT:
            why = f"the port is closed, or closes before it has moored. It can at {opens:.4f} h"
            raise self._refusal("closure", order, why)
        closes, reopens = next_closure(
            rules.closures, place, place + rules.span(call), now + MOMENT
        )
        if closes < now + _SHORTEST_MOORING:
            raise self._refusal("closure", order, f"that place is closed until {reopens:.4f} h")

    def _assign(self, order: Assign) -> None:
        vessel, count = self._at_its_berth(order, "be given a crew"), len(self.terminal.cranes)
        call, cranes = vessel.call, set(order.cranes)
        if not self.rules.fixed_crews:
            raise PolicyError(f'{order}: crews are assigned only if planning.crews is "fixed".')
        if not all(is_index(crane, count) for crane in cranes):
            raise PolicyError(f"{order}: cranes are 0 to {count - 1}.")
        if vessel.berth.crew:
            raise self._refusal("crew", order, "its work has begun, so its crew stays")
        if cranes and not call.min_cranes <= len(cranes) <= call.max_cranes:
            raise self._refusal(
                "crew", order, f"it takes {call.min_cranes} to {call.max_cranes} cranes"
            )
        vessel.berth.booked = tuple(sorted(cranes))

    def _staff(self, order: Staff) -> None:
        terminal, calls = self.terminal, order.gangs
        if order.most is not None and not (
            terminal.payroll and is_index(order.most, MOST_CRANES + 1)
        ):
            raise PolicyError(f"{order}: `most` is a number of gangs, where they have a price.")
        if terminal.yard and terminal.payroll:
            terminal.yard.hire(order.most)
        if terminal.yard and type(calls) is dict and terminal.yard.prefers(calls):
            return
        if not isinstance(calls, Mapping) or not all(
            name in terminal.vessel_views and is_index(count, MOST_CRANES + 1)
            for name, count in calls.items()
        ):
            raise PolicyError(f'{order}: give a number of gangs by vessel, as in {{"Aurora": 3}}.')
        if terminal.yard:
            terminal.yard.prefer(calls)

    def _target(self, order: Move | MoveTo, view: View) -> float:
        terminal, count, now = self.terminal, len(self.terminal.cranes), self.terminal.clock.tick
        if not is_index(order.crane, count) or (
            isinstance(order, Move) and not is_index(order.berth, len(view.berths))
        ):
            raise PolicyError(
                f"{order}: cranes are 0 to {count - 1} and berths 0 to {len(view.berths) - 1}."
            )
        place = (
            view.places[order.berth] if isinstance(order, Move) else self.place(order, order.place)
        )
        if self.rules.continuous:
            # The order was given before any mooring of this instant moved the cranes.
            for berth in terminal.held():
                if berth.holder and terminal.vessels[berth.holder.vessel].berthed == now:
                    place = self.rules.brought(order.crane, place, berth.ends[0], berth.place)
        return place

    def _move(self, orders: list[Move | MoveTo], view: View) -> None:
        terminal, moves = self.terminal, dict[int, float]()
        for order in orders:
            place = self._target(order, view)
            crane, status = terminal.cranes[order.crane], terminal.crane_views[order.crane].status
            if place == crane.berth.place:
                continue
            if status in ("moving", "down") or order.crane in moves:
                doing = "down" if status == "down" else "moving"
                raise self._refusal(
                    3, order, f"a crane does one thing at a time, and it is {doing}"
                )
            if order.crane in crane.berth.crew:
                raise self._refusal("crew", order, "a crew stays until its vessel is finished")
            moves[int(order.crane)] = place
        if moves:
            self.check_rail(
                [moves.get(crane.number, crane.berth.place) for crane in terminal.cranes]
            )
        for number, place in moves.items():
            terminal.send(terminal.cranes[number], place)
