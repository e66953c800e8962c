"""Published instances and their authors' plans. The small ones here are made up."""

import csv

import pytest

from optimizer import check_plan, optimize, read_plan
from optimizer.model.plan import costs_of
from scenarios import InputError, load_scenario

INSTANCE = """50 30 4 3
30 0 5 200 1000 2000 1 2 3 9 6
20 1 4 100 1000 3000 25 1 2 8 4
20 2 20 200 500 2000 45 1 1 5
"""
PLAN = """Solution:
Vessel 1, length: 30, position: 1, start: 0, end: 6, ncranes: 3, cranes: 1 2 3
Vessel 2, length: 20, position: 31, start: 1, end: 9, ncranes: 1, cranes: 4
Vessel 3, length: 20, position: 31, start: 9, end: 14, ncranes: 1, cranes: 4
"""
WITH_SETUP = (
    INSTANCE.replace("3\n30", "3\nC 100 0.2\n30")
    .replace("1 4 100", "1 4.5 100")
    .replace("8 4", "8.4 4.1")
)
PLAN_WITH_SETUP = PLAN.replace("end: 9,", "end: 9.4,").replace("9, end: 14", "9.6, end: 14.6")


@pytest.fixture
def load(tmp_path):
    """Load an instance, and perhaps a plan, given as text."""

    def loaded(instance=INSTANCE, plan=None, encoding="utf-8"):
        (tmp_path / "made.dat").write_text(instance, encoding)
        scenario = load_scenario(tmp_path / "made.dat")
        (tmp_path / "made.txt").write_text(plan or "", encoding)
        return (scenario, read_plan(tmp_path / "made.txt", scenario)) if plan else scenario

    return loaded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_costs_what_the_authors_formula_gives(load, encoding):
    """Ship 2 is 6 sections off and 9 - 1 - 4 hours late. Ship 3 waits 7, and is 14 sections off."""
    scenario, plan = load(INSTANCE.replace("\n", "\r\n"), PLAN, encoding)
    assert check_plan(scenario, plan) == []
    assert costs_of(scenario, plan).cost == 6 * 100 + 4 * 3000 + 7 * 500 + 14 * 200


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("end: 6,", "end: 5,", "4"),
        ("position: 31, start: 1,", "position: 30, start: 1,", "2"),
        ("start: 9, end: 14", "start: 27, end: 32", "horizon"),
        ("ncranes: 3, cranes: 1 2 3", "ncranes: 3, cranes: 2 3 4", "3"),
        ("ncranes: 3, cranes: 1 2 3", "ncranes: 1, cranes: 1", "min_cranes"),
    ],
)
def test_the_checker_names_the_rule_that_an_edited_plan_breaks(load, old, new, rule):
    """Too short, too near, too late, a crane in two places, and too few cranes."""
    assert rule in {one.rule for one in check_plan(*load(plan=PLAN.replace(old, new)))}


