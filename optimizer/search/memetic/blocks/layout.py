"""The arrays that the search on any quay works on. Times are whole periods unless named hours.

A genome is a list of genes, one for each vessel. A vessel moors only when those before it in the
list that want the same stretch have gone. Its gene gives its place, and the *block* of neighbouring
cranes that it asks for. As its work falls to each `level`, it goes on to its next block.

The decoder takes the genes in one by one, and there is a *checkpoint* before each.
"""

from typing import NamedTuple

from optimizer.kernels.records import Array, record
from scenarios.quay.rail import Rail

BLOCKS = 4
"""The most that a vessel has in turn."""
RANKS = 3
MOST_OPEN = 64
"""Vessels that the decoder holds at once. Any more wait for room, as they would for the quay."""
PLACED_BY = 16
"""Where the cranes' first places are free, they follow from so many of the first genes."""
OVERTIME = 1e4
"""The cost of each period of work past the horizon."""
THRIFTY = 2
"""The `side` of a crew that takes the cranes that are spare, and no more than it has work for."""
WAITING, MOORED, WORKING, LEAVING = range(4)

_BLOCK = " ".join(f"{name}*{BLOCKS}" for name in ("level", "low", "high", "crew", "side"))
GENE = record(f"vessel blocks {_BLOCK} rank wait lead hold first last", "place")
"""A block with a `crew` is not cranes `low` to `high`, but those that stand at the vessel and as
many more from `side` as make up that crew. A vessel of higher `rank` takes cranes and gangs from
one of lower. It starts once it has `wait` cranes, calls them `lead` periods before it could start,
and does not moor before `hold`. Cranes `first` to `last` can reach it."""
VESSEL = record(
    "enters earliest approach work least most ranges_from ranges_to soonest status first last "
    "rates",
    "span slack draft due due_hours announced firm told told_penalty wanted home_low home_high "
    "fastest "
    "waiting handling late position overstay",
)
"""It can first begin to moor at `earliest`, which is `approach` periods before its work can start
and `slack` hours before it really begins. `status`, and the crew `first` to `last`, are as the
situation has them. Its centre is at its wanted berth from `home_low` to `home_high`. It was `told`
a place, and may start no later than `firm`. The last five are its weights, in the search's unit."""
CLOCK = record("now count signature")
CRANE = record("ready_at stop_at stop_until bound_to worked_until", "place worked_at")
"""`stop_at` to `stop_until` is its next outage. It cannot leave the gene `bound_to`, unless -1.
`worked_at` and `worked_until` are its `LastWork`, for as long as that can delay it."""
SLOT = record("gene status block left until held", "gone_hours")
"""A vessel that has been taken in. Once it is moored, it can start at `until`, but may be `held`
so much longer for lack of gangs or of its crew."""
CLAIM = record("due called rate first last", "low high centre")
"""What is worked out afresh for each slot at each event. `due` is when it may begin to moor,
and it asks for cranes `first` to `last`."""
GOAL = record("slot pinned row moved", "place lowest highest")
"""The same for each crane: who has claimed it, and where it is to go."""
TALLY = record("moves", "cost overhang")
OUTCOME = record("start finish gone", "cost")
CHANGE = record(
    "first until anchors effort spent stop entries signature culprit reopens", "overhang behind"
)


class Problem(NamedTuple):
    """What is to be planned. Vessels are sorted by the time they are ready for work."""

    rail: Rail
    vessels: Array
    ranges: Array
    """The lowest and highest place of each stretch in which a vessel may lie."""
    leaving: Array
    """The two ends, and the hour of departure, of each vessel that is still there but is done."""
    initial: Array
    """`State.flat` at the first checkpoint."""
    period: float
    start: int
    horizon: int
    """No plan worth having lasts until this."""
    frozen_until: int
    longest_lead: int
    free_start: bool
    instant_moves: bool
    longest_changeover: int
    """0 if plans have none."""
    last_place: float
    work_scale: float
    """Turns a rate of the rail into work a period."""
    deadline: int
    """Work after this period breaks `horizon_hours`. It costs `OVERTIME`, so that it is mended."""
    late_weight: float
    """The vessels' mean."""
    change_penalty: float
    berth_change_weight: float
    typical: float
    """The mean of the vessels' shortest handling times: the scale of every cost."""
    buffer: float
    """Hours."""
    holds_back: bool
    """Whether a later start can pay, as when runs are weighed by how well they keep to it."""


class State(NamedTuple):
    """The quay at one instant. The other fields are views of `flat`."""

    flat: Array
    clock: Array
    cranes: Array
    slots: Array


class Workspace(NamedTuple):
    """What is known of the genome last accepted, and room to try a change to it."""

    state: State
    saved: Array
    """`State.flat` at each checkpoint."""
    kept: Array
    """The genome last accepted, and one spare gene."""
    enters: Array
    """When each gene is taken in."""
    tallies: Array
    outcomes: Array
    layouts: Array
    """By vessel: the cranes' places as it started."""
    claims: Array
    needs: Array
    """By slot, if gangs are limited."""
    goals: Array
    able: Array
    change: Array
    rows: Array
