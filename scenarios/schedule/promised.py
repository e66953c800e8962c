"""What a ship was told, as the record keeps it."""

from collections.abc import Mapping
from typing import NamedTuple


class Departure(NamedTuple):
    """What is promised of one ship. Times are hours."""

    typical: float
    promised: float
    """The times by which it has left in half of the futures, and in nine of ten."""
    arrive_by: float | None = None
    """For a ship that is still to come: the latest arrival that keeps its start."""
    sail_by: float | None = None
    """The time by which it has left in nine of ten futures in which it is there by then."""
    chance_late: float | None = None
    """For a ship with a due time: the share of the futures in which it leaves after that."""


Departures = Mapping[str, Departure]
"""By vessel."""


class Simulated(NamedTuple):
    """A typical time and a promised one, before the track record has corrected them."""

    typical: float
    promised: float
    doubt: float
    """The hours of margin that were then believed to be usual for such a promise."""


class Promised(NamedTuple):
    """One ship in one plan that was handed out. Times are hours."""

    as_of: float
    vessel: str
    berth: str
    position: float | None
    start: float
    departure: float
    """These four are as planned."""
    told: Departure
    lead: float
    """The hours until the ship was to come. For one that was alongside, 0."""
    etd: float | None
    """The terminal's own, at the time."""
    simulated: Simulated
    simulated_if_on_time: Simulated | None
    """The same for `sail_by`."""
    basis: str
    """A digest of the news and the settings that it was made from."""
