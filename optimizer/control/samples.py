"""The smallest use of each compiled part. A helper process of `first_use` runs those it is told."""

import gc
import random
import sys
from collections.abc import Callable

import numba
import numpy as np

from optimizer.control.whole_runs import runs_by_rule
from optimizer.kernels import cache
from optimizer.kernels.random_numbers import new_stream
from optimizer.kernels.records import ROW
from optimizer.model.futures import sampled_futures
from optimizer.model.partial_order.order import partial_order_from_rows
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import STAND_STILL, anneal
from optimizer.search.memetic.beam.searching import Beams
from optimizer.search.memetic.decoder import Decoder
from optimizer.search.memetic.packing.islands import Islands
from optimizer.search.memetic.params import FITTED
from optimizer.search.memetic.sketch.sketching import Sketches
from scenarios import load_scenario


def _decode(decoder: Decoder) -> None:
    decoder.rows(decoder.simple_plans()[0].genes)


def _anneal(decoder: Decoder) -> None:
    """Compiled without being run, which would need a genome."""
    own = decoder.problem, decoder.genome, decoder.workspace
    arguments = (*own, STAND_STILL, decoder.new_archive(0), new_stream(0))
    anneal.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]


def _sketch(decoder: Decoder) -> None:
    Sketches(Beams(decoder, FITTED.beam).course, FITTED.sketch, random.Random(0)).compile(decoder)


def _samples() -> dict[str, Callable[[], object]]:
    """Any scenario will do, since compiled code depends on nothing but the genome."""
    paper = load_scenario("paper", {"planning.futures": 2})
    paper = paper.derived(calls=paper.calls[:2])
    start, sampled = Situation.at_start(paper), sampled_futures(paper, paper.calls, 0, 0.0)
    decoder = Decoder(start)
    return {
        "rollouts": lambda: runs_by_rule(paper, sampled),
        "partial_orders": lambda: partial_order_from_rows(start, (), np.zeros(0, ROW)),
        "decoding": lambda: _decode(decoder),
        "annealing": lambda: _anneal(decoder),
        "beam": lambda: Beams(decoder, FITTED.beam).compile(decoder),
        "sketches": lambda: _sketch(decoder),
        "packing": lambda: Islands(decoder),
    }


if __name__ == "__main__":
    gc.set_threshold(50_000)
    samples = _samples()
    for part in cache.claimed(sys.argv[1:]):
        samples[part]()
