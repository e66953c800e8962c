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
    """For a long horizon with a large budget and no beam search. Places and turns settle only if
    they start far hotter than cranes need to."""
    hot_share: float = 0.8
    """What those hot runs take of the budget."""
    long_heat: float = 0.02
    """For the runs over a horizon too long for short ones."""
    cheapest_share: float = 0.36
    """What two of each round of those runs, at `move_weight`, take of the budget."""


class MutationParams(NamedTuple):
    """The short runs that improve one plan of the front, or push beyond its cheapest end.

    These were fitted by CMA-ES to the time taken to reach the best known fronts of days of 11 to
    14 calls.
    """

    length: int = 100
    coarse_length: int = 700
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
    coarse_spread: float = 4.0
    """If steps are not fine, heat and length vary together by up to this factor either way."""
    crossing_chance: float = 0.05
    """That of a trial being a crossover."""
    cheapest_chance: float = 0.5
    """That of improving the plan that is best at `move_weight`, if periods are short."""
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


class CrossoverParams(NamedTuple):
    """The runs that only take genes from another plan."""

    length: int = 40
    """Evaluations a vessel."""
    price_heat: float = 0.2
    """The temperature, in moves."""
    reach: float = 0.4
    """The other plan has up to this share more or fewer moves."""
    mending: int = 2000
    mending_heat: float = 0.02
    cooling: float = 0.1
    """For the run that mends a splice of two plans. The first is in evaluations."""


class StoppingParams(NamedTuple):
    """When a search ends that has no set budget."""

    least_a_vessel: int = 3000
    """Evaluations, for a front of middling difficulty."""
    chosen_effort: float = 40
    coarse_effort: float = 10
    """Where places are chosen, it gets at least so many times that, with fine steps and without."""
    patience: float = 2.0
    """It ends once it has spent so many times what it took to get near its present front."""
    area_share: float = 0.0005
    score_share: float = 0.0005
    """Near means within these shares of the area that the front beats, and of its best score."""
    most_a_vessel: int = 150_000
    most: int = 9_000_000
    long_a_vessel: int = 36_000
    """The limit is the first for each vessel, up to the second, but never less than the third."""
    coarse_a_pair: int = 6000
    few_vessels: int = 12
    """With coarse beams, a vessel gets no more than the first for each other vessel. Fewer vessels
    than the second count as so many."""
    chosen_a_pair: int = 3000
    most_chosen: int = 18_000_000
    """With fine steps and chosen places, it gets at least the first for each other vessel, up to
    the second in all."""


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


class Guesses(NamedTuple):
    """How one beam search ranks its partial plans. `Course` says what these mean."""

    steps: float
    """In a typical call, unless they are fine."""
    ahead: float
    """In typical calls."""
    scarcity: float
    """Below 0 it counts as 0."""
    crew: float
    """In even shares of the cranes."""
    work_weight: float
    lack_price: float
    """In moves."""
    caution: float
    """In typical calls."""


class BeamParams(NamedTuple):
    """The beam searches. No guesses suit every case, so a search learns which suit its own."""

    fine_width: int = 16
    coarse_width: int = 12
    """The first round's, with fine steps and with coarse ones."""
    more_own: int = 2
    """So many more of a later round's coarse searches are at `move_weight`."""
    fine_periods: float = 8
    """If a typical call has no more periods, steps are *fine*: each is one period."""
    band: float = 3.0
    """`Course.band` is drawn from 0 to so many moves."""
    fine_ratio: float = 3.0
    coarse_ratio: float = 0.5
    """The evaluations of beams for each one of annealing, with fine steps and with coarse ones."""
    fine_growth: float = 3.0
    coarse_growth: float = 1.2
    """Each round's width over the last one's."""
    behind_share: float = 0.015
    """Where there are sketches and berths are chosen, a round that ends so far behind the best
    score is the last. With given berths, later rounds often catch up."""
    round_share: float = 0.45
    """The most that a round of beams is meant to take of what is left of the budget."""
    fine_length: int = 20
    coarse_length: int = 400
    """Evaluations a vessel for the run that polishes what a beam has made."""
    price_spread: float = 0.3
    """The standard deviation of the logarithm of the price, whose median is the slope."""
    least_push_price: float = 0.02
    most_push_price: float = 0.3
    """The price at the front's cheapest end."""
    heat: float = 0.015
    cooling: float = 0.3
    crossing_chance: float = 0.1
    """For the polishing run. It crosses with another of the beam's plans."""
    least: Guesses = Guesses(
        steps=2.5, ahead=1, scarcity=-0.5, crew=0.8, work_weight=0, lack_price=0.3, caution=0.3
    )
    most: Guesses = Guesses(
        steps=12, ahead=6, scarcity=1, crew=1.4, work_weight=1, lack_price=2.2, caution=3
    )
    fresh_chance: float = 0.25
    """That of drawing guesses between those limits, and not near some that have done well."""
    spread_share: float = 0.15
    """How far from those they are drawn, as a share of the limits' distance."""
    slack_calls: float = 3.0
    slack_moves: float = 6.0
    """`Course.slack` is the cost of so many typical calls and so many moves."""


