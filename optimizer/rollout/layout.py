"""The rollout model's arrays. Times are hours."""

from typing import NamedTuple

from optimizer.kernels.records import Array, record
from optimizer.model.futures import Futures
from scenarios.quay.rail import Rail

EXPECTED, WAITING, MOORING, ALONGSIDE, WORKED, UNMOORING, GONE = range(7)
EPSILON = 1e-9

CALL = record(
    "least most rates ranges_from ranges_to",
    "announced spread workload told told_penalty told_start firm due draft not_before span "
    "waiting handling late position wanted "
    "home_low home_high",
)
"""What is given of a vessel. `spread` is the standard deviation of its arrival. It may have been
`told` a place and a start, which are `firm` if they are frozen."""
VESSEL = record(
    "status later first last turn crew stint asks",
    "low centre started left until mark speed rank berthed worked",
)
"""What changes. `later` is how many parts of its work come after the one in hand, `first` and
`last` are the ends of a fixed crew, and `turn` is its number among the stays. `until` is when its
status next changes, and `mark` the next share of work that a crane waits for. It has a `crew`
of so many cranes at work, and has had `worked` crane-hours. In its `rank` it `asks` for so many
gangs, which under a plan are those of its present `stint`."""
CRANE = record("stopped", "place ready_at stop_at stop_until goal worked_at worked_until")
"""`stopped` counts its breakdowns and gales that are over. `goal` is where the rule wants it. The
last two are its `LastWork`."""
CLOCK = record("future open come unseen moves shun", "now upcoming restaff_at cost price lean")
"""So many vessels have `come`, and `open` of them are in port. Until `restaff_at`, every vessel
keeps the cranes that it has. No vessel before number `unseen` is still expected. `price`, `lean`
and `shun` are those of the `RuleVariant` in force."""
CLAIM = record("vessel next behind", "rank low begins gone work weight queued wanted_by urgency")
"""The rule's idea of one vessel: it `begins` to moor at `low`, and is `gone` when that is free
again. It is `next` if no other has to be worked there first, and else it may have to wait for the
claim that it is `behind`. An hour more of its stay costs its `weight`, and `queued` for the vessels
that wait for it. If it is not gone when its place is `wanted_by` one of them, each hour costs
`urgency` more."""
SITE = record(
    "claim first count able most",
    "centre start work weight due late draft wanted_by urgency closes reopens",
)
"""A vessel that needs cranes now or next. It has `count` of them, from `first`, and `able` are not
down. Its `work` includes what is lost while they travel. Work that ends after its place `closes`,
and before that `reopens`, makes for an overstay."""


class RuleVariant(NamedTuple):
    """A change to the rule, which lasts until a vessel next comes or is finished."""

    price: float = 1.0
    """A factor on the price of a move."""
    lean: float = 0.0
    """What a crane from the right costs more than one from the left, in moves."""
    shun: int = 0
    """The first vessel with a choice passes over so many of its best places."""


class Terms(NamedTuple):
    """The numbers that hold for a whole rollout."""

    start: float
    notice: float
    drop_notice: float
    """So long before its announced arrival, a call is known to be dropped."""
    move_weight: float
    berth_change_weight: float
    change_penalty: float
    typical: float
    """The mean of the calls' shortest handling times."""
    share: float
    """The cranes over the number of vessels that the quay holds."""
    slowdown: float
    usual_at_work: float
    """Those of the congestion."""
    unlike: bool
    """Whether the cranes have factors."""
    patient: bool
    """Whether an idle crane waits until its next vessel needs it, as under `rolling`."""
    right_shift: bool = False
    """Whether a plan's starts hold vessels back, and missing them costs `change_penalty`."""
    most_claims: int = 2**31
    """The rule places only so many vessels. Placing a whole queue takes cubic time."""


class RolloutModel(NamedTuple):
    """A situation, its futures, and the state of a run in one of them."""

    rail: Rail
    terms: Terms
    calls: Array
    added: Array
    """By future, the last of `calls`: those that no plan has."""
    ranges: Array
    leaving: Array
    futures: Futures
    first_vessels: Array
    first_cranes: Array
    """How each run begins."""
    vessels: Array
    cranes: Array
    open: Array
    """The vessels that are in port."""
    needs: Array
    able: Array
    clock: Array
    stays: Array
    stints: Array
    heads: Array
    progress: Array
    """These four are for following a partial order, and the next two for the rule."""
    claims: Array
    sites: Array
