"""The tuned numbers of the search. `python -m benchmarks refit` tries other values for them.

A *heat* is a run's first temperature, as a share of what it costs to delay a vessel by a typical
call. A *cooling* is its last temperature over its first. Prices are those of a crane move, and most
are multiples of the *slope*: what a move saves at that point of the front. So the same numbers
serve any period, workload and quay. A field whose name ends in `chance` or `share` is at most 1.
"""

from typing import NamedTuple


class SweepParams(NamedTuple):
    """The first runs, which anneal the whole horizon at each of a series of prices."""

    length: int = 350
    """Evaluations a vessel, for all the runs together."""
    heat: float = 0.04
    cooling: float = 0.1
    price_heat: float = 0.15
    """What the first temperature gains for each unit of the price."""
    lowest_price: float = 0.01
    highest_price: float = 4.0
    """The ends of the series, in typical calls."""
    lowest_free_price: float = 0.001
    highest_free_price: float = 0.02
    """The same if moves are no goal."""
    hot_heat: float = 0.6
    hot_cooling: float = 0.012
    """For a long horizon with a large budget. Places and turns settle only if they start far
    hotter than cranes need to."""
    hot_share: float = 0.8
    hot_beam_share: float = 0.6
    """What those hot runs take of the budget, without and with a beam search."""


class MutationParams(NamedTuple):
    """The short runs that improve one plan of the front, or push beyond its cheapest end.

    These were fitted by CMA-ES to the time taken to reach the best known fronts of days of 11 to
    14 calls.
    """

    length: int = 100
    """Evaluations for each vessel of the window that is changed."""
    narrowest: int = 8
    widest: int = 16
    """The vessels in that window."""
    heat: float = 0.03
    slope_heat: float = 0.2
    """What the first temperature gains for each unit of the slope."""
    spread_share: float = 0.4
    """Both vary at random by up to this much."""
    cooling: float = 0.65
    coarse_periods: float = 3.0
    """If a typical call takes more periods, a run may end colder by up to that ratio. The finer
    the periods, the smaller the gains that only a cold run can hold on to."""
    price: float = 0.9
    price_spread: float = 0.15
    """The median of the last price, and the standard deviation of its logarithm."""
    fewest_moves_price: float = 3.0
    """The last price for the plan with the fewest moves."""
    first_price_share: float = 0.65
    """The first price over the last."""
    push_chance: float = 0.5
    push_weight: float = 4.0
    """On a long front, the cheapest end is pushed only as often as so many plans are improved."""
    push_first_price: float = 0.1
    push_last_price: float = 0.65
    """In a push moves are nearly free at first, and then have to earn their keep."""
    push_guide: float = 1.1
    """See `AnnealingRun.guide`."""
    step_back_chance: float = 0.4
    """That of pushing from a plan with slightly fewer moves than the cheapest."""
    runner_up_chance: float = 0.38
    recent_chance: float = 0.22
    """Those of starting from any member with about as many moves, or from where a recent run
    ended, instead of from the plan of the front."""


class RestartParams(NamedTuple):
    """The runs from a plan whose places have been shaken."""

    length: int = 250
    """Evaluations a vessel."""
    heat: float = 0.1
    spread_share: float = 0.4
    """The heat varies at random by up to this much."""
    slope_heat: float = 0.2
    """What the first temperature gains for each unit of the slope."""
    cooling: float = 0.3
    first_price: float = 0.5
    last_price: float = 1.2
    """Each is drawn between 0 and this."""
    guide: float = 1.1
    """See `AnnealingRun.guide`."""


class BeamParams(NamedTuple):
    """The beam searches. Each draws its guesses between two limits, since none suits every case."""

    first_width: int = 16
    price_spread: float = 0.3
    """The standard deviation of the logarithm of the price, whose median is the slope."""
    least_push_price: float = 0.02
    most_push_price: float = 0.3
    """The price at the front's cheapest end."""
    heat: float = 0.015
    cooling: float = 0.3
    """For the run that polishes what a beam has made."""
    ahead: float = 4.0
    """`Course.ahead`, in typical calls."""
    least_scarcity: float = -0.7
    scarcity_share: float = 0.9
    """The limits of `Course.scarcity`. A draw below 0 counts as 0."""
    least_crew: float = 0.8
    most_crew: float = 1.4
    """`Course.scarce_crew`, in even shares of the cranes."""
    least_work_weight: float = 0.1
    most_work_weight: float = 0.7
    least_lack_price: float = 0.2
    most_lack_price: float = 0.7
    """`Course.lack_price`, in moves."""
    slack_calls: float = 3.0
    slack_moves: float = 6.0
    """`Course.slack` is the cost of so many typical calls and so many moves."""


class PackingParams(NamedTuple):
    """The packing search. These were chosen on instances from `benchmarks/made_up.py`."""

    island_length: int = 300
    """An island is worth having if it can be given so many evaluations a vessel."""
    first_length: int = 60
    first_heat: float = 0.55
    """For an island's first run. Its length is in evaluations a vessel."""
    length: int = 60
    """Evaluations for each vessel of the window that a later run changes."""
    narrowest: int = 6
    widest: int = 26
    """The vessels in that window."""
    least_heat: float = 0.5
    most_heat: float = 3.0
    least_noise: float = 0.15
    noise_ratio: float = 8.0
    """The most noise over the least. Little is faster, but some packings pay only once several
    boxes have made a poor choice."""
    borrowing_chance: float = 0.75
    """That of taking the window from another island, and mending it."""
    mending_heat: float = 0.25
    mending_noise: float = 0.3


class SearchParams(NamedTuple):
    """All the tuned numbers of one search."""

    sweep: SweepParams = SweepParams()
    mutation: MutationParams = MutationParams()
    restart: RestartParams = RestartParams()
    beam: BeamParams = BeamParams()
    packing: PackingParams = PackingParams()


FITTED = SearchParams()
