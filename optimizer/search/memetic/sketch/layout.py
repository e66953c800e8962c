"""The arrays of a *sketch*: a plan that says only which ships each berth serves in turn, and what
their time is worth. A rule then moves a crane whenever that gains more than it costs.

So a change of turns finds the cranes adapted to it, which a genome's blocks are not. Ships, periods
and costs are those of the beam search's `Course`. There is a *checkpoint* after each ship's finish.
"""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.kernels.records import Array, Records
from optimizer.search.memetic.beam.layout import Trail
from optimizer.search.memetic.blocks.layout import Change

MOST_TOUCHED = 16


@dataclass
class Link:
    """All that is decided for one ship. After the ships come the *heads* of the berths' lists."""

    after: int
    """The next ship at its berth, or -1."""
    worth: float
    """What a period's delay is taken to cost, with what it does to other ships."""
    usual: float
    """A first guess at that."""
    crew: int
    """It fetches no more cranes than make up so many. A head has its berth's first crane here."""
    side: int
    """Where it fetches them from, if both sides are as good."""


@dataclass
class Fate:
    """How a link fared in the sketch last accepted."""

    before: int
    berth: int
    done: int
    """The last checkpoint before its finish. A head's is -1."""


@dataclass
class Berth:
    """The state of one berth. One more ends the list, with the cranes' number and the time."""

    first: int
    """Its first crane."""
    start: int
    """When work on its ship can begin, or did."""
    last: int
    """The link that it finished last."""
    ship: int
    """The one that it serves or awaits, or -1."""
    left: int
    has_begun: bool


@dataclass
class Share:
    """What is worked out afresh for each berth at each event."""

    first: int
    """Its first crane before any set off."""
    there: int
    crew: int
    """Those of them that have work and a gang."""
    finish: int
    loss: float
    gain: float
    """What one crane fewer, and one more, is worth for a period."""
    has_gained: bool


@dataclass
class Trial:
    """The change that is being tried, and the state of the run."""

    touched: int
    """How many links it has changed."""
    first: int
    until: int
    """The checkpoints from which, and at least until which, it has to be played."""
    effort: int
    rows: int
    """How many of the trail's are written."""
    gangs: int
    gangs_until: int


class SketchRun(NamedTuple):
    """One run of annealing. Temperatures are in periods of cost."""

    effort: int
    heat: float
    last_heat: float
    leeway: float
    """By how much a trial may fall behind, once its change is past, before it is given up."""


class Sketch(NamedTuple):
    """A sketch, what is known of the one last accepted, and room to try a change."""

    links: Records[Link]
    kept: Records[Link]
    touched: Array
    fates: Records[Fate]
    berths: Records[Berth]
    saved: Array
    """`berths` at each checkpoint."""
    costs: Array
    """What the span after each checkpoint added, with its moves at their price."""
    shares: Records[Share]
    trail: Records[Trail]
    times: Array
    """Both by event, and the first also by berth: the plan, as the beam search would leave it."""
    trial: Records[Trial]
    stop: Records[Change]
    """The decoder's `change`, whose `stop` ends this search too."""
