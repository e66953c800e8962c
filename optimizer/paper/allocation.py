"""The paper's heuristic from crane counts to individual cranes, and the two objectives.

In our reading of its Fig. 5, cranes stay until a berth lacks one. It then takes the nearest spare,
passed along the berths between. Each berth starts with the crew that it first needs.
"""

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import Array
from optimizer.paper.chromosome import LENGTH, START, Port


@inlined
def _fetch(port: Port, period: int, needy: int) -> None:
    """Bring one crane from the nearest berth that has a spare, passing it along those between."""
    firsts, berths = port.firsts, len(port.firsts) - 1
    for distance in range(1, berths):
        for donor in (needy - distance, needy + distance):
            if (
                0 <= donor < berths
                and firsts[donor + 1] - firsts[donor] > port.crews[period, donor]
            ):
                for boundary in range(min(donor, needy) + 1, max(donor, needy) + 1):
                    firsts[boundary] += 1 if donor > needy else -1
                return


@inlined
def _place_at_start(port: Port, end: int) -> None:
    """Each berth gets the crew that it first needs, earliest first; the last gets any spare."""
    firsts, berths = port.firsts, len(port.firsts) - 1
    for berth in range(berths + 1):
        firsts[berth] = 0
    spare, last = port.cranes, 0
    for period in range(end):
        for berth in range(berths):
            if spare and port.crews[period, berth] and not firsts[berth + 1]:
                firsts[berth + 1], last = min(port.crews[period, berth], spare), berth
                spare -= firsts[berth + 1]
    firsts[last + 1] += spare
    for berth in range(berths):
        firsts[berth + 1] += firsts[berth]


@inner
def assess(port: Port, chromosome: Array, layouts: Array) -> tuple[float, int]:
    """The cost, in periods, and the moves of the chromosome that is laid out.

    Cranes stay where they are until another berth lacks one. `layouts`, unless it is empty, gets
    each period's first crane of each berth.
    """
    cost, end = 0.0, 0
    for vessel in range(len(port.columns)):
        column, finish = (
            port.columns[vessel],
            chromosome[vessel, START] + chromosome[vessel, LENGTH],
        )
        cost += finish - column.arrival + port.late_weight * max(finish - column.due, 0.0)
        end = max(end, finish)
    firsts, before, moves = port.firsts, port.before, 0
    _place_at_start(port, end)
    for boundary in range(len(port.start_firsts)):
        firsts[boundary] = port.start_firsts[boundary]
    for period in range(end):
        for boundary in range(len(firsts)):
            before[boundary] = firsts[boundary]
        for berth in range(len(firsts) - 1):
            for _ in range(port.crews[period, berth] - (firsts[berth + 1] - firsts[berth])):
                _fetch(port, period, berth)
        moves += port.cranes
        for berth in range(len(firsts) - 1):
            moves -= max(
                min(firsts[berth + 1], before[berth + 1]) - max(firsts[berth], before[berth]), 0
            )
        if len(layouts):
            for boundary in range(len(firsts)):
                layouts[period, boundary] = firsts[boundary]
    return cost, moves
