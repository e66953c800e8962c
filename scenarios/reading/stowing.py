"""Giving calls the bays that a table has for them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from scenarios.errors import InputError, listing, raise_faults, shown, suggestion
from scenarios.files_read import assume
from scenarios.reading.bays import BayTable, Stowed, read_bays, totals_of
from scenarios.reading.options import InputOptions
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.fields import BAY_FIELDS
from scenarios.schedule.call import Call
from scenarios.schedule.identity import Roster, likeness, loosely, ship_of
from scenarios.schedule.stowage import Stowage
from scenarios.validation import as_table

_ASIDE = "For the table of bays, that goes under [bay_table], as in bay_table.input.sheet."
OF_THE_SCENARIO = ("bay_numbers", "bay_totals", "skip_unknown_bays")


def table_of_bays(source: Any, settings: Mapping[str, Any]) -> tuple[BayTable, InputOptions]:
    """A table that is read by a scenario's `[bay_table]`, and the bays' keys of its `[input]`."""
    own = as_table(settings.get("bay_table", {}), "bay_table")
    given = as_table(settings.get("input", {}), "input")
    shared = {key: given[key] for key in OF_THE_SCENARIO if key in given}
    try:
        own["input"] = shared | as_table(own.get("input", {}), "input")
        mapping, options = table_settings(own, BAY_FIELDS)
    except InputError as error:
        raise InputError(f"bay_table: {error}") from None
    try:
        return read_bays(source, mapping, options, _ASIDE), options
    except InputError as error:
        is_shared = "input.bay_numbers" in str(error)
        raise InputError(str(error).removesuffix(f" {_ASIDE}" if is_shared else "")) from None


def _moves(ship: Stowed) -> Counter[str]:
    moves = Counter[str]()
    for task in ship.tasks:
        moves[task.name] += task.moves
    return moves


def _agreeing(ship: Stowed, workloads: Iterable[float]) -> float | None:
    totals = totals_of(_moves(ship))
    return next((one for one in workloads if any(abs(one - own) <= 0.5 for own in totals)), None)


@dataclass(frozen=True)
class Stowing:
    """Some calls, each in every form that it has had, the latest last."""

    calls: Sequence[Call]
    unit: str | None
    """What their workloads count."""
    options: InputOptions
    now: float | None = None
    """With no voyage to go by, a ship's bays are those of its call that is nearest to this."""
    said: Mapping[str, Stowage] | None = None
    """What the same source has said before, which is no news."""
    forgotten: Collection[str] = ()
    """Ships whose calls are long over."""

    def _call_of(self, ship: Stowed, roster: Roster, taken: Collection[str]) -> Call | None:
        def doubt(call: Call) -> tuple[Any, ...]:
            workloads = (one.workload for one in self.calls if one.vessel == call.vessel)
            last = (self.said or {}).get(call.vessel)
            return (
                likeness(call.voyage, ship.voyage),
                ship.vessel != ship_of(ship.vessel) and call.vessel != roster.named(ship.vessel),
                not (last and last.tasks == ship.tasks),
                _agreeing(ship, workloads) is None,
                call.arrival if self.now is None else abs(call.arrival - self.now),
            )

        visits = (one for one in roster.visits(ship.vessel) if one.vessel not in taken)
        same = (one for one in visits if likeness(one.voyage, ship.voyage) is not None)
        return min(same, key=doubt, default=None)

    def _unknown(self, ship: Stowed, roster: Roster) -> str:
        name, names = shown(ship.vessel), {call.vessel: None for call in self.calls}
        if visits := roster.visits(ship.vessel):
            known = listing(shown(call.voyage) for call in visits)
            why = f"{name} has no other call of voyage {shown(ship.voyage)}, only of {known}."
        else:
            why = f"{name} is not a vessel of the calls. {suggestion(ship.vessel, names)}"
        return f"row {ship.row}: {why} To leave such ships out, set input.skip_unknown_bays = true."

    def _stowage(self, table: BayTable, ship: Stowed, call: Call) -> Stowage | None:
        """None if its moves are not the call's workload, and no setting says which is right."""
        moves, totals = _moves(ship).total(), self.options.bay_totals
        forms = [one.workload for one in self.calls if one.vessel == call.vessel]
        stowage = Stowage(ship.tasks, moves, ship.is_whole)
        if (workload := _agreeing(ship, reversed(forms))) is not None:
            return stowage._replace(workload=workload)
        if totals != "calls":
            return stowage if totals else None
        if self.unit == "teu" and not table.is_in_teu:
            return stowage._replace(workload=call.workload, move_size=call.workload / moves)
        return stowage

    def _disagreement(self, ship: Stowed, call: Call) -> str:
        unit = " TEU" if self.unit == "teu" else ""
        return (
            f"row {ship.row}: the bays of {shown(call.vessel)} have {_moves(ship).total():,} "
            f"moves, but its workload is {call.workload:,g}{unit}. Mend one of them. Or set "
            'input.bay_totals = "bays" to take the sum of the bays for the workload, or "calls" '
            "to spread the workload over the bays in proportion."
        )

    def matched(self, table: BayTable) -> tuple[dict[str, Stowage], list[str]]:
        """By call, the bays that are news; and the questions that the other ships raise."""
        roster, found, questions = Roster(self.calls), dict[str, Stowage](), list[str]()
        forgotten, taken, unknown = set(map(loosely, self.forgotten)), set[str](), list[str]()
        if not table.ships[0].vessel and len({call.vessel for call in self.calls}) > 1:
            return {}, ['header: no column names the ships. Head it "vessel".']
        for ship in sorted(table.ships, key=lambda one: not one.voyage):
            ship = ship._replace(vessel=ship.vessel or self.calls[0].vessel)
            if not (call := self._call_of(ship, roster, taken)):
                if self.options.skip_unknown_bays:
                    unknown.append(ship.vessel)
                elif roster.visits(ship.vessel) or loosely(ship.vessel) not in forgotten:
                    questions.append(self._unknown(ship, roster))
                continue
            taken.add(call.vessel)
            last = (self.said or {}).get(call.vessel)
            if last and last.tasks == ship.tasks:
                continue
            if not ship.tasks:
                questions.append(f"row {ship.row}: {shown(call.vessel)} has no moves in any bay.")
            elif stowage := self._stowage(table, ship, call):
                found[call.vessel] = stowage
            else:
                questions.append(self._disagreement(ship, call))
        if unknown:
            assume(f"{table.source}: input.skip_unknown_bays left out {listing(unknown)}.")
        return found, questions

    def stowages(self, table: BayTable) -> dict[str, Stowage]:
        """By call, the bays that are news. Any question stops it."""
        found, questions = self.matched(table)
        raise_faults(table.source, questions)
        last = {call.vessel: call for call in self.calls}
        if own := [name for name in found if last[name].hours_by_cranes and not last[name].bays]:
            assume(f"{table.source}: the bays of {listing(own)} replace their hours_by_cranes.")
        return found


def with_bays(call: Call, stowages: Mapping[str, Stowage], options: InputOptions) -> Call:
    """A call with its bays, if there are any for it."""
    if not (stowage := stowages.get(call.vessel)):
        return call
    workload = stowage.workload if options.bay_totals == "bays" else call.workload
    return replace(call, bays=stowage, workload=workload)
