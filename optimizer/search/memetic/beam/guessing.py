"""Learning which guesses suit the beam searches of one case."""

import random
from collections import deque
from collections.abc import Sequence

from optimizer.search.memetic.params import BeamParams, Guesses

_REMEMBERED = 6
_BEST_OF_A_ROUND = 2


class Guesser:
    """Draws guesses at random, or near those whose plans came closest to the front."""

    def __init__(self, params: BeamParams, draw: random.Random) -> None:
        self._params, self._draw = params, draw
        self._good: deque[Guesses] = deque(maxlen=_REMEMBERED)

    def guesses(self) -> Guesses:
        """For the next search."""
        params, draw = self._params, self._draw
        limits = list(zip(params.least, params.most, strict=True))
        if not self._good or draw.random() < params.fresh_chance:
            return Guesses._make(draw.uniform(low, high) for low, high in limits)
        return Guesses._make(
            min(max(draw.gauss(value, params.spread_share * (high - low)), low), high)
            for value, (low, high) in zip(draw.choice(self._good), limits, strict=True)
        )

    def learn(self, gaps: Sequence[tuple[float, Guesses]]) -> None:
        """From how far behind the front each search of a round has ended."""
        self._good.extend(guesses for _, guesses in sorted(gaps)[:_BEST_OF_A_ROUND])
