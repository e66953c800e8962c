"""The tuned numbers of the rolling-horizon controller."""

from typing import NamedTuple


class ControlParams(NamedTuple):
    """These were chosen on generated days. The benchmark `refit-control` fits them again.

    The *effort* that a replan spends on doubt is `control.evaluations`, times the square of the
    next arrivals' spread in typical calls (at most 1), times the stakes.
    """

    short_call_hours: float = 4
    most_stakes: float = 4
    """The stakes are a typical call over a short one, from 1 up to this."""
    soon_share: float = 0.5
    """The ships that are ready within this share of a typical call may want several times the
    quay's cranes. The search is then so many times as long, up to the stakes."""
    near_share: float = 0.35
    """Of long, punctual calls, a replan searches only those within this share of the look-ahead.
    The others are there to be allowed for."""
    effort_for_futures: float = 100
    """So much effort buys `control.futures` futures."""
    few_futures: int = 12
    """No more are drawn if no arrival is in doubt."""
    candidate_evaluations: int = 60
    """For each vessel of a plan that is made for one sampled future. So much effort buys one."""
    most_candidates: int = 50
    candidate_ships: int = 3
    """Such a plan has the ships that are sure, and so many of the others as come first."""
    places_skipped: int = 2
    """The rule is also tried with a ship at its next best place, up to so many times."""
    surprise: float = 0.2
    """A rollout gives a plan up when a ship is off its forecast by so many typical calls."""
    unsure_ships: int = 8
    """A rollout leaves out the unsure ships after so many, since they change little now."""
    brief_share: float = 0.25
    """This share of a typical call is brief. If arrivals are off by less, a rollout takes half as
    many ships. If notice is shorter, a ship's arrival needs no replan after that of its notice."""
    first_round: int = 12
    """Every candidate is run in so many futures. Each further round doubles them."""
    standard_errors: float = 1.5
    """A candidate that is behind by so many is not run in the next round."""
    indifference: float = 0.01
    """Nor is one that could be ahead by no more than so many hours."""
    wrong_noise_chance: float = 0.1
    """The chance, at the start, that arrivals do not follow the scenario's distribution."""
    doubt_chance: float = 0.3
    """Once that chance is above this, forecasts come from what has been learnt."""


FITTED = ControlParams()
