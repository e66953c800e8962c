"""Compiled code is made once, kept safely, and leaves a user's own use of numba alone."""

import os
import subprocess
import sys
from collections import namedtuple

import numba
import numpy as np
import pytest

from optimizer.control.first_use import compile_for
from optimizer.control.samples import _samples
from optimizer.kernels import cache
from optimizer.kernels.by_reference import pass_by_reference
from optimizer.kernels.decorators import inner
from optimizer.kernels.numba_insides import OPTIONS
from optimizer.model.futures import Futures, sampled_futures
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from scenarios import load_scenario

CODE = """
import numpy, scenarios
from optimizer.kernels.records import Event, zeros
from optimizer.model.assignment import crane_rows
from optimizer.model.situation import Situation
crane_rows(Situation.at_start(scenarios.load_scenario("paper")), zeros(Event, 0), [0] * 10)
"""


FIRST_USE = """
import scenarios
from optimizer.control import first_use
from optimizer.kernels.records import ROW
from optimizer.model.partial_order import steps
first_use._parts = lambda *_: ["partial_orders", "no such part"]
paper = scenarios.load_scenario("paper")
first_use.compile_for(paper, 2)
from optimizer.kernels import cache
assert cache.holds("partial_orders") and not cache.holds("no such part")
from optimizer.model.partial_order.order import partial_order_from_rows
from optimizer.model.situation import Situation
import numpy
partial_order_from_rows(Situation.at_start(paper), (), numpy.zeros(0, ROW))
assert steps.tie_moves.stats.cache_hits and not steps.tie_moves.stats.cache_misses
"""

# File modes do not bind root, so the process itself refuses what they would.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    writes = event in ("os.mkdir", "os.remove") or event == "open" and arguments[2] & 3
    if writes and str(arguments[0]).startswith(os.environ["NUMBA_CACHE_DIR"]):
        raise PermissionError(13, "read-only")
sys.addaudithook(refuse)
"""


def compilations(folder, processes=1, code=CODE):
    """How many of some processes, started together, compile."""
    (folder / "tmp").mkdir(exist_ok=True)
    places = {"NUMBA_CACHE_DIR": str(folder / "cache"), "TMPDIR": str(folder / "tmp")}
    started = [
        subprocess.Popen(
            [sys.executable, "-c", code], env=os.environ | places, stderr=subprocess.PIPE
        )
        for _ in range(processes)
    ]
    said = b"".join(process.communicate()[1] for process in started)
    assert [process.returncode for process in started] == [0] * processes, said
    return said.count(b"Compiling")


def test_compiling_is_announced_once_cached_and_done_again_if_the_cache_is_damaged(tmp_path):
    """Of two processes started together one compiles. Files are then cut short, or garbled."""
    assert compilations(tmp_path, 2) == 1
    (index,), (machine_code,) = (list(tmp_path.rglob(name)) for name in ("*.nbi", "*.nbc"))
    index.write_bytes(b"")
    assert compilations(tmp_path) == 1
    whole = machine_code.read_bytes()
    machine_code.write_bytes(whole[:500] + bytes(500) + whole[1000:])
    assert (compilations(tmp_path), compilations(tmp_path)) == (1, 0)


def test_a_warm_cache_that_is_read_only_is_used(tmp_path):
    """As in a container's image. It is copied to a folder that can be written."""
    assert (compilations(tmp_path), compilations(tmp_path, code=READ_ONLY + CODE)) == (1, 0)
    assert len(list((tmp_path / "tmp").rglob("*.nbc"))) == 1


@pytest.mark.parametrize("name", ["other", "time", "send", "decode", "undo"])
@pytest.mark.parametrize("beside", [1.0, 1])
def test_a_users_own_function_compiles_whatever_its_names(name, beside):
    """One made by exec has no module. The fields are named as methods of our own tuples are."""
    made = {}
    exec(f"def own(pair): return pair.{name} + 1", made)
    assert numba.njit(made["own"])(namedtuple("Pair", ["first", name])(beside, 2.0)) == 3


