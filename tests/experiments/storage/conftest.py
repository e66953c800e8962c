"""A small quay, in the working folder."""

import shlex
import shutil
from pathlib import Path

import pytest

FAULTS = Path(__file__).parents[2] / "faults" / "files"
CALLS = "vessel,arrival,berth,workload,due\nA,1,1,500,16\nB,3,2,400,20\nC,9,1,300,48\n"
QUAY = 'calls = "calls.csv"\n[quay]\ncranes = 3\n[planning]\nevaluations = 100\n'


def files(folder):
    """The bytes of every file that is not hidden, by its path from the folder."""
    paths = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    shown = (path for path in paths if not any(part[0] == "." for part in path.parts))
    return {path.as_posix(): Path(folder, path).read_bytes() for path in shown}


@pytest.fixture
def do(quaysim):
    """Run a command line, which has to end with the given code. `U` holds the user's files."""
    shutil.copytree(FAULTS, "U")
    Path("U/calls.csv").write_text(CALLS)
    Path("U/quay.toml").write_text(QUAY)

    def run(line, code=0):
        ended = quaysim(*shlex.split(line))
        assert code in (ended.code, None), ended.err
        return ended

    return run
