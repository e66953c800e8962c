"""The tuned numbers of the dispatching rule."""

from typing import NamedTuple


class RuleParams(NamedTuple):
    """These were fitted on generated days. The benchmark `refit-rule` fits them again."""

    slack_scale: float = 0.65
    """In typical calls. With so much time to spare, a due time has 37% of its weight."""
    idle_berth: float = 3.3
    """An hour for which a place is kept for a vessel counts as so many hours of its stay."""
    waiting: float = 2.2
    """What an hour's wait for a place counts as, beside an hour of work."""
    moves_to_fetch: float = 2.0
    """When a place is chosen, the moves that fetching a crane to it is taken to need."""
    moves_if_busy: float = 1.6
    """The further moves that it needs if no crane is idle."""
    setups_lost: float = 9.0
    """The delay from fetching a crane, with its knock-on, in set-up times."""
    tide_bound: float = 1.5
    """What an hour counts as for which a finished vessel would hold its place for lack of water."""
    frozen_start: float = 4.0
    """What it counts as, to keep a vessel an hour past a start that is frozen."""
    move_now: float = 1.25
    """What a move is charged, as a multiple of its price."""
    move_later: float = 0.95
    """The same for a move that would be made when another vessel is finished."""
    move_back: float = 1.2
    """The same for taking a crane from where an expected vessel will need it `soon`."""
    soon: float = 1.6
    """In typical calls."""
    crane_for_queue: float = 0.35
    """How much a crane's use to the vessels that wait behind counts."""
    tide_wait: float = 0.95
    """The share of a wait for the tide that counts. The rest keeps a ship from being left idle."""
    queued_weight: float = 0.4
    """The weight of a vessel that waits for a place, beside that of the one which holds it."""
    queued_lateness: float = 0.5
    """The same for its lateness."""
    crew_wait: float = 1.45
    """What an hour's wait for a larger fixed crew counts as, beside an hour of work."""
