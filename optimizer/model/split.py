"""One ship's crane split, as a result."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scenarios import Call, Scenario
from scenarios.display import Displayed
from scenarios.schedule.stowage import BayWork

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Split(Displayed):
    """Which crane works which of a ship's bays, and when. Times are hours from the first move."""

    scenario: Scenario
    """The ship as the only call at a quay with its cranes."""
    rows: tuple[BayWork, ...]
    """By crane, and for each in order of time."""
    lower_bound: float
    """No split takes fewer hours."""
    one_fewer: float | None
    """The hours that a shorter search finds with one crane fewer."""
    one_more: float
    """The same with one crane more."""

    @property
    def call(self) -> Call:
        """The ship."""
        return self.scenario.calls[0]

    @property
    def makespan(self) -> float:
        """When the last move is done."""
        return max(row.end for row in self.rows)

    @property
    def moves_by_crane(self) -> dict[int, int]:
        """Those of every crane, at work or not."""
        moves = Counter(dict.fromkeys(range(1, self.scenario.quay.cranes + 1), 0))
        for row in self.rows:
            moves[row.crane] += row.moves
        return dict(moves)

    @property
    def moves(self) -> int:
        """Those of the whole ship."""
        return sum(row.moves for row in self.rows)

    @property
    def long_crane(self) -> int:
        """The number of the crane with the most moves."""
        moves = self.moves_by_crane
        return max(moves, key=moves.__getitem__)

    @property
    def crane_intensity(self) -> float:
        """All the moves over those of the long crane."""
        return self.moves / self.moves_by_crane[self.long_crane]

    @property
    def moves_per_hour(self) -> float:
        """Of all the cranes together."""
        return self.moves / self.makespan

    def to_frame(self) -> "pd.DataFrame":
        """The rows of `split.csv`."""
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(BayWork._fields))

    def __repr__(self) -> str:
        return (
            f"<Split of {self.call.vessel}: {self.moves:,} moves in {self.makespan:.2f} h, lower "
            f"bound {self.lower_bound:.2f} h, crane intensity {self.crane_intensity:.2f}>"
        )
