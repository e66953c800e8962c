"""Crossover: the best plans that can be pieced together from the parents' busy spells.

While the quay is empty, nothing but the cranes' places links what came before to what follows.
Each parent is cut at such gaps. A shortest-path recursion over the pieces, paying the moves that
join one piece to the next, then gives the cheapest child for every number of moves.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.kernels.records import MOVE, NEVER, Array
from optimizer.search.memetic.boundaries.encoding import Encoding
from optimizer.search.memetic.decoder import Individual
from scenarios.quay.tolerances import SAME_COST

MOST_CUTS = 32
"""More cuts than this add little, and the recursion's memory grows with them."""

Layout = tuple[int, ...]


class _Parent(NamedTuple):
    """A decoded genome. Its transfers are in the order in which they happen."""

    berths: Array
    turns: Array
    buckets: Array
    ats: Array
    transfers: Array
    fired: Array
    layouts: Array
    move_times: Array
    costs: Array
    """Of the first so many vessels."""
    finished: Array
    """When the first so many vessels are."""


class _Piece(NamedTuple):
    first: int
    stop: int
    """It serves vessels `first` up to, not including, `stop`."""
    entry: Layout
    exit: Layout
    moves: int
    cost: float
    parent: _Parent
    transfers: slice


def _decode(decoder: Encoding, genes: Array, log: Array) -> _Parent:
    """`genes` are those that were decoded last, with this log."""
    genome = decoder.genome
    buckets, slots = np.nonzero(np.arange(genome.at.shape[1]) < genome.counts[:, None])
    in_time = np.argsort(decoder.workspace.fired[buckets, slots], kind="stable")
    buckets, slots = buckets[in_time], slots[in_time]
    transfers = genome.transfer[buckets, slots]
    finish, costs = decoder.workspace.outcomes["finish"], decoder.workspace.outcomes["cost"]
    return _Parent(
        berths=genome.berth.copy(),
        turns=decoder.turns_of(genes),
        buckets=buckets,
        ats=genome.at[buckets, slots],
        transfers=transfers,
        fired=decoder.workspace.fired[buckets, slots],
        layouts=np.vstack([decoder.boundaries, transfers]).cumsum(axis=0),
        move_times=log["start"][log["kind"] == MOVE],
        costs=np.concatenate([[0], costs.cumsum()]),
        finished=np.concatenate([[decoder.start], np.maximum.accumulate(finish)]),
    )


def _pieces(decoder: Encoding, parents: Sequence[_Parent]) -> dict[int, list[_Piece]]:
    """The distinct pieces of the parents, by their first vessel."""
    problem = decoder.problem
    ready = problem.vessels["ready"]
    lead = int(np.diagonal(problem.travel, 1).min()) if decoder.berths > 1 else 0
    gap = max(lead, problem.turnaround)
    quiet = [
        (np.flatnonzero(one.finished[1:-1] + gap <= ready[1:]) + 1).tolist() for one in parents
    ]
    cuts = {cut for cut, _ in Counter(cut for own in quiet for cut in own).most_common(MOST_CUTS)}
    best: dict[tuple[object, ...], _Piece] = {}
    for parent, own in zip(parents, quiet, strict=True):
        edges = [0, *(cut for cut in own if cut in cuts), len(ready)]
        # What happens from a spell's last finish until the next spell's cranes must go is the join.
        opens = [decoder.start if problem.free_start else -NEVER, *(ready[edges[1:-1]] - lead)]
        closes = [*parent.finished[edges[1:-1]], NEVER]
        lows = np.searchsorted(parent.fired, opens, "right").tolist()
        highs = np.searchsorted(parent.fired, closes).tolist()
        moves = np.searchsorted(parent.move_times, closes) - np.searchsorted(
            parent.move_times, opens, "right"
        )
        for index, (low, high) in enumerate(zip(lows, highs, strict=True)):
            first, stop = edges[index : index + 2]
            entry, leaving = (
                tuple(parent.layouts[low].tolist()),
                tuple(parent.layouts[high].tolist()),
            )
            key = first, stop, entry, leaving, int(moves[index])
            cost = parent.costs[stop] - parent.costs[first]
            if key not in best or cost < best[key].cost:
                best[key] = _Piece(*key, cost, parent, slice(low, high))
    pieces = defaultdict(list)
    for piece in best.values():
        pieces[piece.first].append(piece)
    return pieces


def _crane_berths(layouts: Sequence[Layout], cranes: int) -> Array:
    boundaries = np.maximum.accumulate(np.array(layouts)[:, 1:-1], axis=1)
    berths: Array = (boundaries[:, :, None] <= np.arange(cranes)).sum(axis=1)
    return berths


