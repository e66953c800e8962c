"""What commands and functions share: their defaults, their names, and their workers' code."""

import inspect
import os
import pickle
import pydoc
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments import compare, robustness, sweep
from experiments.cli import main, montecarlo
from experiments.running.arms import Arm
from experiments.running.batch import Parcel, Replications
from experiments.running.fingerprint import PACKAGES
from scenarios import draw_future, load_scenario

CALLS = pd.DataFrame({"vessel": list("AB"), "arrival": 1, "berth": "1", "workload": 200})


@pytest.fixture
def small():
    """Two ships at one berth."""
    return load_scenario({"calls": CALLS, "quay": {"cranes": 2}, "planning": {"evaluations": 50}})


def test_one_default_list_of_policies_has_the_strongest_baseline():
    """For commands and functions alike."""
    ours = [compare, sweep, montecarlo.compare, montecarlo.run]
    defaults = [inspect.signature(one).parameters["policies"].default for one in ours]
    (only,) = {one if isinstance(one, str) else ",".join(one) for one in defaults}
    assert "dispatch" in only.split(",")


def test_dir_and_help_show_the_public_names():
    """Though they are loaded on first use."""
    assert {"compare", "Replanned", "write_report"} <= set(dir(experiments))
    assert "Run each policy in the same futures" in pydoc.render_doc(experiments)


def test_a_sweep_times_each_cells_replans_apart(small):
    """The planner decides how long one takes."""
    result = sweep(small, {"control.planner": ["memetic", "paper"]}, ["rolling"], 2, jobs=1)
    assert list(result.replan_seconds) == [
        "rolling, control.planner=memetic",
        "rolling, control.planner=paper",
    ]


@pytest.mark.parametrize(("asked", "run"), [(200, 200), (None, 203)])
def test_robustness_runs_as_many_given_futures_as_are_asked_for(small, asked, run):
    """By default, all."""
    futures = [draw_future(small, 0, number) for number in range(203)]
    result = robustness(small, asked, futures=futures, scales=(), buffers=(), weights=(), jobs=1)
    assert set(result.plans["replications"]) == {run}


def test_a_pattern_reaches_the_command_as_it_was_typed(quaysim, monkeypatch):
    """On Windows, Typer would expand it unless it is told not to."""
    told = {}
    monkeypatch.setattr(main, "app", lambda **options: told.update(options) or sys.exit())
    quaysim("check", "*.csv")
    assert told["windows_expand_args"] is False


def test_a_worker_with_other_code_refuses_its_batch(small, tmp_path):
    """Its version's number is the same. Other line ends alone are the same code."""
    for package in PACKAGES:
        source = Path(experiments.__file__).parents[1] / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("static"))
    changed = tmp_path / "sim" / "run.py"
    changed.write_bytes(changed.read_bytes().replace(b"\n", b"\r\n"))
    packed = Parcel(Replications(Arm("arm", small, "fcfs", None), 0)).packed
    (tmp_path / "parcel").write_bytes(pickle.dumps(packed))
    program = (
        "import pickle; from experiments.running import batch, fingerprint\n"
        "packed = pickle.load(open('parcel', 'rb'))\n"
        "print(type(batch._unpack.__wrapped__(packed)).__name__)\n"
        "open('sim/run.py', 'a').write('MORE = 1'); fingerprint._own_code.cache_clear()\n"
        "batch.run_batch(packed, [0])"
    )
    ended = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert ended.stdout.strip() == "Parcel"
    assert "InputError: a worker has quaysim" in ended.stderr


def test_an_overstay_heads_what_compare_prints(quaysim):
    """Under `fixed` the ship is caught by the closure in some runs."""
    source = Path(__file__).parents[1] / "faults" / "runs" / "overstay" / "s.toml"
    ended = quaysim("compare", source, "--policies", "fixed", "--replications", 30, "--jobs", 1)
    assert ended.out.startswith("Overstay: A ship lies in a closed berth under fixed in")
