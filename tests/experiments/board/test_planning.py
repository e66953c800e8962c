"""What a replan on the board keeps, and what it says when it cannot."""

import itertools
import random
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.board import a_week, beyond_reach
from benchmarks.random_quays import random_real_quay, with_random_bays
from experiments.board import picture, planning
from experiments.board.draft import Draft
from experiments.board.edits import Add, Drop, OrderGangs, Pin, Revise, TakeOut, Unpin
from experiments.board.saving import save
from experiments.board.starting import board_folder, open_desk
from experiments.board.stays import quayside
from optimizer import check_plan, optimize, read_plan
from optimizer.control.bays import splits_of
from scenarios import InputError, load_scenario
from scenarios.schedule.call import moved
from tests.experiments.board.conftest import finish
from tests.quays import FAULTS


def opened(scenario):
    """With a quick plan."""
    scenario = replace(scenario, planning=replace(scenario.planning, evaluations=1500))
    return Draft.of(scenario, optimize(scenario, jobs=1).cheapest.plan)


def after(draft, *edits):
    """The edits, and a replan."""
    for edit in edits:
        draft = edit.apply(draft)[0]
    return draft.with_plan(planning.replanned(draft, 20_000))


def starts(draft):
    """By ship."""
    return {name: start for name, (start, _) in draft.plan.handling().items()}


@pytest.fixture(scope="module")
def in_a_row():
    """One berth and one crane. Each ship takes four hours."""
    calls = {
        "vessel": [*"ABC"],
        "arrival": [0, 5, 20],
        "due": [50, 12, 50],
        "workload": 200,
        "berth": 1,
    }
    return opened(load_scenario(pd.DataFrame(calls), cranes=1))


def test_a_pin_holds_and_only_the_ship_in_its_way_moves(in_a_row):
    """B then leaves at 12, which is when it is due. Without the pin all goes back."""
    pinned = after(in_a_row, Pin("A", 4, 0))
    assert starts(pinned) == {"A": 4, "B": 8, "C": 20}
    before, now = (planning.outlook(one, 0) for one in (in_a_row, pinned))
    assert now.promised["A"][1] == pytest.approx(4 + 4 * 1.2, abs=0.1)
    assert (before.parts["Waiting"], now.parts["Waiting"]) == (0, 7)
    assert before.promised["B"].chance_late < 0.1 < 0.4 < now.promised["B"].chance_late
    assert starts(after(pinned, Unpin("A"))) == {"A": 0, "B": 5, "C": 20}


def test_pins_that_cannot_both_hold_are_named(in_a_row):
    """And the plan is legal all the same."""
    both = after(in_a_row, Pin("A", 6, 0), Pin("B", 7, 0))
    assert "Collides with A, which is pinned too" in quayside(both).missed_pins["B"].text
    assert not check_plan(both.scenario, both.plan)


def test_a_pin_that_cannot_hold_breaks_no_other(in_a_row):
    """B has to wait for A. Going next, it would hold C up by an hour, so it waits for C too."""
    pinned = after(in_a_row, Pin("A", 14, 0), Pin("B", 15, 0), Pin("C", 21, 0))
    assert starts(pinned) == {"A": 14, "B": 25, "C": 21}
    assert [*quayside(pinned).missed_pins] == ["B"]


def test_a_lost_pin_is_tried_again_only_after_an_edit_near_it(in_a_row):
    """Pinning C next day leaves B where it is, and still named. Without A, B gets its pin."""
    both = after(in_a_row, Pin("A", 6, 0), Pin("B", 7, 0))
    far = Pin("C", 30, 0).apply(both)[0]
    assert (quayside(far).edited, [*quayside(far).missed_pins]) == (["C"], ["B"])
    assert starts(after(far)) == {"A": 6, "B": 10, "C": 30}
    assert starts(after(both, Drop("A"))) == {"B": 7, "C": 20}


def test_a_stopped_search_gives_a_legal_plan(in_a_row):
    """It stops before its first round."""
    draft = Pin("A", 4, 0).apply(in_a_row)[0]
    assert not check_plan(draft.scenario, planning.replanned(draft, 10**9, lambda _: False))