def test_both_algorithms_find_the_optimum_that_was_worked_by_hand(load):
    """Ship 1 makes do with two cranes and is 3 hours late, so that ship 2 is on time."""
    least = 3 * 2000 + 6 * 100 + 3 * 500 + 14 * 200
    for algorithm in ("memetic", "exact"):
        assert optimize(load(), algorithm, goal="time").points[0].cost == least


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("50 30 4 3", "50 30 4 4", r"line 1, value 4 \(ships\): 4, but 3 lines follow"),
        ("50 30 4 3", "50 30 4", "line 1: it has 3 values. Give 4"),
        ("20 1 4", "20 soon 4", r"line 3, value 2 \(arrival\): 'soon' is not a number"),
        ("1 2 8 4", "1 2 8", "line 3: it has 10 values. Give 11"),
        ("1 2 8 4", "2 1 8 4", "line 3: the least cranes, 2, are over the most"),
        (
            "1 2 8 4",
            "1 2 4 8",
            "vessel '2' has hours_by_cranes 4, 8, in which more cranes are slower",
        ),
        ("50 30", "50 3", "cannot be done by planning.horizon_hours"),
    ],
)
def test_a_faulty_instance_is_refused_with_its_place(load, old, new, words):
    """The line and the value, or the ship."""
    with pytest.raises(InputError, match=words):
        load(INSTANCE.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Vessel 3", "Vessel 4", "line 4: there is no vessel 4"),
        ("length: 30", "length: 31", "another instance"),
        ("cranes: 1 2 3", "cranes: 1 2 5", "line 2: a crane is not one of the quay's"),
        ("cranes: 1 2 3", "cranes: 1 2", "line 2: ncranes is 3"),
        ("start: 0", "start: dawn", "line 2: .* cannot be read"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_line(load, old, new, words):
    """Before any rule is checked."""
    with pytest.raises(InputError, match=words):
        load(plan=PLAN.replace(old, new))


def test_a_table_that_is_called_dat_is_still_a_table(read):
    """It has a header, where an instance has numbers."""
    assert read("vessel,arrival,berth,teu\nA,0,1,100\n", name="calls.dat").calls[0].vessel == "A"


@pytest.mark.painted
def test_the_commands_take_an_instance_and_give_cost_in_its_units(load, quaysim, tmp_path):
    """The stored scenario is the same one, and the report does not call cost hours."""
    scenario, _ = load(plan=PLAN)
    assert "cost 18900.00 units" in quaysim("check", "made.dat", "made.txt").out
    assert "10900.00" in quaysim("optimize", "made.dat", "--goal", "time", "--out", "out").out
    assert load_scenario(tmp_path / "out" / "manifest.json") == scenario
    quaysim("report", "out")
    assert "10,900 units" in (tmp_path / "out" / "report.html").read_text()
    assert "Cost (units)" in (tmp_path / "out" / "figures" / "front.svg").read_text()


def test_an_instance_with_set_up_has_changeovers_and_times_to_the_second(load):
    """Ship 3 follows ship 2 at its place, so crane 4 needs the set-up alone."""
    scenario, plan = load(WITH_SETUP, PLAN_WITH_SETUP)
    assert scenario.quay.move_rule == "changeover"
    assert check_plan(scenario, plan) == []
    late = (9.4 - 1 - 4.5) * 3000
    assert costs_of(scenario, plan).cost == pytest.approx(600 + late + 7.6 * 500 + 14 * 200)


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        ("31, start: 9.599, end: 14.599", set()),
        ("31, start: 9.59, end: 14.59", {"changeover"}),
        ("30.5, start: 9.6, end: 14.6", {"changeover"}),
        ("30.5, start: 9.605, end: 14.605", set()),
    ],
)
def test_a_changeover_is_checked_to_the_precision_of_the_authors_plans(load, new, broken):
    """Half a section takes 0.005 h, and their times are rounded to 0.001 h."""
    plan = PLAN_WITH_SETUP.replace("31, start: 9.6, end: 14.6", new)
    assert {one.rule for one in check_plan(*load(WITH_SETUP, plan))} == broken


def test_two_ships_that_overlap_only_by_rounding_are_put_in_turn(load):
    """Ship 3 takes the place of ship 2, with another crane."""
    plan = PLAN_WITH_SETUP.replace(
        "9.6, end: 14.6, ncranes: 1, cranes: 4", "{}, ncranes: 1, cranes: 3"
    )
    assert check_plan(*load(WITH_SETUP, plan.format("9.399, end: 14.399"))) == []
    assert check_plan(*load(WITH_SETUP, plan.format("9.397, end: 14.397")))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("C 100", "line 2: it has 1 value. Give 2: speed, set-up"),
        ("C 0 0.2", r"line 2, value 1 \(speed\): '0' is not a number from 0.1"),
        ("C 100 -1", r"line 2, value 2 \(set-up\): '-1' is not a number from 0"),
    ],
)
def test_a_faulty_line_of_crane_times_is_refused(load, line, words):
    """As any other line is."""
    with pytest.raises(InputError, match=words):
        load(WITH_SETUP.replace("C 100 0.2", line))


@pytest.mark.parametrize("folder", ["correcher", "correcher-setup"])
def test_every_published_plan_is_legal_at_its_published_cost(published, folder):
    """All that are listed beside the project."""
    published = published.with_name(folder)
    with (published / "best.csv").open() as file:
        for row in csv.DictReader(file):
            scenario = load_scenario(published / "instances" / row["instance"])
            plan = read_plan((published / "plans" / row["instance"]).with_suffix(".txt"), scenario)
            assert check_plan(scenario, plan) == []
            assert costs_of(scenario, plan).cost == float(row["cost"])


def test_the_search_reaches_a_published_optimum_with_set_up(published):
    """One that took its authors two minutes to prove. Their plan's times are rounded."""
    (source,) = published.with_name("correcher-setup").glob("instances/*_67_Q15_*")
    front = optimize(load_scenario(source, {"planning.evaluations": 200_000}), goal="time")
    assert front.points[0].cost == pytest.approx(306_923, abs=1)


def test_the_search_reaches_a_published_optimum(published):
    """One of 35 ships, which took its authors half an hour to prove."""
    source = published / "instances" / "instance_Gen_ParkKim2003_10m_35_7.dat"
    front = optimize(load_scenario(source, {"planning.evaluations": 300_000}), goal="time")
    assert front.lower_bound < front.points[0].cost == 108_600
