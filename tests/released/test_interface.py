"""A program written against a release keeps working: names, signatures, flags and tuple shapes."""

import json
from pathlib import Path

import pytest

from tests.released.interface import interface

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]
TODAY = interface()
CHANGED_DEFAULTS = {
    "experiments.compare": ["policies"],
    "experiments.sweep": ["policies"],
    "experiments.robustness": ["replications"],
}
"""CHANGELOG.md has the upgrade step of each."""


def released(part):
    """What each release had, by name."""
    return [pytest.param(*pair, id=pair[0]) for one in RELEASES for pair in one[part].items()]


def assert_takes_the_same_calls(old, new, changed=()):
    """The old parameters are as they were, in the same places, and any new one is optional."""
    placed = [one for one in old if one[1] != "KEYWORD_ONLY"]
    assert [one[0] for one in new[: len(placed)]] == [one[0] for one in placed]
    by_name = {one[0]: one for one in new}
    for name, kind, default in old:
        assert by_name[name][1] in (kind, "POSITIONAL_OR_KEYWORD")
        assert default in ("required", by_name[name][2]) or name in changed
    assert all(one[2] != "required" for one in new if one[0] not in [name for name, *_ in old])


@pytest.mark.parametrize(("name", "old"), released("names"))
def test_a_released_name_is_there_and_is_used_as_it_was(name, old):
    """A named tuple unpacks into the same values, and an error is caught by the same clauses."""
    new = TODAY["names"][name]
    assert new.get("shape") == old.get("shape")
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    assert set(old.get("attributes", ())) <= set(new.get("attributes", ()))
    assert_takes_the_same_calls(
        old.get("parameters", []), new.get("parameters", []), CHANGED_DEFAULTS.get(name, ())
    )
    for method, parameters in old.get("methods", {}).items():
        assert_takes_the_same_calls(parameters, new["methods"][method])


@pytest.mark.parametrize(("name", "old"), released("commands"))
def test_a_released_command_takes_its_flags_and_needs_no_more(name, old):
    """Its arguments keep their order."""
    new = TODAY["commands"][name]
    assert all(one in new for one in old)
    assert all(one[-1] == "optional" for one in new if one not in old)
    arguments = [[one for one in own if one[0][0] != "-"] for own in (old, new)]
    assert arguments[0] == arguments[1][: len(arguments[0])]