@pytest.mark.parametrize("is_continuous", [False, True])
def test_an_edit_at_the_end_of_the_week_leaves_its_start_alone(is_continuous):
    """Though the plan is a quick one, which a search could better everywhere."""
    draft = opened(a_week(34, is_continuous))
    stay = quayside(draft).stays["Ship 33"]
    changed = picture.changes(after(draft, Pin("Ship 33", stay.start + 3, stay.place)), draft)
    assert "Ship 33" in dict(changed)
    assert not [name for name, _ in changed if starts(draft)[name] < 120]


@pytest.mark.parametrize("seed", range(16))
def test_one_edit_changes_only_the_ships_that_it_reaches(seed):
    """The calls are spread over days, and a search could better the quick plan everywhere."""
    draw, scenario = random.Random(seed), random_real_quay(seed)
    spread = (moved(call, 20 * number) for number, call in enumerate(scenario.calls))
    planning_ = replace(scenario.planning, objective="nominal", horizon_hours=None)
    draft = opened(replace(scenario, calls=tuple(spread), planning=planning_))
    assert planning.replanned(draft, 2000) == draft.plan
    for call in draw.choices(draft.scenario.calls, k=3):
        start, ends = starts(draft)[call.vessel], draw.choice(draft.scenario.rules.ranges(call))
        edits = [
            Pin(call.vessel, start + draw.choice([0, 2, 30]), draw.uniform(*ends)),
            Revise(call.vessel, workload=call.workload * draw.choice([0.5, 2])),
        ]
        edited = draw.choice(edits).apply(draft)[0]
        now = edited.with_plan(planning.replanned(edited, 2000))
        assert not beyond_reach(draft, now, call.vessel)


@pytest.mark.parametrize("pinned_until", [0, 24])
def test_a_ship_that_is_moved_to_a_free_place_changes_no_other(pinned_until):
    """Friday's Sirius goes to 325 m, where nothing is in its way. Monday's ships may be pinned."""
    scenario = load_scenario(FAULTS / "board" / "quay.toml")
    draft = Draft.of(scenario, read_plan(FAULTS / "board" / "quay-plan.csv", scenario))
    for stay in [one for one in quayside(draft).stays.values() if one.start < pinned_until]:
        draft = Pin(stay.vessel, stay.start, stay.place).apply(draft)[0]
    assert bool(draft.pins) == bool(pinned_until)
    name = max((name for name in starts(draft) if "Sirius" in name), key=starts(draft).get)
    now = after(draft, Pin(name, starts(draft)[name], 325))
    assert [*dict(picture.changes(now, draft))] == [name]


def test_a_ship_that_a_replan_makes_late_is_named_first(in_a_row, tmp_path):
    """B is due at 12, and has to wait until 9 for its four hours."""
    scenario = in_a_row.scenario
    desk = open_desk(board_folder(tmp_path, scenario, 0, in_a_row), scenario, 0, in_a_row)
    desk.edit({"kind": "Pin", "vessel": "A", "start": 5, "place": 0})
    said = finish(desk, lambda: desk.begin(saves=False))
    assert said.startswith("These now leave after their due times: B by 1")


def test_a_dropped_ship_is_added_again_with_a_voyage_and_a_line(in_a_row):
    """It keeps its name. A ship that is still listed is not added twice."""
    again = Add("B", 8, 100, voyage="7E", line="Coastal")
    call = after(in_a_row, Drop("B"), again).scenario.call["B"]
    assert (call.arrival, call.workload, call.voyage, call.line) == (8, 100, "7E", "Coastal")
    with pytest.raises(InputError, match="has a call already"):
        again.apply(in_a_row)


def test_a_delay_hits_the_ship_that_gets_the_crane_and_the_next_at_the_berth():
    """The one crane works A until 4, and then B at the other berth. C has A's berth from 20."""
    calls = {"vessel": [*"ABC"], "arrival": [0, 1, 20], "workload": 200, "berth": [1, 2, 1]}
    quay = quayside(opened(load_scenario(pd.DataFrame(calls), cranes=1)))
    assert quay.behind(quay.stays["A"]) == "B at once, for a crane; C after 16.0 h, for its place"
    assert quay.behind(quay.stays["C"]) == ""


