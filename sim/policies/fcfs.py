"""First come, first served.

Earlier vessels get their full cranes first. They take the nearest that no other vessel can use, but
none that would come too late to help. Cranes start at the best fixed split, or spread evenly where
places are chosen.
"""

from collections.abc import Sequence

from sim.policies.shunting import serve_in_turn
from sim.view import Order, View


class FirstComeFirstServed:
    """No plan. Earlier vessels get their full cranes first, from the nearest spare ones.

    A crane that its vessel can use is not spare, even for a vessel that came earlier: taking those
    too makes more moves and saves no time.
    """

    uses_plan = False

    def __init__(self, split: Sequence[float]) -> None:
        self._split = split

    def start_at(self, view: View) -> Sequence[float]:
        """Begin from the best fixed split."""
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Moor in order of arrival, and top up each vessel in that order."""
        return serve_in_turn(view, lambda vessel: vessel.max_cranes)
