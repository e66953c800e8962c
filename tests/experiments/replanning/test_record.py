"""In any chain of news, what is in force is what the rule says: each source's latest change.

The model below knows nothing of the product. All ships stay ahead, so no plan has a say.
"""

import itertools
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from experiments.board import planning
from experiments.board.draft import Draft
from experiments.board.edits import Add, Drop, End, Pin, Revise, TakeOut, Unpin
from experiments.board.opening import open_plan
from experiments.board.saving import save
from experiments.board.starting import board_folder
from experiments.replanning.present import Present, Told
from experiments.replanning.replanning import replanned
from scenarios import load_scenario

ORIGIN = datetime(2027, 3, 1)
SHIPS = st.sampled_from("ABCDE")
HOURS = st.sampled_from([110, 130, 150, 170])
WORK = st.sampled_from([200, 400, 600])
FIRST = {name: (120 + 20 * at, 300, "1") for at, name in enumerate("ABC")}
SETTINGS = {
    "quay.berths": 2,
    "input.port": "DEHAM",
    "planning.choose_berths": True,
    "planning.evaluations": 100,
    "control.evaluations": 2,
    "control.futures": 0,
    "uncertainty": "none",
}
CLOSURE = {"berth": "2", "start": 140, "end": 145}


class Model:
    """News is a source saying something other than what it said last. The latest is in force."""

    def __init__(self):
        self.said, self.in_force, self.listed, self.last_list = {}, {}, set(), None
        self.pins, self.limits, self.outages = {}, {}, set()

    def hear(self, source, ship, **values):
        """Returns whether there was any news. The planner's word always counts."""
        news = {
            field: value
            for field, value in values.items()
            if source == "planner" or self.said.get((source, ship, field)) != value
        }
        self.said |= {(source, ship, field): value for field, value in news.items()}
        self.in_force.setdefault(ship, {}).update(news)
        return bool(news)

    def export(self, rows):
        """A workload of 0 is silence. A list says nothing beyond its last arrival."""
        if rows == self.last_list:
            return
        self.last_list, last = rows, max([0, *(eta for eta, _, _ in rows.values())])
        for ship in sorted(self.listed - rows.keys()):
            if max(self.said["export", ship, "eta"], self.in_force[ship]["eta"]) <= last:
                self.hear("export", ship, comes=False)
                self.listed.remove(ship)
        for ship, (eta, work, berth) in rows.items():
            self.hear("export", ship, eta=eta, berth=berth, comes=True)
            if work:
                self.hear("export", ship, work=work)
            self.listed.add(ship)

    @property
    def coming(self):
        """The ETA, the workload and the berth of each ship that will come."""
        ships = self.in_force.items()
        return {
            name: (one["eta"], one["work"], one["berth"]) for name, one in ships if one["comes"]
        }


def at(hours):
    """As a date."""
    return ORIGIN + timedelta(hours=hours)


def table_of(rows):
    """An export. Its first ship has gone, and its second never changes."""
    cells = {"Y": (0, 50, "1"), "Z": (100, 50, "2")} | rows
    return pd.DataFrame(
        [(name, "1E", at(eta), work, berth) for name, (eta, work, berth) in cells.items()],
        columns=["Vessel", "Voyage", "ETA", "TEU", "Berth"],
    )


def schedule_of(ship, eta):
    """A carrier's, in which a call with no ETA is omitted."""
    time = f"{at(eta or 140).isoformat()}+01:00"
    call = {
        "carrierImportVoyageNumber": "1E",
        "location": {"UNLocationCode": "DEHAM"},
        "statusCodes": [] if eta else ["OMIT"],
        "timestamps": [
            {"eventTypeCode": "ARRI", "eventClassifierCode": "EST", "eventDateTime": time}
        ],
    }
    return [{"vesselSchedules": [{"vesselName": ship, "transportCalls": [call]}]}]


