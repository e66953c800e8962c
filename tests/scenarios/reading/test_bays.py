"""A table of bays, as people lay it out, and what is asked about one."""

import pytest

from scenarios import InputError, load_scenario
from scenarios.reading.tables.bay_numbers import places_of
from scenarios.storing import as_settings

CALLS = "Vessel,Voyage,ETA,Berth,Moves\nAurora,1E,0,1,100\nBoreal,2W,1,2,50\nAurora,2E,90,1,30\n"
BY_ROWS = "vessel,bay,discharge,load\nAurora,02,10,20\nAurora,06,30,\nAurora,14,,40\n"
TASKS = [(2, "discharge", 10), (2, "load", 20), (6, "discharge", 30), (14, "load", 40)]


@pytest.fixture
def stowed(read, tmp_path):
    """Load the calls with a table of bays."""

    def load(table, settings=None, calls=CALLS):
        (tmp_path / "bays.csv").write_text(table, "utf-8")
        return read(calls, {"bays": str(tmp_path / "bays.csv")} | (settings or {}))

    return load


def tasks_of(call):
    """Without their places."""
    return [(task.bay, task.name, task.moves) for task in call.bays.tasks]


@pytest.mark.parametrize(
    "table",
    [
        BY_ROWS,
        "Working plan\n\nShip;Bay No.;Load;Disch;Total\nAURORA;Bay 02;20;10;30\n;Bay 06;-;30;30"
        "\n;Bay 14;40;0;40\nTotal;;60;40;100\n",
        "선명,베이,양하,적하\nAurora,01/03,10,20\nAurora,05-07,30,0\nAurora,14,0,40\n",
        "Vessel,Work,02,06,10,14\nAurora,Discharge,10,30,,\nAurora,Load,20,,,40\n",
        "Vessel,Bay 02 D,Bay 02 L,Bay 06 D,Bay 14 L,Total\nAurora,10,20,30,40,100\n",
        "Vessel,Bay 02,,Bay 06,,Bay 14,\n,Disch,Load,Disch,Load,Disch,Load\nAurora,10,20,30,,,40\n",
        "vessel,bay,disch 20,disch 40,load 20,load 40\nAurora,2,4,6,20,0\nAurora,6,0,30,0,0\n"
        "Aurora,14,0,0,15,25\n",
        "vessel,bay,level,discharge,load\nAurora,2,deck,4,20\nAurora,2,hold,6,0\n"
        "Aurora,6,deck,30,0\nAurora,14,deck,0,40\n",
    ],
)
def test_every_layout_gives_the_same_bays(stowed, table):
    """A row for each bay or a column for each. The ship's other call and Boreal get none."""
    first, *others = stowed(table).calls
    assert tasks_of(first) == TASKS
    assert [call.bays for call in others] == [None, None]


def test_twenty_foot_bays_share_the_place_of_their_forty_foot_bay():
    """Also on a ship with a lone 20-foot bay, whose 40-foot bays are 04, 08 and so on."""
    assert places_of([1, 2, 3, 5, 6, 14], "stowage") == {1: 1, 2: 1, 3: 1, 5: 2, 6: 2, 14: 4}
    places = places_of([1, 3, 4, 5, 8], "stowage")
    assert [places[bay] - places[1] for bay in (3, 4, 5, 8)] == [1, 1, 1, 2]


def test_a_ship_takes_the_hours_that_its_bays_allow(stowed):
    """Only one crane at a time can work bays 02 and 06, so a third crane adds nothing."""
    call = stowed(BY_ROWS, {"quay.crane_rate": 20, "quay.bay_minutes": 0}).calls[0]
    assert (call.hours_by_cranes[:2], call.max_cranes) == ((5, 3), 2)


def test_a_voyage_or_else_the_sum_says_which_call_is_meant(stowed):
    """Aurora calls twice."""
    for table in ("vessel,voyage,bay,moves\nAurora,2E,2,30\n", "vessel,bay,moves\nAurora,2,30\n"):
        assert [bool(call.bays) for call in stowed(table).calls] == [False, False, True]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (BY_ROWS.replace("40", "90"), "have 150 moves, but its workload is 100.*input.bay_totals"),
        (BY_ROWS.replace("Aurora", "Aurore"), "Aurore.*not a vessel.*input.skip_unknown_bays"),
        ("vessel,bay,moves\nBoreal,1,10\nBoreal,2,20\nBoreal,4,20\n", "input.bay_numbers"),
        ("vessel,bay,moves\nBoreal,2,25\nBoreal,2,25\n", "input.repeats"),
        ("vessel,bay,moves\nBoreal,aft,50\n", "is no bay"),
        ("vessel,bay,moves\nBoreal,2,-50\n", "row 2"),
        ("vessel,bay,moves,load\nBoreal,2,50,20\n", "not the sum"),
        ("vessel,bay,moves\nBoreal,2,50\nBoreal,6,#REF!\n", "row 3.*no number of moves"),
        ("vessel,02,six,10\nBoreal,25,9,25\n", "'six' lies among the bays"),
        ("bay,moves\n2,50\n", "no column names the ships"),
    ],
)
def test_a_doubt_is_asked_about(stowed, table, words):
    """The message names the cause, or the setting that settles it."""
    with pytest.raises(InputError, match=words):
        stowed(table)


def test_the_answers_settle_a_disagreement_and_an_unknown_ship(stowed):
    """Either the bays or the calls may be right."""
    table = "vessel,bay,moves\nBoreal,2,60\nBoreal,10,40\nNobody,2,5\n"
    for right, moves in (("bays", [60, 40]), ("calls", [30, 20])):
        settings = {"input.bay_totals": right, "input.skip_unknown_bays": True}
        call = stowed(table, settings).call["Boreal"]
        assert ([task.moves for task in call.stowage.tasks], call.workload) == (moves, sum(moves))


def test_hatch_covers_are_work_that_a_workload_need_not_count(stowed):
    """They come between discharge and load."""
    table = "vessel,bay,load,hatch covers,discharge\nBoreal,2,30,4,20\n"
    call = stowed(table, {"quay.crane_rate": 27}).call["Boreal"]
    assert tasks_of(call) == [(2, "discharge", 20), (2, "hatch covers", 4), (2, "load", 30)]
    assert (call.workload, call.hours_by_cranes[0]) == (50, 2)


def test_stored_bays_load_again_and_can_be_turned_off(stowed):
    """Then the ship is as it would be without them."""
    scenario = stowed(BY_ROWS)
    assert load_scenario(as_settings(scenario)).calls == scenario.calls
    assert (
        load_scenario(scenario, {"bays": "none"}).calls == stowed(BY_ROWS, {"bays": "none"}).calls
    )
