"""A Save writes all or nothing, and a board opens whatever has become of its store."""

import asyncio
import os
import stat
from pathlib import Path

import pandas as pd
import pytest

from experiments.board.launching import page_leading_to
from experiments.board.server import own_hosts
from experiments.board.starting import board_folder, open_desk
from scenarios import load_scenario
from tests.experiments.storage.conftest import files

CALLS = pd.DataFrame({"vessel": list("ABC"), "arrival": 1, "berth": "1", "workload": 200})
OUTAGE = {"kind": "TakeOut", "crane": 1, "start": "0", "end": "9"}


def opened(out):
    """The desk, as the command opens it."""
    settings = {"calls": CALLS, "quay": {"cranes": 2}, "planning": {"evaluations": 50}}
    scenario = load_scenario(settings)
    return open_desk(board_folder(out, scenario, 0, None), scenario, 0, None)


def save(desk, stops=False):
    """Press Save, and perhaps Stop at once. Returns what the page is told."""

    async def press():
        desk.begin(saves=True)
        if stops:
            desk.stop()
        await asyncio.gather(*desk._tasks)
        return desk._message[0]

    return asyncio.run(press())


@pytest.mark.parametrize("edit", [OUTAGE, None])
def test_save_and_then_stop_saves_nothing(tmp_path, edit):
    """Whether or not it needs a replan. Nor is the plan of the stopped search taken."""
    desk = opened(tmp_path)
    if edit:
        desk.edit(edit)
    before = files(tmp_path)
    assert "Nothing was saved" in save(desk, stops=True)
    assert files(tmp_path) == before
    assert "Saved plan.csv" in save(desk)


def test_a_plan_that_cannot_be_replaced_keeps_its_scenario(tmp_path):
    """Here a folder has taken its name."""
    save(desk := opened(tmp_path))
    desk.edit(OUTAGE)
    (tmp_path / "plan.csv").unlink()
    (tmp_path / "plan.csv").mkdir()
    before = (tmp_path / "scenario.toml").read_bytes()
    assert "Cannot write plan.csv" in save(desk)
    assert ((tmp_path / "scenario.toml").read_bytes(), desk._journal.is_saved) == (before, False)


def test_damaged_plans_are_made_again_and_a_damaged_journal_loses_no_save(tmp_path):
    """What was saved is copied to earlier-1, since the next Save knows nothing of it."""
    desk = opened(tmp_path)
    desk.edit(OUTAGE)
    save(desk)
    store, saved = tmp_path / "store" / "board", files(tmp_path)["scenario.toml"]
    for path in (store / "start.json", *store.glob("plan-*")):
        path.write_text("[]")
    assert opened(tmp_path)._journal.draft.plan == desk._journal.draft.plan
    (store / "journal.json").write_text("")
    save(opened(tmp_path))
    assert files(tmp_path)["earlier-1/scenario.toml"] == saved != files(tmp_path)["scenario.toml"]
    (store / "journal.json").unlink()
    opened(tmp_path)
    assert "earlier-2/scenario.toml" in files(tmp_path)


def test_the_browser_is_given_a_private_file_and_not_the_token():
    """The file goes when the board does."""
    with page_leading_to("http://127.0.0.1:1/?token=secret") as page:
        assert "secret" not in page.as_uri()
        assert 'url=http://127.0.0.1:1/?token=secret"' in page.read_text()
        assert os.name != "posix" or stat.S_IMODE(page.parent.stat().st_mode) == 0o700
    assert not Path(page).exists()


def test_a_host_without_a_port_is_the_boards_only_on_port_80():
    """Browsers leave that port out."""
    assert own_hosts(80) == {"127.0.0.1", "localhost", "127.0.0.1:80", "localhost:80"}
    assert own_hosts(8080) == {"127.0.0.1:8080", "localhost:8080"}