class Terminal(RuleBasedStateMachine):
    """The product beside the model."""

    folders = itertools.count()

    def __init__(self):
        super().__init__()
        self.model, self.rows, self.now, self.status, self.is_closed = (
            Model(),
            FIRST,
            6,
            None,
            False,
        )
        self.model.export(FIRST)
        self.folder, self.scenario = None, load_scenario(table_of(FIRST), SETTINGS, cranes=4)
        first = replanned(Present.of(self.scenario, self.now, None, Told()))
        self.draft = Draft.of(self.scenario, first.plan)

    def morning(self, **told):
        """From the folder that was just saved, or else from the board as it stands."""
        self.now += 1
        draft, told = self.draft, Told(accept_schedule=True, **told)
        old = self.folder or replace(draft.plan, known=draft.planned.known)
        told = told if self.folder else replace(told, record=draft.known.record)
        result = replanned(Present.of(self.scenario, self.now, old, told))
        self.draft, self.folder = Draft.of(self.scenario, result.plan), None
        starts, places = result.plan.handling(), result.plan.places(self.scenario.quay)
        assert starts.keys() == {"Z", *self.model.coming}
        for ship in self.model.pins.keys() & starts.keys():
            start, place = self.model.pins[ship]
            assert places[ship] == place
            is_named = any(f"{ship} was pinned" in text for _, text in result._harms)
            assert (abs(starts[ship][0] - start) < 0.02) != is_named

    def edit(self, edit):
        """On the board."""
        self.draft, self.folder = edit.apply(self.draft)[0], None

    @rule(ship=SHIPS, row=st.none() | st.tuples(HOURS, WORK | st.just(0), st.sampled_from("12")))
    def export(self, ship, row):
        """One row is changed, added or left out."""
        if row and not (row[1] or ship in self.model.in_force):
            row = (row[0], 500, row[2])
        self.rows = {name: one for name, one in (self.rows | {ship: row}).items() if one}
        self.same_export()

    @rule()
    def same_export(self):
        """Whatever has been said since."""
        self.model.export(self.rows)
        self.morning(schedule=table_of(self.rows))

    @rule(ship=SHIPS, eta=st.none() | HOURS)
    def carrier(self, ship, eta):
        """It cannot add a call, for want of a workload."""
        if ship in self.model.in_force:
            self.model.hear("carrier", ship, comes=bool(eta), **({"eta": eta} if eta else {}))
        self.morning(schedule=schedule_of(ship, eta))

    @rule(ship=SHIPS, eta=st.none() | HOURS)
    def status_table(self, ship, eta):
        """With no ETA, the call is cancelled."""
        if ship in self.model.in_force:
            self.status = ship, eta
            self.same_status_table()

    @precondition(lambda self: self.status)
    @rule()
    def same_status_table(self):
        """A new ETA also says that the ship will come."""
        ship, eta = self.status
        if self.model.hear("status", ship, comes=bool(eta), **({"eta": eta} if eta else {})):
            self.model.in_force[ship]["comes"] = bool(eta)
        row = {
            "vessel": ship,
            "status": "expected" if eta else "cancelled",
            "arrival": eta and at(eta),
        }
        self.morning(status=pd.DataFrame([row]))

    @rule(rate=st.sampled_from([40, 50]), is_closed=st.booleans())
    def other_settings(self, rate, is_closed):
        """The scenario still has the first list."""
        changed = {"quay.crane_rate": rate, "quay.closures": [CLOSURE] * is_closed}
        self.scenario = load_scenario(table_of(FIRST), SETTINGS | changed, cranes=4)
        self.is_closed = is_closed
        self.morning()

    @rule(crane=st.sampled_from([1, 4]))
    def broken(self, crane):
        """Until hour 90."""
        self.model.outages.add((crane, 90))
        self.morning(broken={crane: 90})

    @rule(ship=SHIPS, later=st.sampled_from([2, 9]), place=st.sampled_from([0, 1]))
    def pin(self, ship, later, place):
        """Or unpin, if it is pinned."""
        if ship in self.model.coming and self.model.pins.pop(ship, None):
            self.edit(Unpin(ship))
        elif ship in self.model.coming:
            self.model.pins[ship] = self.model.coming[ship][0] + later, place
            self.edit(Pin(ship, *self.model.pins[ship]))

    @rule(ship=SHIPS, eta=HOURS, work=WORK, limit=st.sampled_from([None, 1, 2]))
    def revise_or_add(self, ship, eta, work, limit):
        """A call that was dropped is added again, without its pin and its limit."""
        if ship in self.model.coming:
            self.edit(Revise(ship, eta, work, limit))
        else:
            self.edit(Add(ship, eta, work, "2", max_cranes=limit, voyage="1E"))
            self.model.hear("planner", ship, berth="2", comes=True)
            self.model.pins.pop(ship, None)
            self.model.limits.pop(ship, None)
        self.model.hear("planner", ship, eta=eta, work=work)
        self.model.limits |= {ship: limit} if limit else {}

    @rule(ship=SHIPS)
    def drop(self, ship):
        """With its pin."""
        if ship in self.model.coming:
            self.edit(Drop(ship))
            self.model.hear("planner", ship, comes=False)
            self.model.pins.pop(ship, None)

    @rule(crane=st.sampled_from([2, 3]))
    def take_out(self, crane):
        """Or end that outage again."""
        self.edit(
            End(crane, 125) if (crane, 135) in self.model.outages else TakeOut(crane, 125, 135)
        )
        self.model.outages ^= {(crane, 135)}

    @precondition(lambda self: self.draft.made_for)
    @rule()
    def save(self):
        """And open the folder again."""
        draft = self.draft.with_plan(planning.replanned(self.draft, 100))
        folder = board_folder(Path(f"board-{next(self.folders)}"), self.scenario, 0, draft)
        save(folder, draft, self.scenario, (), 0, lambda: False)
        self.draft, self.folder = open_plan(self.scenario, folder), folder

    @invariant()
    def agrees_with_the_model(self):
        """In the calls, the pins, the limits, the outages and the closures."""
        model, quay = self.model, self.draft.scenario.quay
        calls = {name: one for name, one in self.draft.listed.call.items() if name not in "YZ"}
        assert {
            name: (one.arrival, one.workload, one.berth) for name, one in calls.items()
        } == model.coming
        assert self.draft.pins == {name: model.pins[name] for name in model.pins.keys() & calls}
        assert all(one.max_cranes == model.limits.get(name, 5) for name, one in calls.items())
        assert {(one.crane, one.end) for one in quay.outages} == model.outages
        assert bool(quay.closures) == self.is_closed


def test_what_is_in_force_follows_the_rule_through_any_chain_of_news(tmp_path, monkeypatch):
    """And each plan serves just those calls, with each pin kept or else named."""
    monkeypatch.chdir(tmp_path)
    run_state_machine_as_test(Terminal, settings=settings(max_examples=8, stateful_step_count=40))
