"""All that the built-in search decides for a vessel, in hours and shares, for other planners."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Block(NamedTuple):
    """The neighbouring cranes that a vessel asks for, from some point of its work on."""

    low: int = 0
    """The first of them, from 0."""
    high: int = 0
    """The last of them."""
    crew: int = 0
    """If it is not 0, the vessel asks for so many cranes instead, whichever they are."""
    side: str = "both"
    """Where such a crew fetches those that it lacks: `below`, `both`, `above` or `spare`.

    Where gangs have a price it may also be `pool`, to take as many cranes as the vessel gets gangs,
    or `yield`, to take only spare gangs.
    """
    left: float = 1.0
    """A later block begins when this share of the vessel's `workload` is left."""
    at: float | None = None
    """Or else at this hour."""


class Gene(NamedTuple):
    """One vessel's part of a plan. Values out of range are brought within it."""

    vessel: int
    place: float = math.nan
    blocks: Sequence[Block] = ()
    """Up to six, one after the other. With none, it asks for its most cranes."""
    hold: float | None = None
    """Its work does not start before this hour, and it moors just in time for that."""
    rank: int = 0
    """From 0 to 2. A vessel of higher rank takes cranes and gangs from one of lower."""
    wait: int = 1
    """It starts once it has so many cranes."""
    lead: float = 0.0
    """It calls its cranes so many hours before it could start."""
    replays: bool = False
    """Whether it does just what the plan in force has for it, where a replan allows that."""
