"""Moving cranes without a plan: taking them from the nearest berth that can spare them."""

from collections.abc import Sequence

from sim.view import Moor, Move, Order, View


def moor_in_order_of_arrival(view: View) -> list[Order]:
    """Give each free berth to the vessel that has waited longest."""
    return [
        Moor(berth.waiting[0]) for berth in view.berths if berth.vessel is None and berth.waiting
    ]


def next_up(view: View, place: int) -> str | None:
    """The vessel that needs a berth's cranes now, or will as soon as the berth is free."""
    berth = view.berths[place]
    if berth.vessel is not None and berth.left > 0:
        return berth.vessel
    return berth.waiting[0] if berth.waiting else None


class Shunting:
    """A rearrangement of the cranes, built up one crane at a time."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.places = [crane.berth for crane in view.cranes]
        self.counts = [0] * len(view.berths)
        """The cranes at or bound for each berth that are not down."""
        for crane in view.cranes:
            self.counts[crane.berth] += crane.status != "down"

    def _pass_along(self, donor: int, needy: int) -> bool:
        """Each berth from the donor on hands its nearest crane to the next, if all can go."""
        places, step = list(self.places), 1 if needy > donor else -1
        for place in range(donor, needy, step):
            here = [number for number, at in enumerate(places) if at == place]
            crane = here[-1 if step > 0 else 0]
            if self.view.cranes[crane].status in ("moving", "down"):
                return False
            places[crane] += step
        self.places = places
        self.counts[donor] -= 1
        self.counts[needy] += 1
        return True

    def fetch(self, needy: int, keep: Sequence[int], within: float = float("inf")) -> bool:
        """Bring a crane, in under `within` hours, from the nearest berth with more than `keep`."""
        quay, counts = self.view.scenario.quay, self.counts
        donors = [
            place for place in range(len(counts)) if place != needy and counts[place] > keep[place]
        ]
        donors.sort(key=lambda place: (quay.distance(place, needy), keep[place] - counts[place]))
        return any(
            quay.move_hours(donor, needy) < within and self._pass_along(donor, needy)
            for donor in donors
        )

    def orders(self) -> list[Move]:
        """The moves that make the rearrangement."""
        return [
            Move(number, place)
            for number, place in enumerate(self.places)
            if place != self.view.cranes[number].berth
        ]