class SketchParams(NamedTuple):
    """The annealing of sketches. Here a heat is a share of what a vessel costs on average."""

    least_vessels: int = 16
    least_delay: float = 0.2
    """They need more vessels, and so long a mean delay under a simple rule, in typical calls. On
    a long horizon it has to be twice that."""
    length: int = 10_000
    """Evaluations a vessel for the first search. A later one adds those of all before it."""
    most_share: float = 0.4
    """The most that one search takes of what is left of the budget."""
    ratio: float = 1.0
    """The evaluations of sketches for each one of annealing, for as long as they keep up."""
    behind_share: float = 0.005
    """They keep up while their best plan is within this share of the best score."""
    settled_share: float = 0.001
    """Two searches that end within this share of each other leave nothing for a third."""
    a_member: int = 1500
    """A member of the population is worth having if it gets so many evaluations a vessel."""
    cooling_share: float = 0.6
    """What the population takes of a search. The best sketch of all is then reheated."""
    far_price: float = 4.0
    """At so many times `move_weight`, that sketch is no good start."""
    dear_price: float = 0.15
    dear_share: float = 0.15
    """One search is at that far price, or at so many typical calls if that is more. It is left out
    if it would take more than this share of the budget."""
    polish: int = 2000
    polish_heat: float = 0.03
    """For the run that polishes a search's best plan. The first is in evaluations a vessel."""
    reheatings: int = 2
    heat: float = 0.15
    mild_heat: float = 0.02
    last_heat: float = 0.002
    leeway: float = 0.7
    """See `SketchRun.leeway`. It is counted as heats are."""
    worth: float = 5.0
    """A ship's usual worth, over what its own delay costs."""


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


class OrderingParams(NamedTuple):
    """The search where gangs have a price."""

    first_turns: int = 16
    """So many orders of the vessels are drawn to start from."""
    first_rounds: tuple[tuple[int, int], ...] = ((8, 1200), (4, 2500))
    """The runs of each, and their evaluations a vessel. They go on from the best of the last."""
    behind_share: float = 0.15
    """A plan that is so much dearer than the best is not gone on from."""
    length: int = 4000
    """Evaluations for each vessel that a later run may change."""
    most_stretch: float = 4
    """That length doubles after a generation that gains nothing, up to so many times."""
    travel_share: float = 0.45
    """Of the usual limit on evaluations, where cranes take time to travel. Each takes longer."""
    afresh_chance: float = 0.35
    """That of its starting with new turns and an even order, and not from the best plan."""
    narrowest: int = 8
    widest: int = 14
    """The vessels in the window of a later run."""
    heat: float = 0.12
    cold: float = 0.022
    """The first and last temperature, as shares of a gang's price, a move's and `typical_share`."""
    typical_share: float = 0.1
    """Of what it costs to delay a vessel by a typical call."""
    spread: float = 1.4
    """The heat varies at random by up to this factor either way."""
    front_runs: int = 4
    front_share: float = 0.15
    """The first runs at other prices of a move, and the length of later ones against `length`."""
    least_a_vessel: int = 15_000
    patience: float = 1.6
    score_share: float = 0.001
    """These three are as in `StoppingParams`."""
    short_a_vessel: int = 60_000
    short: int = 550_000
    agreeing: int = 4
    """On a short list one gang is much of the score. So it gets the lower of those two at least,
    unless so many runs have ended at the best score."""


class SearchParams(NamedTuple):
    """All the tuned numbers of one search."""

    sweep: SweepParams = SweepParams()
    mutation: MutationParams = MutationParams()
    crossover: CrossoverParams = CrossoverParams()
    stopping: StoppingParams = StoppingParams()
    restart: RestartParams = RestartParams()
    beam: BeamParams = BeamParams()
    sketch: SketchParams = SketchParams()
    packing: PackingParams = PackingParams()
    ordering: OrderingParams = OrderingParams()


FITTED = SearchParams()
