"""The answer for a real list, on a day that is worked by hand."""

import json
from pathlib import Path

CALLS = """Vessel,ETA,Berth,Moves,ETD,Max cranes
Alder,2027-03-01 05:00,1,560,2027-03-01 15:00,2
Birch,2027-03-01 13:00,2,84,2027-03-02 12:00,1
Cedar,2027-03-03 09:00,1,56,2027-03-04 12:00,1
"""
CALM = ["--cranes", 3, "--set", "uncertainty=none", "--set", "quay.crane_rate=28"]


def test_a_run_of_a_real_list_opens_with_ships_gangs_and_trouble(quaysim):
    """Alder moors for an hour, has two cranes from 06:00 to 16:00, and leaves two hours late."""
    Path("calls.csv").write_text(CALLS)
    words = ["run", "calls.csv", *CALM, "--policies", "fixed", "--replications", 2, "--jobs", 1]
    printed = quaysim(*words, "--out", "out").out
    ships, gangs, risk, *_ = json.loads(quaysim(*words, "--out", "out", "--json").out)["answer"]
    assert ships == (
        "In the 24 hours from Mon 1 Mar 06:00 you work 2 of 3 ships: Alder at berth 1 until "
        "Mon 1 Mar 17:00, Birch at berth 2 until Mon 1 Mar 18:00."
    )
    assert gangs.startswith("The plan uses 2 in the shift from Mon 1 Mar 06:00, 3 in the shift")
    assert risk.startswith("Late even if all goes to plan: Alder by 2.0 h. Every other ship")
    assert printed.startswith("Ships: ")
    assert len(printed.splitlines()) < 15
    assert "<td>28 lifts an hour</td><td>set by the user" in Path("out/report.html").read_text()


def answer_of(quaysim, *more):
    """That of a calm run on calls.csv."""
    words = ["run", "calls.csv", *CALM, "--policies", "fixed", "--replications", 2, "--jobs", 1]
    return " ".join(json.loads(quaysim(*words, *more, "--json").out)["answer"])


def test_a_ship_that_is_sent_to_another_berth_is_named(quaysim):
    """Birch would have to wait four hours for Alder."""
    calls = CALLS.replace(",2,84,", ",1,84,").replace(",1,56,", ",2,56,").splitlines()
    pins = ("Pinned", "yes", "no", "no")
    Path("calls.csv").write_text("\n".join(map(",".join, zip(calls, pins, strict=True))))
    choosing = ["--set", "planning.choose_berths=true", "--set", "planning.berth_change_weight=1"]
    assert "The plan has Birch at berth 2 instead of 1." in answer_of(quaysim, *choosing)


def test_a_gang_that_the_bays_leave_nothing_to_lift_is_named(quaysim):
    """One crane needs 14 hours for bay 2, from 06:00. The other is done with bay 30 by 13:00."""
    Path("calls.csv").write_text("Vessel,ETA,Moves,Max cranes\nAlder,2027-03-01 05:00,588,2\n")
    Path("bays.csv").write_text("Vessel,Bay,Moves\nAlder,2,392\nAlder,30,196\n")
    prices = "prices={ship_hour=5000,gang_shift=[100]}"
    said = answer_of(quaysim, "--set", "bays=bays.csv", "--set", prices)
    assert "could do without them: 1 gang from Mon 1 Mar 14:00." in said
