"""The paper's chromosome and operators.

A chromosome is the periods x vessels matrix of crane counts. Each column is zero outside one
unbroken band, so only the band is stored: its first period, its length, then its genes.

The text that we had lacks the paper's figures, and some steps are garbled. This is our reading, in
which r is the most cranes that a vessel can take.

- Initialisation: columns go in order of arrival, with ties at random. A gene is drawn from r/2 + 1
  to r if more than r cranes are free, and else from 1 to those free. A vessel that meets a taken
  berth or a full row starts again after it.
- Crossover: there is one cut between columns, between neighbours of the shuffled population. A cut
  between rows would break every vessel that spans it.
- Mutation: each gene that is not 0 is drawn again from 1 to r, with a chance of 0.1.
- Repair: the paper's steps 2 and 3 have too much and too little work the wrong way round. With too
  much, genes are lowered from the first on, leaving 1. With too little, they are raised within r
  and the row, and then periods are added. Columns are laid in order of start, each as early as it
  fits.
"""

from typing import NamedTuple

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import Stream, between, uniform
from optimizer.kernels.records import Array, Records

START, LENGTH, GENES = range(3)
MUTATION_RATE = 0.1


class Column(NamedTuple):
    """One call, in periods."""

    ready: int
    work: int
    most: int
    berth: int
    arrival: float
    due: float


class Port(NamedTuple):
    """The calls, with room to lay out one chromosome."""

    columns: Records[Column]
    cranes: int
    late_weight: float
    start_firsts: Array
    """The first crane of each berth at the start; empty if that is free."""
    crews: Array
    """By period and berth; the last column is the total."""
    wanted: Array
    firsts: Array
    before: Array


@inlined
def clear(port: Port, chromosome: Array) -> None:
    """Take a chromosome that was laid out off the quay again."""
    for vessel in range(len(port.columns)):
        band = chromosome[vessel]
        for period in range(band[START], band[START] + band[LENGTH]):
            port.crews[period, port.columns[vessel].berth] = port.crews[period, -1] = 0


@inlined
def _free(port: Port, period: int, berth: int) -> int:
    """The cranes that a vessel could have: none while another holds its berth."""
    return 0 if port.crews[period, berth] else port.cranes - port.crews[period, -1]


@inlined
def occupy(port: Port, band: Array, berth: int) -> None:
    """Put a column on the quay."""
    for offset in range(band[LENGTH]):
        port.crews[band[START] + offset, berth] = band[GENES + offset]
        port.crews[band[START] + offset, -1] += band[GENES + offset]


@inner
def _draw_column(port: Port, band: Array, vessel: int, stream: Stream) -> None:
    """Steps 1 to 4 of the initialisation."""
    column = port.columns[vessel]
    band[START], band[LENGTH], left = column.ready, 0, column.work
    while left and band[START] + band[LENGTH] < len(port.crews):
        period = band[START] + band[LENGTH]
        free = _free(port, period, column.berth)
        if free == 0:  # Handling cannot pause, so it begins again after the obstacle.
            band[START], band[LENGTH], left = period + 1, 0, column.work
            continue
        ample = free > column.most
        gene = (
            between(stream, column.most // 2 + 1, column.most)
            if ample
            else between(stream, 1, free)
        )
        band[GENES + band[LENGTH]] = min(gene, left)
        band[LENGTH], left = band[LENGTH] + 1, left - min(gene, left)
    occupy(port, band, column.berth)


@inlined
def initialise(port: Port, chromosome: Array, turns: Array, stream: Stream) -> None:
    """Step 5: the columns in order of arrival, those that arrive together in random order."""
    for place in range(len(turns)):
        first = place
        while first and port.columns[first - 1].ready == port.columns[place].ready:
            first -= 1
        other = between(stream, first, place)
        turns[place] = turns[other]
        turns[other] = place
    for place in range(len(turns)):
        _draw_column(port, chromosome[turns[place]], turns[place], stream)


@inlined
def cross(mother: Array, father: Array, cut: int, child: Array) -> None:
    """Single-point crossover: columns before the cut from one parent, the rest from the other."""
    for vessel in range(len(child)):
        band = mother[vessel] if vessel < cut else father[vessel]
        for index in range(GENES + band[LENGTH]):
            child[vessel, index] = band[index]


@inlined
def mutate(port: Port, chromosome: Array, stream: Stream) -> None:
    """Examine every gene, and draw it again at the mutation rate."""
    for vessel in range(len(chromosome)):
        for offset in range(chromosome[vessel, LENGTH]):
            if uniform(stream) < MUTATION_RATE:
                chromosome[vessel, GENES + offset] = between(stream, 1, port.columns[vessel].most)


@inner
def _repair_column(port: Port, band: Array, vessel: int) -> None:
    column, genes = port.columns[vessel], band[LENGTH]
    for offset in range(genes):
        port.wanted[offset] = band[GENES + offset]
    missing = column.work
    for offset in range(genes):
        missing -= port.wanted[offset]
    for offset in range(genes):  # Too much work: lower genes from the first on, leaving 1 each.
        cut = max(min(-missing, port.wanted[offset] - 1), 0)
        port.wanted[offset], missing = port.wanted[offset] - cut, missing + cut
    band[START], band[LENGTH], left, owed = column.ready, 0, column.work, max(missing, 0)
    while left and band[START] + band[LENGTH] < len(port.crews):
        offset = band[LENGTH]
        free = _free(port, band[START] + offset, column.berth)
        if free == 0:
            band[START], band[LENGTH] = band[START] + offset + 1, 0
            left, owed = column.work, max(missing, 0)
            continue
        # Too little work: raise genes as far as the vessel and the row allow, then add periods.
        wanted = port.wanted[offset] + owed if offset < genes else left
        gene = min(min(wanted, left), min(free, column.most))
        band[GENES + offset], band[LENGTH] = gene, offset + 1
        left, owed = left - gene, wanted - gene
    occupy(port, band, column.berth)


@inlined
def repair(port: Port, chromosome: Array, turns: Array) -> None:
    """Lay the columns out in order of start, each as early as it fits and with its work exact."""
    for vessel in range(len(turns)):
        place = vessel
        while place and chromosome[turns[place - 1], START] > chromosome[vessel, START]:
            turns[place] = turns[place - 1]
            place -= 1
        turns[place] = vessel
    for place in range(len(turns)):
        _repair_column(port, chromosome[turns[place]], turns[place])
