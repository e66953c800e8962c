"""The same bytes however a run is spread, stopped or resumed; and no failure in silence."""

import errno
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest

from experiments import compare
from experiments.storage.folder import locked
from scenarios import InputError, load_scenario
from sim.policies.fcfs import FirstComeFirstServed
from tests.conftest import run_command

COMMAND = [
    "compare",
    "paper",
    "--policies",
    "fixed,rolling,fcfs",
    "--replications",
    "40",
    "--set",
    "control.evaluations=20",
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
QUICK = ["compare", "paper", "--policies", "fcfs", "--replications", 3, "--jobs", 1, "--out", "out"]

OWN_POLICY = """
from sim import Moor

class Mine:
    def start(self, view):
        return [0, 0, 0, 1, 1, 1, 1, 2, 2, 2]

    def decide(self, view):
        if view.vessels["1"].eta > {latest}:
            raise KeyError("too late for me")
        return [Moor(one.waiting[0]) for one in view.berths if one.waiting and not one.vessel]
"""


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The replications of one undisturbed worker."""
    out = tmp_path_factory.mktemp("one-worker")
    assert run_command(*COMMAND, "--jobs", 1, "--out", out).code == 0
    return (out / "replications.csv").read_bytes()


def start(*words, hash_seed="0", cwd=None):
    """The command line in a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-m", "experiments", *map(str, words)],
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        cwd=cwd,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def batches(out):
    """The stored batches, in a draft or in place, with when each was written."""
    found = {}
    with suppress(FileNotFoundError):  # A draft may be moved meanwhile.
        for path in Path(out).rglob("*.npz"):
            found[path.parent.name, path.name] = path.stat().st_mtime_ns
    return found


def wait_for(condition):
    """Poll for up to two minutes."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@posix_only
def test_stops_of_every_kind_lose_nothing_and_end_in_the_same_bytes(tmp_path, expected):
    """Two workers under three hash seeds: kill -9, then Ctrl-C, then a worker killed."""
    command, kept = [*COMMAND, "--jobs", 2, "--out", tmp_path], {}
    for hash_seed, stop in enumerate(("kill", "interrupt", "worker"), 1):
        process = start(*command, hash_seed=str(hash_seed))
        wait_for(lambda: len(batches(tmp_path)) > len(kept))  # noqa: B023
        workers = [
            child
            for child in psutil.Process(process.pid).children()
            if "LokyProcess" in " ".join(child.cmdline())
        ]
        if stop == "interrupt":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (process if stop == "kill" else workers[0]).kill()
        said = process.communicate(timeout=120)[
            1
        ]  # This also waits for the workers, which hold the pipe.
        assert process.returncode == {"kill": -9, "interrupt": 130, "worker": 0}[stop]
        assert "Traceback" not in said
        assert kept.items() <= batches(tmp_path).items()
        kept = batches(tmp_path)
    assert "A worker died" in said
    assert (tmp_path / "replications.csv").read_bytes() == expected


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_bytes(tmp_path, expected):
    """A scheduler and two worker processes on loopback. They cannot see the user's policy file."""
    pytest.importorskip("distributed")
    (tmp_path / "user").mkdir()
    (tmp_path / "user" / "mine.py").write_text(OWN_POLICY.format(latest=99))
    with ExitStack() as stack:

        def dask(*words):
            common = [
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                "scheduler.json",
            ]
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *common],
                cwd=tmp_path,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0")
        workers = [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        from distributed import Client

        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        process = start(*COMMAND, "--scheduler", address, "--out", tmp_path / "out")
        wait_for(lambda: batches(tmp_path / "out"))
        workers[0].kill()
        assert process.poll() is None
        own = start(
            "compare",
            "paper",
            "--policies",
            "mine:Mine",
            "--replications",
            4,
            "--scheduler",
            address,
            cwd=tmp_path / "user",
        )
        assert [
            (one.communicate(timeout=120)[1].count("Error"), one.returncode)
            for one in (process, own)
        ] == [(0, 0)] * 2
    assert (tmp_path / "out" / "replications.csv").read_bytes() == expected


def test_a_full_disk_a_damaged_batch_and_more_replications(quaysim, monkeypatch, expected):
    """Each time the same command carries on from what is stored."""
    command, real_sync = [*COMMAND, "--jobs", 1, "--out", "out"], os.fsync

    def sync(file):
        if len(batches("out")) >= 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        real_sync(file)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        ended = quaysim(*command, "--replications", 15)
    assert (ended.code, "Free some space" in ended.err, len(batches("out"))) == (2, True, 2)
    damaged, whole = batches("out").items()
    next(Path("out").rglob("/".join(damaged[0]))).write_bytes(b"PK")
    assert quaysim(*command).code == 0
    assert whole in batches("out").items()
    assert Path("out/replications.csv").read_bytes() == expected


@pytest.mark.parametrize(
    "change", [["--seed", 1], ["--cranes", 9], ["--policies", "dedicated"], ["--warmup", 5]]
)
def test_a_different_experiment_needs_force_and_is_not_mixed_in(quaysim, change):
    """The user's own files in the folder survive even then."""
    quaysim(*QUICK)
    before = Path("out/replications.csv").read_bytes()
    Path("out/notes.txt").write_text("mine")
    refused = quaysim(*QUICK, *change)
    assert (refused.code, "--force" in refused.err, Path("out/replications.csv").read_bytes()) == (
        2,
        True,
        before,
    )
    quaysim(*QUICK, *change, "--force")
    quaysim(*QUICK, *change, "--out", "fresh")
    assert (
        Path("out/replications.csv").read_bytes()
        == Path("fresh/replications.csv").read_bytes()
        != before
    )
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_folder_in_use_or_with_strange_files_is_refused(quaysim):
    """And without --out, another experiment gets the next folder."""
    with locked(Path("out")):
        assert "in use by another run" in quaysim(*QUICK).err
    Path("out/summary.csv").write_text("mine")
    assert (quaysim(*QUICK).code, Path("out/summary.csv").read_text()) == (2, "mine")
    assert [quaysim(*QUICK[:-2], "--seed", seed).out.split()[-1] for seed in (0, 1, 0)] == [
        str(Path("results", name)) for name in ("paper", "paper-2", "paper")
    ]


def test_a_failed_replication_comes_with_the_command_that_replays_it(quaysim):
    """No summary is written, and the command fails in the same way."""
    Path("brittle.py").write_text(OWN_POLICY.format(latest=10))
    ended = quaysim(
        "compare",
        "paper",
        "--policies",
        "brittle:Mine",
        "--replications",
        30,
        "--jobs",
        1,
        "--seed",
        4,
        "--out",
        "out",
    )
    assert (ended.code, "too late for me" in ended.err, Path("out/summary.csv").exists()) == (
        1,
        True,
        False,
    )
    replayed = quaysim(*shlex.split(ended.err.split("Replay it with: quaysim ")[1].splitlines()[0]))
    assert (replayed.code, "brittle.py" in replayed.err) == (1, True)
    assert replayed.err.removeprefix("Error: ").partition(" of ")[0] in ended.err


def test_no_file_of_the_users_is_lost(quaysim):
    """Not calls under a result's name; and, even by force, not their own figure or plan."""
    mine = [
        Path("out", name)
        for name in ("vessels.csv", "figures/photo.png", "plans/moves-4-edited.csv")
    ]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert quaysim("optimize", "paper", "--out", "out").code == 0
    assert quaysim("simulate", "paper", "--policy", "fcfs", "--out", "out").code == 2
    assert quaysim("optimize", "paper", "--seed", 1, "--out", "out", "--force").code == 0
    assert [path.read_text() for path in mine] == ["mine"] * 3


def test_commands_add_up_in_a_folder_and_a_slip_does_not_claim_it(quaysim):
    """`compare` takes the front that is there."""
    fixed = [
        "compare",
        "paper",
        "--policies",
        "fixed",
        "--replications",
        2,
        "--jobs",
        1,
        "--out",
        "out",
    ]
    quaysim("optimize", "paper", "--goal", "moves", "--out", "out")
    assert [quaysim(*fixed, *more).code for more in (["--plan", "moves-99"], [])] == [2, 0]
    assert set(pd.read_csv("out/replications.csv")["crane_moves"]) == {0}
    assert quaysim("optimize", "paper", "--out", "out").code == 2


@pytest.mark.parametrize(
    "make",
    [
        partial(partial, FirstComeFirstServed),
        FirstComeFirstServed,
        lambda split: lambda: FirstComeFirstServed(split),
    ],
)
def test_policies_that_differ_only_in_their_settings_are_told_apart(tmp_path, make):
    """A partial, an instance and a closure. The same settings are the same experiment."""
    run = partial(compare, load_scenario("paper"), replications=2, jobs=1, out=tmp_path)
    assert run([make([0] * 10)]).summary.equals(run([make([0] * 10)]).summary)
    with pytest.raises(InputError, match="differs in: policies"):
        run([make([1] * 10)])


def test_precision_stops_at_the_same_count_on_any_number_of_workers():
    """A policy defined on the spot reaches the workers too; and the cap holds."""

    class Mine(FirstComeFirstServed):
        pass

    scenario, policies = (
        load_scenario("paper", {"uncertainty.scale": 0.5}),
        ["dedicated", Mine([0, 0, 0, 1, 1, 1, 1, 2, 2, 2])],
    )
    one, two = (compare(scenario, policies, precision=0.015, jobs=jobs) for jobs in (1, 2))
    costs = one.summary[one.summary["metric"] == "cost"]
    assert one.replications.equals(two.replications)
    assert 0.01 < (costs["ci_high"] / costs["mean"] - 1).max() <= 0.015
    assert len(compare(scenario, ["fcfs"], 45, precision=0.0001, jobs=1).replications) == 45


@posix_only
def test_ctrl_c_ends_a_command_that_native_code_holds_up(tmp_path):
    """The search is replaced by hours of work in one native call, which never sees the signal."""
    code = (
        "import hashlib, pathlib, sys, optimizer;"
        "optimizer.optimize = lambda *_, **__: (pathlib.Path('begun').touch(),"
        " hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1));"
        "sys.argv = ['quaysim', 'optimize', 'paper'];"
        "from experiments.cli.main import main; main()"
    )
    process = subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.PIPE)
    wait_for((tmp_path / "begun").exists)
    time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, b"Stopped." in said, b"Traceback" in said) == (130, True, False)


def test_precision_has_to_hold_at_two_looks():
    """Without noise it holds at the first, after 30. The second comes a tenth later."""
    calm = load_scenario("paper", {"uncertainty": "none"})
    result = compare(calm, ["fcfs"], precision=0.01, jobs=1)
    assert len(result.replications) == 33
