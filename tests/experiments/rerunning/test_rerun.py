"""A folder holds all that made it, and only `rerun` runs that."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments import compare, write_report
from experiments.storage.recipes.mirror import Mirror, moved
from scenarios import load_scenario
from tests.experiments.storage.conftest import CALLS, files

TUGS = """
import pathlib
import pandas as pd

pathlib.Path({marker!r}).touch()

def tugs(quay):
    from harbour.speeds import KNOTS
    miles = pd.read_csv(pathlib.Path("tables") / "miles.csv")["miles"][0]
    quay.before("moor", lambda ship: quay.timeout(hours=quay.rng(ship).random() * miles / KNOTS))

KEY = "secrets.json"
"""


@pytest.fixture
def made(quaysim, tmp_path, monkeypatch):
    """A run with a table by its absolute path, a module, its helper and its table. Those go."""
    own = {
        "data/calls.csv": CALLS,
        "quays/quay.toml": f"calls = '{tmp_path}/user/data/calls.csv'\n[quay]\ncranes = 3\n",
        "work/own_tugs.py": TUGS.format(marker=str(tmp_path / "ran")),
        "work/harbour/speeds.py": "KNOTS = 4\n",
        "work/tables/miles.csv": "miles\n6\n",
        "work/secrets.json": "{}",
        "work/unused.py": "",
    }
    for name, text in own.items():
        Path("user", name).parent.mkdir(parents=True, exist_ok=True)
        Path("user", name).write_text(text)
    with monkeypatch.context() as patch:
        patch.chdir("user/work")
        patch.setattr(sys, "path", sys.path[:])
        words = "../quays/quay.toml", "--policy", "fcfs", "--extension", "own_tugs:tugs"
        ended = quaysim("simulate", *words, "--out", "out")
        assert ended.code == 0, ended.err
    for name in ("own_tugs", "harbour", "harbour.speeds"):
        del sys.modules[name]
    shutil.copytree("user/work/out", "copy")
    shutil.rmtree("user")
    Path("ran").unlink()
    return Path("copy/store/recipes/1/files")


def test_a_copied_folder_reruns_to_the_same_bytes_and_nothing_else_runs_its_code(quaysim, made):
    """It holds what was used, and no other file."""
    assert set(files(made)) == {
        *("data/calls.csv", "quays/quay.toml", "work/own_tugs.py"),
        *("work/harbour/speeds.py", "work/tables/miles.csv"),
    }
    assert quaysim("report", "copy").code == 0
    named = quaysim("rerun", "copy", "--dry-run")
    assert (named.code, Path("ran").exists()) == (0, False)
    assert str(made / "work/own_tugs.py") in named.out
    assert str(made / "work/harbour/speeds.py") in named.out
    before = files("copy")
    ended = quaysim("rerun", "copy", "--out", "again")
    assert (ended.code, Path("ran").exists()) == (0, True), ended
    assert ended.out.startswith(named.out)
    assert files("copy") == before
    assert files("again")["trace.csv"] == before["trace.csv"]


def test_a_changed_table_is_named_with_the_results_that_then_differ(quaysim, made):
    """One that is missing stops the rerun."""
    (made / "work/tables/miles.csv").write_text("miles\n7\n")
    ended = quaysim("rerun", "copy", "--json")
    different = json.loads(ended.out)["different"]
    assert ended.code == 1
    assert set(different) == {
        "store/recipes/1/files/work/tables/miles.csv",
        *("trace.csv", "vessels.csv"),
    }
    (made / "data/calls.csv").unlink()
    ended = quaysim("rerun", "copy")
    assert (ended.code, "calls.csv is missing" in ended.err) == (1, True)


def test_a_folder_from_python_reruns_and_an_edited_result_is_named(quaysim):
    """Its calls were a DataFrame, and its extension and its metric were in no module."""
    calls = pd.DataFrame({"vessel": list("AB"), "arrival": [0, 1], "berth": 1, "teu": [600, 450]})
    compare(
        load_scenario(calls, cranes=3),
        ["fcfs"],
        3,
        jobs=1,
        out="out",
        extensions=[lambda quay: quay.record("luck", quay.rng().random())],
        metrics={"ships": lambda run: len(run.visits)},
    )
    table = Path("out/replications.csv")
    table.write_text(table.read_text().replace("fcfs", "mine", 1))
    ended = quaysim("rerun", "out", "--jobs", 1)
    assert ended.code == 1
    assert "arguments.pickle" in ended.out
    assert "replications.csv has been changed" in ended.out
    assert "'mine' in row 2, column policy" in ended.out
    assert "Not the same: 1 file." in ended.out


def test_each_part_keeps_the_last_command_that_made_it(quaysim):
    """A front that is only adopted keeps its own. A call with plain arguments holds no code."""

    def commands():
        return json.loads(quaysim("rerun", "out", "--dry-run", "--json").out)["commands"]

    paper = "paper", "--set", "planning.evaluations=200", "--out", "out"
    quaysim("optimize", *paper, "--goal", "time")
    quaysim("compare", *paper, "--policies", "fixed", "--replications", 2, "--jobs", 1)
    assert [one.split()[1] for one in commands()] == ["optimize", "compare"]
    compare(load_scenario("out/manifest.json"), ["fixed"], 3, jobs=1, out="out")
    write_report("out")
    assert commands() == [
        "quaysim optimize paper --set planning.evaluations=200 --goal time",
        "experiments.compare(scenario, policies, replications)",
    ]
    assert "holds no code" in quaysim("rerun", "out", "--dry-run").out
    assert sorted(path.name for path in Path("out/store/recipes").iterdir()) == ["1", "2"]


def test_a_recipe_with_a_path_out_of_its_folder_is_refused(quaysim, made):
    """So is a folder that has none."""
    path = made.with_name("recipe.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"working": "../.."}))
    assert "recipe.json is damaged" in quaysim("rerun", "copy").err
    manifest = json.loads(Path("copy/manifest.json").read_text())
    del manifest["made_by"]
    Path("copy/manifest.json").write_text(json.dumps(manifest))
    ended = quaysim("rerun", "copy")
    assert (ended.code, "quaysim simulate" in ended.err) == (2, True)


def test_the_copies_lie_as_the_files_did_and_name_no_other_folder(tmp_path, monkeypatch):
    """A path that only begins like one of theirs is not moved."""
    (tmp_path / "home/anna").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "home/anna")
    data = tmp_path / "data"
    mirror = Mirror([data / "a.csv"], [])
    assert (mirror.working, mirror.place(data / "a.csv")) == ("_/_", "data/a.csv")
    text = f"calls={data}/a.csv,{data}/*.csv,{data}"
    assert mirror.named_in_full([text]) == {str(data): "data"}
    folders = {str(data): Path("new")}
    assert moved(f"{text},{data}2", folders) == f"calls=new/a.csv,new/*.csv,new,{data}2"
