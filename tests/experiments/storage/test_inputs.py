"""No command removes or replaces a file that it reads, or loses one that a person has written."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from experiments import compare, replan
from experiments.storage.inputs import is_same
from optimizer import read_plan
from scenarios import InputError, load_scenario
from tests.experiments.storage.conftest import CALLS, QUAY, files

FEW = "--replications 2 --jobs 1"
FIT = f"--cranes 12 --fit-until 2027-03-27 {FEW} --out fit"
ACTUALS = "vessel,arrival\nA,2\nB,4\nC,9\n"
FUTURES = "future,vessel,arrival\n1,A,2\n1,B,4\n1,C,9\n2,A,1\n2,B,5\n2,C,9\n"
STATUS = "vessel,status,arrival\nC,expected,11\n"


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("services.csv", None, f"compare U/services.csv --cranes 6 {FEW} --out U"),
        ("front.csv", CALLS, "optimize U/quay.toml --set calls=U/front.csv --out U"),
        ("cells.csv", CALLS, "sweep U/quay.toml --vary calls=U/calls.csv,U/cells.csv --out U"),
        ("news.csv", CALLS, "replan U/quay.toml --now 0 --schedule U/news.csv --out U"),
        ("changes.csv", STATUS, "replan U/quay.toml --now 2 --status U/changes.csv --out U"),
        ("vessels.csv", ACTUALS, "simulate U/quay.toml --actuals U/vessels.csv --out U"),
        ("summary.csv", FUTURES, "compare U/quay.toml --futures U/summary.csv --out U"),
        ("noise.csv", FUTURES, "robustness U/quay.toml --futures U/noise.csv --out U"),
        ("capacity.csv", CALLS, "capacity U/capacity.csv --cranes 3 --out U"),
        (
            "table.csv",
            "scenario,cost\nquay,9\n",
            "benchmark U/quay.toml --best-known U/table.csv --out U",
        ),
        ("scenario.toml", QUAY, "board U/scenario.toml --no-browser --out U"),
        ("calls.csv", None, "replan U/quay.toml --now 2 --write-status U/calls.csv"),
        (
            "mine.csv",
            STATUS,
            "replan U/quay.toml --now 2 --status U/mine.csv --write-status U/mine.csv",
        ),
        ("list.toml", CALLS, "init U/list.toml --cranes 3 --out U/list.toml"),
        (
            "log.toml",
            'calls = "log.csv"\n[quay]\ncranes = 9\n',
            "backtest U/log.toml --actuals U/backtest.csv --out U",
        ),
    ],
)
def test_an_input_that_is_in_the_way_stops_the_command_even_by_force(do, name, text, line):
    """Before any work."""
    shutil.copy("U/log.csv", "U/backtest.csv")
    if text:
        Path("U", name).write_text(text)
    before = files("U")
    said = do(f"{line} --force", code=2).err
    assert "is read by this command" in said or "holds the files that the board opens" in said
    assert files("U") == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_another_name(do, link):
    """As a name in another case is, on a disk that ignores case."""
    link(Path("U/services.csv").absolute(), "alias.csv")
    Path("V").symlink_to("U")
    assert "is read by" in do("compare alias.csv --cranes 6 --out V --force", code=2).err
    assert (is_same(Path("U"), Path("V")), is_same(Path("x"), Path("y"))) == (True, False)


def test_python_functions_spare_their_inputs_too(do):
    """A scenario remembers its files, also through a change of its settings."""
    Path("U/news.csv").write_text(CALLS)
    before, services = files("U"), load_scenario("U/services.csv", cranes=6)
    with pytest.raises(InputError, match=r"services\.csv is read by"):
        compare(load_scenario(services, {"quay.cranes": 5}), out="U", force=True)
    with pytest.raises(InputError, match=r"news\.csv is read by"):
        replan(load_scenario("U/quay.toml"), 0, schedule="U/news.csv", out="U", force=True)
    assert files("U") == before


def test_a_users_module_is_an_input(do, monkeypatch):
    """Once it has been imported."""
    Path("own_planner.py").write_text("")
    monkeypatch.syspath_prepend(Path.cwd())
    __import__("own_planner")
    said = do("replan U/quay.toml --now 2 --write-status own_planner.py --force", code=2).err
    del sys.modules["own_planner"]
    assert "is read by" in said


def test_a_folders_own_plan_and_manifest_serve_it_but_are_not_replaced(do):
    """They may be read by a command that adds to the folder."""
    do("optimize U/quay.toml --out X")
    plan = next(Path("X/plans").iterdir()).as_posix()
    do(f"simulate X/manifest.json --policy fixed --plan {plan} --out X")
    before = files("X")
    do("optimize X/manifest.json --cranes 4 --out X --force", code=2)
    do(f"run U/quay.toml --plan {plan} --seed 1 --out X --force", code=2)
    assert files("X") == before
    do(f"simulate U/quay.toml --policy fixed --plan {plan} --seed 1 --out X --force")
    assert (files("X")[plan[2:]], "front.csv" in files("X")) == (before[plan[2:]], False)


def test_a_replan_in_place_keeps_the_old_folder_as_one_to_go_back_to(do):
    """Under whatever name it is given."""
    do("replan U/quay.toml --now 2 --out X")
    before = files("X")
    Path("x-too").symlink_to("X")
    do("replan U/quay.toml --now 3 --plan x-too --schedule U/calls.csv --out X --force", code=2)
    do("replan U/quay.toml --now 3 --plan x-too --broken 2 --out X --force")
    del before["store/checksums.json"]
    assert files("X/earlier-1") == before
    assert b"down" in files("X")["plan.csv"]
    do("replan U/quay.toml --now 3 --plan X/earlier-1 --write-status status.csv")


def test_a_fit_stays_when_it_is_an_input_or_has_been_edited(do):
    """The two files stay together, and a new fit gets the next name."""
    do(f"backtest U/log.csv {FIT}")
    fit = {name: text for name, text in files("fit").items() if name.startswith("fitted")}
    shutil.copytree("fit", "planned")
    do("optimize planned/fitted.toml --set planning.evaluations=50 --out planned --force")
    assert len(fit) == 2
    assert fit.items() <= files("planned").items()
    assert "backtest.csv" not in files("planned")

    fit["fitted-calls.csv"] = fit["fitted-calls.csv"].replace(b",429,", b",430,")
    Path("fit/fitted-calls.csv").write_bytes(fit["fitted-calls.csv"])
    assert "fitted-2.toml" in do(f"backtest U/log.csv {FIT}").out
    assert load_scenario("fit/fitted-2.toml").calls[0].workload == 429
    fit["fitted-2.toml"] = files("fit")["fitted-2.toml"] + b"# Mine.\n"
    Path("fit/fitted-2.toml").write_bytes(fit["fitted-2.toml"])
    assert "fitted-3.toml" in do(f"backtest U/log.csv {FIT} --seed 1 --force").out
    assert fit.items() <= files("fit").items()


def test_what_a_person_wrote_is_set_aside_if_it_is_in_the_way_and_else_stays(do):
    """An edited plan, a table of theirs under one of our names, and their own timetable."""
    Path("U/timetable.csv").write_text("mine")
    Path("U/summary.csv").write_text("mine too")
    own = files("U")
    do("optimize U/quay.toml --out U")
    plan = next(Path("U/plans").iterdir())
    plan.write_text(edited := plan.read_text() + "\n")
    do("optimize U/quay.toml --out U")
    assert plan.read_text() == edited
    Path("U/store/front/notes.txt").write_text("and mine")
    do(f"compare U/quay.toml --policies fixed {FEW} --seed 1 --out U --force")
    assert files("U/earlier-1") == {
        "summary.csv": own.pop("summary.csv"),
        f"plans/{plan.name}": edited.encode(),
        "store/front/notes.txt": b"and mine",
    }
    assert own.items() <= files("U").items()
    assert "North" not in Path(do("report U").out.split()[-1]).read_text("utf-8")


def test_an_example_that_is_forced_over_the_users_files_keeps_them(do):
    """The refusal names both."""
    Path("U/scenario.toml").write_text(QUAY)
    assert "calls.csv are there already" in do("init --out U", 2).err
    do("init --out U --force")
    assert files("U/earlier-1") == {"calls.csv": CALLS.encode(), "scenario.toml": QUAY.encode()}


def test_a_folder_with_no_checksums_loses_no_note(do):
    """As one of an earlier release."""
    do("replan U/quay.toml --now 2 --out X")
    Path("X/store/checksums.json").unlink()
    noted = Path("X/work_lists/crane-01.csv").read_text() + "call the foreman\n"
    Path("X/work_lists/crane-01.csv").write_text(noted)
    do("report X")
    assert Path("X/earlier-1/work_lists/crane-01.csv").read_text() == noted


@pytest.mark.parametrize("kept", [0, 2])
def test_a_plan_that_is_cut_short_is_written_again(do, kept):
    """An edited one stays until it is forced out."""
    line, path = "replan U/quay.toml --now 2 --out X", Path("X/plan.csv")
    do(line)
    whole = path.read_text()
    path.write_text("".join(whole.splitlines(keepends=True)[:kept]))
    do(line)
    assert path.read_text() == whole
    path.write_text(whole + "\n")
    assert "has been edited, and is kept" in do(line).err
    do(f"{line} --force")
    assert (path.read_text(), Path("X/earlier-2/plan.csv").read_text()) == (whole, whole + "\n")


def test_results_do_not_go_among_the_daily_lists(do):
    """The next run would read them as editions."""
    Path("days").mkdir()
    Path("days/2026-07-19.csv").write_text("vessel,eta,teu\nA,2026-07-20 06:00,100\n")
    assert "daily lists" in do("simulate days --cranes 3 --policy fcfs --out days", 2).err


def test_a_report_believes_no_edited_manifest_and_misses_no_table(do):
    """The second holds without checksums too."""
    do(f"compare U/quay.toml --policies fcfs {FEW} --out X")
    manifest = Path("X/manifest.json").read_text()
    Path("X/manifest.json").write_text(manifest.replace('"cranes": 3', '"cranes": 9'))
    assert "manifest.json is damaged or edited" in do("report X", 2).err
    Path("X/manifest.json").write_text(manifest)
    Path("X/store/checksums.json").unlink()
    Path("X/summary.csv").unlink()
    assert "summary.csv is missing" in do("report X", 2).err


def test_a_plan_that_python_read_from_the_folder_is_spared(do):
    """As it is when the command line is given its file."""
    do("replan U/quay.toml --now 0 --out X")
    scenario, before = load_scenario("U/quay.toml"), files("X")
    with pytest.raises(InputError, match="is read by this command"):
        replan(scenario, 2, plan=read_plan("X/plan.csv", scenario), out="X", force=True)
    assert files("X") == before
