"""Settings and fixtures for all the tests."""

import contextlib
import io
import logging
import os
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

# As the command line does. Threads that idle in numpy would take the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from experiments.cli.main import main
from experiments.drawing.pictures import Pictures
from experiments.storage.files import write_file
from scenarios import load_scenario

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A run in the background starts deaf to Ctrl-C, and so would the commands that the tests stop.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Ended(NamedTuple):
    """How a command ended."""

    code: int
    out: str
    err: str


@contextlib.contextmanager
def level_kept(log):
    """Only `setLevel` makes a logger forget which levels it has found to be on."""
    level = log.level
    try:
        yield
    finally:
        log.setLevel(level)


def run_command(*words):
    """Run the command line in this process."""
    out, err, log = io.StringIO(), io.StringIO(), logging.getLogger("quaysim")
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        patch.setattr(sys, "argv", ["quaysim", *map(str, words)])
        for name in ("handlers", "propagate"):
            patch.setattr(log, name, getattr(log, name))
        with level_kept(log), pytest.raises(SystemExit) as ended:
            main()
    return Ended(ended.value.code or 0, out.getvalue(), err.getvalue())


@pytest.fixture(autouse=True)
def warnings_heard():
    """A benchmark turns the warnings off. They must not stay off for the tests after it."""
    with level_kept(logging.getLogger("quaysim")):
        yield
    logging.disable(logging.NOTSET)


@pytest.fixture(autouse=True)
def blank_pictures(request, monkeypatch):
    """A report's figures are built, but painted only in a test that is marked `painted`.

    Painting takes most of a report's time.
    """

    def add(pictures, name, _figure):
        pictures[name] = ""
        if pictures.folder:
            write_file(pictures.folder / f"{name}.svg", "<svg/>")

    if not request.node.get_closest_marker("painted"):
        monkeypatch.setattr(Pictures, "add", add)


@pytest.fixture
def quaysim(tmp_path, monkeypatch):
    """The command line, run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return run_command


@pytest.fixture
def read(tmp_path):
    """Load a table given as text or bytes."""

    def load(content, settings=None, name="calls.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(tmp_path / name, settings, cranes=5)

    return load


def _beside_the_project(*names):
    folder = Path(__file__).parents[2].joinpath("shared", *names)
    if not folder.is_dir():
        pytest.skip("other people's files are not beside the project")
    return folder


@pytest.fixture
def real():
    """Real terminals' files, which are not part of the project."""
    return _beside_the_project("real")


@pytest.fixture
def published():
    """The published instances, which are not either."""
    return _beside_the_project("benchmarks", "correcher")