@pytest.mark.parametrize("seed", range(10))
def test_any_edits_on_any_quay_save_a_plan_that_the_checker_passes(seed, tmp_path):
    """Each pin has its place, and its time unless it is named. Every other quay has bays."""
    draw, scenario = random.Random(seed), random_real_quay(seed)
    draft = opened(with_random_bays(scenario, seed) if seed % 2 else scenario)
    for turn in range(6):
        stay = draw.choice(list(quayside(draft).stays.values()))
        call, later = draft.listed.call[stay.vessel], stay.start + draw.uniform(0, 12)
        place = draw.choice(list(quayside(draft).stays.values())).place
        edits = [
            *[Pin(stay.vessel, later, place)] * 4,
            Revise(stay.vessel, later, call.workload * draw.uniform(0.5, 2)),
            Add(f"New {turn}", later, call.workload, length=call.length),
            Drop(stay.vessel),
            TakeOut(draw.randint(1, draft.listed.quay.cranes), stay.start, later + 1),
            OrderGangs(draw.choice(draft.shifts).start, draw.randint(0, 3)),
        ]
        with suppress(InputError):
            draft = draw.choice(edits).apply(draft)[0]
        picture.picture(draft, draft.planned)
        draft = after(draft) if turn % 2 else draft
    board_folder(tmp_path, draft.scenario, 0, draft)
    save(tmp_path, draft, draft.scenario, (), 0, lambda: False)
    scenario = load_scenario(tmp_path / "scenario.toml")
    plan = read_plan(tmp_path / "plan.csv", scenario)
    assert not check_plan(scenario, plan)
    assert not splits_of(scenario, plan).misfits
    for name, pin in draft.pins.items():
        assert plan.places(scenario.quay)[name] == pytest.approx(pin.place)
        is_kept = abs(plan.handling()[name][0] - pin.start) < 0.01
        assert is_kept != (name in quayside(draft).missed_pins)


@pytest.mark.parametrize(("typed", "hour"), [("Thu 02:00", 242), ("Thu 02:00, week 3", 410)])
def test_an_eta_on_a_pro_forma_is_in_the_ships_own_week_unless_it_names_one(typed, hour):
    """The ship was to come on Wednesday of the second week."""
    draft = opened(load_scenario(FAULTS / "pro-forma.csv", cranes=6))
    edited = Revise("Island Feeder (2)", typed).apply(draft)[0]
    assert edited.listed.call["Island Feeder (2)"].arrival == hour


def test_a_long_lists_promises_are_rough_at_first_and_then_those_of_all_futures(
    tmp_path, in_a_row, monkeypatch
):
    """The page is told of each."""
    monkeypatch.setattr("experiments.board.desk._A_LONG_LIST", 2)
    scenario = in_a_row.scenario
    desk = open_desk(board_folder(tmp_path, scenario, 0, in_a_row), scenario, 0, in_a_row)
    finish(desk, desk.pulse)
    rough = desk.risks()
    finish(desk, desk.pulse)
    assert (rough["isRough"], desk.risks()["isRough"], desk.pulse()["hasFullRisks"]) == (1, 0, 1)
    full = planning.outlook(in_a_row, 0).promised["B"].promised
    assert desk.risks()["ships"]["B"]["promised"] == full != rough["ships"]["B"]["promised"]


def test_promises_that_give_way_are_the_same_and_can_be_ended(in_a_row):
    """They are worked out a few futures at a time."""
    asked = []
    outlook = planning.outlook(in_a_row, 0, None, lambda *which: asked.append(which))
    assert outlook == planning.outlook(in_a_row, 0)
    assert len(asked) > 50

    def end_soon(*_):
        if next(calls) > 3:
            raise TimeoutError

    calls = itertools.count()
    with pytest.raises(TimeoutError):
        planning.outlook(in_a_row, 0, None, end_soon)
