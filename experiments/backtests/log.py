"""What a backtest replays, and which of its calls are fitted and which are judged."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from experiments.backtests.room import with_room_for_all
from scenarios import Call, InputError, Scenario
from scenarios.errors import counted, listing, shown
from scenarios.files_read import assume
from scenarios.reading.history import History, read_history
from scenarios.reading.tables.meanings import is_planned
from scenarios.reading.tables.typed_times import in_words

LEAST_TO_FIT = 10

log = logging.getLogger("quaysim")


def _at_actual_times(scenario: Scenario) -> Scenario:
    """A stay runs from the actual arrival. A call that has only a planned one has no known stay."""
    headers = dict(scenario.headers)
    if all(call.arrived is None for call in scenario.calls):
        if any(map(is_planned, own := headers.get("arrival", ()))):
            assume(
                f"Stays are measured from {listing(map(shown, own))}, which is a planned time. If "
                "a column says when ships really came, name it with columns.arrived."
            )
        return scenario
    log.info(f"Stays run from {listing(map(shown, headers.get('arrived', ['arrived'])))}.")
    calls = (
        replace(call, departed=None)
        if call.arrived is None
        else replace(call, arrival=call.arrived)
        for call in scenario.calls
    )
    return scenario.derived(calls=tuple(calls))


def as_one_list(scenario: Scenario, is_a_log: bool) -> Scenario:
    """A backtest replays calls that are known, so it has no news.

    A series is a log of the calls that had left by its last edition, or else its first edition is
    the schedule that some actuals are held against.
    """
    if scenario.editions and is_a_log:
        end, calls = scenario.editions[-1].as_of, scenario.in_the_end.calls
        over = tuple(call for call in calls if (call.departed or call.arrival) <= end)
        if not over:
            raise InputError("no call of the series had left by its last edition. Give more.")
        log.info(f"The log is the {counted(len(over), 'call')} that had left by the last edition.")
        scenario = scenario.known_at(end)
        noise = replace(scenario.uncertainty, as_of=None)
        scenario = scenario.derived(calls=over, uncertainty=noise)
    scenario = scenario.first_edition
    if not scenario.uncertainty.has_news:
        return scenario
    log.info("The real calls are replayed, so none is dropped, added or revised at random.")
    return scenario.derived(uncertainty=scenario.uncertainty.without_news())


def history_of(scenario: Scenario, actuals: Any, settings: Mapping[str, Any]) -> History:
    """The real calls: those of the actuals, or else the scenario's own."""
    if actuals is not None:
        history = read_history(actuals, scenario, settings)
    elif all(call.departed is None for call in scenario.calls):
        due = dict(scenario.headers).get("due")
        raise InputError(
            f"{scenario.name} does not say when its vessels really left. Name that column with "
            f'columns.departed = "{due[0] if due else "..."}", or give a later table as --actuals.'
        )
    else:
        history = History(_at_actual_times(scenario), {}, (), (), ())
    if unknown := [call.vessel for call in history.real.calls if not has_a_stay(call)]:
        if len(unknown) == len(history.real.calls):
            raise InputError("no call has a departure after its arrival. Check columns.departed.")
        assume(
            f"Replayed, but neither fitted nor judged: {counted(len(unknown), 'call')} with no "
            f"actual arrival, or no departure after it ({listing(unknown)})."
        )
    return history


def has_a_stay(call: Call) -> bool:
    """Whether it is known how long a call really took."""
    return call.departed is not None and call.departed > call.arrival


def calls_to_fit(real: Scenario, end: float) -> list[Call]:
    """Those that had come and gone by an hour. Of one that was still there, nothing was known."""
    calls = [call for call in real.calls if has_a_stay(call) and (call.departed or 0) <= end + 1e-6]
    if len(calls) < LEAST_TO_FIT:
        arrivals = [call.arrival for call in real.calls]
        raise InputError(
            f"{len(calls)} calls had come and gone by {in_words(real, end)}, and a fit needs "
            f"{LEAST_TO_FIT}. Give a later --fit-until: the arrivals run from "
            f"{in_words(real, min(arrivals))} to {in_words(real, max(arrivals))}."
        )
    return calls


def _as_it_lay(call: Call, holds_its_place: bool) -> Call:
    """Without its due time, which in a log is often the real departure under another name."""
    call = replace(call, due=None, departed=None)
    if holds_its_place and call.position is not None:
        return replace(call, pinned=True)
    return replace(call, allowed=(call.berth,)) if holds_its_place and call.berth else call


def as_announced(real: Scenario, announced: Mapping[str, float], free: bool) -> Scenario:
    """The real calls as the schedule had them arrive: at their real places, unless `free`."""
    calls = (
        _as_it_lay(
            replace(call, arrival=announced.get(call.vessel, call.arrival)),
            real.rules.continuous and not free,
        )
        for call in real.calls
    )
    scenario = real.derived(
        calls=tuple(calls),
        planning=replace(real.planning, choose_berths=free, horizon_hours=None),
        control=replace(real.control, eta_updates=0),
    )
    scenario.require_servable()
    return scenario


def as_replayed(real: Scenario, berthing_times: bool) -> Scenario:
    """The same with the real arrivals, so that only the noise of the stays is left.

    If those are `berthing_times`, every ship found a place at once, and so it does in the replay.
    """
    real = with_room_for_all(real) if berthing_times else real
    return without_arrival_noise(as_announced(real, {}, berthing_times))


def without_arrival_noise(scenario: Scenario) -> Scenario:
    """Every ship comes just when the scenario says."""
    noise = scenario.uncertainty
    vessels = {
        name: replace(own, arrival="shared")
        for name, own in noise.vessels.items()
        if name in scenario.call
    }
    return scenario.derived(
        uncertainty=replace(noise, arrival=None, shared_delay=None, vessels=vessels)
    )
