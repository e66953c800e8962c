"""What a ship was told, as the record keeps it."""

from typing import NamedTuple


class Promised(NamedTuple):
    """One ship in one plan that was handed out. Times are hours."""

    as_of: float
    vessel: str
    berth: str
    position: float | None
    start: float
    departure: float
    """These four are as planned."""
    typical: float
    promised: float
    """The times by which it has left in half of the futures, and in nine of ten."""
