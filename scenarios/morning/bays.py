"""Taking ships' bays into the record: those of the scenario, or a table that a morning is given."""

from typing import Any

from scenarios.model import Scenario
from scenarios.reading.bays import BayTable, Stowed
from scenarios.reading.options import InputOptions
from scenarios.reading.stowing import Stowing, table_of_bays
from scenarios.schedule.entry import BAYS, SETTINGS
from scenarios.schedule.identity import ship_of
from scenarios.schedule.record import Record
from scenarios.schedule.stowage import Stowage


def _stowing(
    today: Scenario, record: Record, now: float, source: str, options: InputOptions
) -> Stowing:
    """A table that repeats itself is not asked about again, though a workload has changed since."""
    entries = record.entries.values()
    said = {one.vessel: one.said_by(source).get("bays") for one in entries}
    return Stowing(
        [one.unpinned for one in entries],
        today.workload_unit,
        options,
        now,
        {name: Stowage.of(own) for name, own in said.items() if own and source == SETTINGS},
        record.visits,
    )


def _hear_a_table(table: Any, source: str, today: Scenario, record: Record, now: float) -> Record:
    bays, options = table_of_bays(table, today.reading)
    found = _stowing(today, record, now, source, options).stowages(bays)
    said: dict[str, dict[str, Any]] = {name: {"bays": own} for name, own in found.items()}
    if options.bay_totals == "bays":
        said = {name: {"bays": own, "workload": own.workload} for name, own in found.items()}
    return record.hearing(now, source, said, insists=source == BAYS)


def hear_bays(table: Any, today: Scenario, record: Record, now: float) -> Record:
    """With a table that is given as the morning's news."""
    return _hear_a_table(table, BAYS, today, record, now)


def hear_its_own_bays(today: Scenario, record: Record, now: float) -> Record:
    """With a scenario's table of bays, which may name calls that only later exports have."""
    if "bays" in today.reading:
        return _hear_a_table(today.reading["bays"], SETTINGS, today, record, now)
    own = {call.vessel: call for call in today.every_call if call.bays}
    options, said = InputOptions(bay_totals="calls"), dict[str, dict[str, Any]]()
    stowing = _stowing(today, record, now, SETTINGS, options)
    for call in own.values():
        assert call.bays
        ship = Stowed(ship_of(call.vessel), call.voyage, 0, call.bays.tasks, call.bays.is_whole)
        found, _ = stowing.matched(BayTable(today.name, [ship], "plain"))
        said |= {
            name: {"bays": call.bays} for name in found if not record.entries[name].latest("bays")
        }
    return record.hearing(now, SETTINGS, said)
