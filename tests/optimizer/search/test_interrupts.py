"""Ctrl-C reaches compiled code."""

import _thread
import threading

import pytest

from optimizer.kernels.random_numbers import new_stream
from optimizer.model.situation import Situation
from optimizer.search.memetic.annealing import AnnealingRun
from optimizer.search.memetic.decoder import Decoder
from tests.quays import case


def test_an_interrupt_ends_a_long_compiled_run():
    """The run would take days. Afterwards no thread is left running it."""
    decoder = Decoder(Situation.at_start(case("day-5")))
    plain, threads = decoder.simple_plans()[0], threading.active_count()
    run = AnnealingRun(1, 0.05, 0.0, 0.1, 0.1, 0.1, 0.0, 0, 10)
    decoder.improve(plain.genes, run, decoder.new_archive(0), new_stream(0))
    timer = threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        decoder.improve(
            plain.genes, run._replace(evaluations=10**12), decoder.new_archive(0), new_stream(0)
        )
    for thread in threading.enumerate()[threads:]:
        thread.join(30)
    assert threading.active_count() <= threads
