"""What earlier formats meant stays the same, and today's is taken as it is."""

import json

import pytest

from experiments.storage.files import read_stored, write_stored
from experiments.storage.manifest import new_manifest, read_manifest, write_manifest
from scenarios import load_scenario
from scenarios.storing import as_settings
from scenarios.validation import parsed
from sim.run import Visit

FREE = {"control.change_penalty": 0, "control.place_change_penalty": 0.5}


@pytest.mark.parametrize(("version", "penalty"), [(3, None), (4, 0)])
def test_a_price_of_0_was_not_set_up_to_format_3(tmp_path, version, penalty):
    """Both for a command that reads the folder, and for one that takes its scenario."""
    manifest = new_manifest(load_scenario("paper", FREE), 0)
    write_manifest(tmp_path, manifest | {"format_version": version})
    for source in (tmp_path / "manifest.json", read_manifest(tmp_path)["scenario"]):
        control = load_scenario(source).control
        assert (control.change_penalty, control.place_change_penalty) == (penalty, 0.5)


def test_each_file_of_a_folder_has_its_own_format(tmp_path):
    """A later command can add to an old folder."""
    old, new = tmp_path / "front-a.json", tmp_path / "front-b.json"
    stored = {"scenario": as_settings(load_scenario("paper", FREE))}
    old.write_text(json.dumps(stored))
    write_stored(new, stored)
    controls = [read_stored(path)["scenario"]["control"] for path in (old, new)]
    assert [control["change_penalty"] for control in controls] == [None, 0]


def test_a_stored_row_is_read_in_the_order_of_the_released_formats():
    """So a new field goes last, with a default."""
    visit = parsed(Visit, ["A", "1", 0, 3, 5, 6, 2, 1, 0.5, 1.1])
    assert (visit.start, visit.berthed, visit.waiting, visit.late_hours) == (3, 2, 1, 0.5)