def test_helpers_fill_the_cache_and_one_that_fails_stops_nothing(tmp_path):
    """The main process then loads what they made, and compiles nothing itself."""
    assert compilations(tmp_path, code=FIRST_USE) == 1


@pytest.mark.parametrize(
    ("settings", "asked", "parts"),
    [
        ({}, "searches", "decoding beam annealing"),
        ({}, "replans", "decoding annealing partial_orders"),
        ({}, "rolls_out", "rollouts partial_orders"),
        ({"planning.crews": "fixed"}, "searches", "decoding packing annealing"),
    ],
)
def test_only_what_a_command_and_quay_need_is_compiled(monkeypatch, settings, asked, parts):
    """Each part has a sample that a helper can run."""
    seen = []
    monkeypatch.setattr(cache, "holds", lambda part: not seen.append(part))
    compile_for(load_scenario("paper", settings), **{asked: True})
    assert seen == parts.split()
    assert set(seen) <= set(_samples())


def test_the_helpers_finish_every_part():
    """One that they cannot would be tried again, by a new process, in every run."""
    for scenario in (load_scenario("storm"), load_scenario("paper", {"planning.crews": "fixed"})):
        compile_for(scenario, searches=True, rolls_out=True)
    assert [part for part in _samples() if not cache.holds(part)] == []


CALLER = """
from optimizer.kernels.decorators import entry, shared
@shared
def doubled(value):
    return 2 * value
@entry
def caller(value):
    return doubled(value) + 1
"""


def test_a_shared_function_has_one_copy_which_a_cached_caller_finds(tmp_path, monkeypatch):
    """If only that copy is lost, it alone is made again."""
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "calling.py").write_text(CALLER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    use = "from own.calling import caller; assert caller(20) == 41; "
    linked = "assert 'declare i32 @quaysim_' in caller.inspect_llvm(caller.signatures[0])"
    assert compilations(tmp_path, code=use + linked) == 1
    (copy,) = tmp_path.rglob("calling.doubled-*.nbc")
    copy.unlink()
    assert compilations(tmp_path, code=use + "assert caller.stats.cache_hits") == 1


def test_futures_in_any_layout_run_on_the_same_machine_code():
    """Another layout would take half a minute to compile."""
    paper = load_scenario("paper", {"planning.futures": 3})
    sampled = sampled_futures(paper, paper.calls, 0, 0.0)
    by_column = sampled._replace(futures=Futures._make(map(np.asfortranarray, sampled.futures)))
    start = Situation.at_start(paper)
    kinds = {numba.typeof(new_model(start, one).futures) for one in (sampled, by_column)}
    assert len(kinds) == 1


def test_an_inner_function_is_compiled_once_and_gets_no_machine_code_of_its_own():
    """It is called with two constants."""

    @inner
    def scaled(value, factor):
        return value * factor

    assert numba.njit(lambda value: scaled(value, 2) + scaled(value, 3))(5) == 25
    ((_, compiled),) = scaled.overloads.items()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name) == 0


def test_a_tuple_that_is_passed_by_reference_is_read_as_python_reads_it():
    """It has a tuple within it, and an array that is written to. Each call has other values."""
    Prices = namedtuple("Prices", ["low", "high"])
    Model = namedtuple("Model", ["is_high", "prices", "hours", "ends"])
    pass_by_reference(Model)

    def price(prices, is_high):
        return prices.high if is_high else prices.low

    compiled_price = inner(price)

    @numba.njit(**OPTIONS)
    def add_up(model):
        for index in range(model.ends[0], model.ends[1]):
            model.hours[index] += model.hours[index - 1]
        return model.hours[-1] * compiled_price(model.prices, model.is_high)

    for is_high, prices in ((True, Prices(2.0, 3.0)), (False, Prices(5.0, 7.0))):
        hours = np.array([1.0, 2.0, 4.0])
        assert add_up(Model(is_high, prices, hours, (1, 3))) == 7 * price(prices, is_high)
        assert hours.tolist() == [1, 3, 7]
    assert len(add_up.signatures) == 1
