"""A quay with more berths or metres than it has."""

import itertools
import math
from dataclasses import replace

from scenarios.limits import MOST_BERTHS
from scenarios.model import Scenario


def with_room(scenario: Scenario, room: float) -> Scenario:
    """A quay on which places are chosen, and which has at least so many berths or metres.

    A new berth is as long and as deep as any. New metres go to the far end.
    """
    quay, planning = scenario.quay, replace(scenario.planning, choose_berths=True)
    if quay.length:
        more = max(math.ceil((room - quay.length) / 10) * 10, 0)
        lengths = (*quay.berth_length[:-1], quay.berth_length[-1] + more)
        quay = replace(quay, length=quay.length + more, berth_length=lengths)
    else:
        more = max(min(round(room), MOST_BERTHS) - len(quay.berths), 0)
        spare = (f"Extra {number}" for number in itertools.count(1))
        names = itertools.islice((one for one in spare if one not in quay.berths), more)
        lengths, depths = (
            own and own + (max(own),) * more for own in (quay.berth_length, quay.berth_depth)
        )
        quay = replace(
            quay, berths=(*quay.berths, *names), berth_length=lengths, berth_depth=depths
        )
    return scenario.derived(quay=quay, planning=planning)
