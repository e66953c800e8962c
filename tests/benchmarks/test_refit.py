"""The refit of tuned numbers, on a score whose best values are known."""

from typing import NamedTuple

from benchmarks.refit import refit


class Knobs(NamedTuple):
    """One that is too low, one that is right, one that does nothing, and a chance."""

    length: int = 10
    heat: float = 1.0
    unused: float = 3.0
    chance: float = 0.8


def score(knobs, seed):
    """Lowest at a length of 20 and a heat of 1, and falling with the chance."""
    return 10 + seed % 3 + abs(knobs.length - 20) + abs(knobs.heat - 1) - knobs.chance


def test_only_values_that_gain_are_proposed_and_they_are_confirmed_on_other_cases():
    """A chance is never raised above 1."""
    *rows, together = refit(Knobs(), score, 6)
    assert {row[1]: row[-1] for row in rows} == {
        "length": 20,
        "heat": "",
        "unused": "",
        "chance": 1,
    }
    assert rows[2][3:5] == ("the same", "the same")
    assert together[-1].startswith("-50.")