class _Paths:
    """The cheapest chain of pieces up to each cut, by the cranes' places there and by moves."""

    def __init__(self, decoder: Encoding, pieces: dict[int, list[_Piece]], most: int) -> None:
        self.most = most
        self.cranes = decoder.situation.quay.cranes
        self.cost: dict[int, dict[Layout, Array]] = defaultdict(dict)
        self.last: dict[int, dict[Layout, Array]] = defaultdict(dict)
        self.joins: dict[tuple[int, Layout], tuple[Array, Array]] = {}
        self.pieces: list[_Piece] = []
        for first in sorted(pieces):
            arriving = self._join(
                first, list(dict.fromkeys(piece.entry for piece in pieces[first]))
            )
            for piece in pieces[first]:
                self._extend(piece, arriving[piece.entry])

    def _join(self, cut: int, entries: list[Layout]) -> dict[Layout, Array]:
        """The cheapest way to reach each entry layout at a cut, by moves."""
        if cut == 0:
            return dict.fromkeys(entries, np.where(np.arange(self.most) == 0, 0.0, np.inf))
        exits = list(self.cost[cut])
        padded = np.full((len(exits), self.cranes + self.most), np.inf)
        padded[:, self.cranes :] = list(self.cost[cut].values())
        before, after = _crane_berths(exits, self.cranes), _crane_berths(entries, self.cranes)
        columns, lines = np.arange(self.most) + self.cranes, np.arange(len(exits))[:, None]
        arriving = {}
        for entry, distances in zip(entries, (after[:, None] != before).sum(axis=2), strict=True):
            options = padded[lines, columns - distances[:, None]]
            self.joins[cut, entry] = options.argmin(axis=0).astype(np.int16), distances
            arriving[entry] = options.min(axis=0)
        return arriving

    def _extend(self, piece: _Piece, arriving: Array) -> None:
        if piece.exit not in self.cost[piece.stop]:
            self.cost[piece.stop][piece.exit] = np.full(self.most, np.inf)
            self.last[piece.stop][piece.exit] = np.zeros(self.most, np.int32)
        offered = arriving[: self.most - piece.moves] + piece.cost
        held = self.cost[piece.stop][piece.exit][piece.moves :]
        better = offered < held
        held[better] = offered[better]
        self.last[piece.stop][piece.exit][piece.moves :][better] = len(self.pieces)
        self.pieces.append(piece)

    def chain(self, cut: int, layout: Layout, moves: int) -> list[_Piece]:
        """The pieces, in order, of the cheapest path that ends so."""
        chain = []
        while True:
            piece = self.pieces[self.last[cut][layout][moves]]
            chain.append(piece)
            cut, moves = piece.first, moves - piece.moves
            if cut == 0:
                return chain[::-1]
            sources, distances = self.joins[cut, piece.entry]
            layout, moves = list(self.cost[cut])[sources[moves]], moves - distances[sources[moves]]


def _child(decoder: Encoding, chain: Sequence[_Piece]) -> Array:
    problem = decoder.problem
    berths, turns, buckets, ats, transfers = (list[Any]() for _ in range(5))
    layout, free = tuple(decoder.boundaries), decoder.start
    for piece in chain:
        parent = piece.parent
        time = max(free, problem.vessels["ready"][piece.first] - problem.travel.max())
        berths.append(parent.berths[piece.first : piece.stop])
        turns.append(
            parent.turns[piece.first : piece.stop] + piece.first * len(decoder.genome.order)
        )
        buckets += [[decoder.time_bucket(time)], parent.buckets[piece.transfers]]
        ats += [[time], parent.ats[piece.transfers]]
        transfers += [[np.subtract(piece.entry, layout)], parent.transfers[piece.transfers]]
        layout, free = piece.exit, parent.finished[piece.stop]
    return decoder.assemble(*map(np.concatenate, (berths, turns, buckets, ats, transfers)))


def cross(
    decoder: Encoding, parents: Sequence[Individual], most: int, log: Callable[[Array], Array]
) -> Iterator[Array]:
    """At most so many children, each of which promises to beat every parent with no more moves."""
    pieces = _pieces(decoder, [_decode(decoder, one.genes, log(one.genes)) for one in parents])
    if len(pieces) < 2:
        return
    limit = max(parent.moves for parent in parents) * 5 // 4 + 4
    paths, end = _Paths(decoder, pieces, limit), len(decoder.jobs)
    layouts, table = list(paths.cost[end]), np.array(list(paths.cost[end].values()))
    promised, to_beat = table.min(axis=0), np.full(limit, np.inf)
    for parent in parents:
        to_beat[parent.moves] = min(to_beat[parent.moves], parent.cost)
    to_beat[1:] = np.minimum(to_beat[1:], promised[:-1])
    gains = np.flatnonzero(promised < np.minimum.accumulate(to_beat) - SAME_COST)
    if len(gains) > most:
        gains = gains[np.linspace(0, len(gains) - 1, most).astype(int)]
    for moves in gains.tolist():
        yield _child(decoder, paths.chain(end, layouts[table[:, moves].argmin()], moves))
