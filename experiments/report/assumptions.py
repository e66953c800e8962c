"""What a result rests on, and where each figure came from."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from scenarios import Quay, Scenario
from scenarios.errors import counted, listing
from scenarios.model import Control
from scenarios.noise.distributions import ASSUMED, SET_BY_USER, Distribution
from scenarios.noise.usual import MOORING_MINUTES, MOORING_SOURCE
from scenarios.quay.model import Closure, Gangs, Outage, Tide
from scenarios.reading.tables.typed_times import in_words
from scenarios.settings.calls import RATE_FOR_LIFTS, usual_rate
from scenarios.storing import fit_digest

Row = tuple[str, str, str]
"""What, its value, and its source."""

_UNITS = {"teu": "TEU", "lifts": "lifts", None: "units"}
_OBJECTIVES = {
    "nominal": "the cost if every ship is on time",
    "mean": "mean cost",
    "cvar": "the cost of the worst 5%",
}
_DEPARTURES = {
    "finish": "an early or late finish",
    "eta": "a new ETA",
    "breakdown": "a breakdown",
}
_SHARED_DELAY = "A delay that hits many ships"
_CHANGEOVERS = "spent between each two vessels of a crane; idle cranes travel in no time"


def _is_as_fitted(scenario: Scenario) -> bool:
    return scenario.fit is not None and scenario.fit.digest == fit_digest(scenario)


def _rate(scenario: Scenario) -> str:
    return f"{scenario.quay.crane_rate:g} {_UNITS[scenario.workload_unit]} an hour"


def trust(scenario: Scenario) -> tuple[str, str]:
    """Whether the quay was ever held against a real one, and with what verdict."""
    if not scenario.fit:
        return "Trust", (
            f"The crane rate, {_rate(scenario)}, and the mooring time are assumed to be right. "
            "They have not been fitted to the terminal's past calls. The command quaysim backtest "
            "checks and fits them."
        )
    text = f"This quay was {scenario.fit.source}. {scenario.fit.verdict}"
    if not _is_as_fitted(scenario):
        text += " The quay has been changed since, so that verdict may no longer hold."
    return "Trust", text


def _source(scenario: Scenario, *keys: str) -> str:
    if scenario.fit and set(keys) & set(scenario.fit.keys) and _is_as_fitted(scenario):
        return scenario.fit.source
    is_usual = scenario.origin and scenario.quay.mooring_minutes == MOORING_MINUTES
    if is_usual and keys == ("mooring_minutes",):
        return MOORING_SOURCE
    is_own_rate = scenario.workload_unit == "lifts" and RATE_FOR_LIFTS not in scenario.assumed
    if keys == ("crane_rate",) and is_own_rate:
        return SET_BY_USER
    defaults = {key: getattr(Quay, key) for key in keys} | {
        "crane_rate": usual_rate(scenario.workload_unit)
    }
    at_default = all(getattr(scenario.quay, key) == defaults[key] for key in keys)
    return ASSUMED if at_default else SET_BY_USER


def _in_full(noise: object) -> str:
    if not isinstance(noise, Distribution):
        return str(noise)
    return f"8 in 10 from {noise.quantile(0.1):.2g} to {noise.quantile(0.9):.2g} ({noise})"


def uncertainty_rows(scenario: Scenario) -> list[Row]:
    """Each uncertainty, and whether it was fitted, set by the user, or is a default assumption."""
    noise = scenario.uncertainty
    parts = {
        "Hours after its ETA that a ship comes": noise.arrival,
        "Its work, as a multiple of the planned time": noise.handling,
        "Breakdowns": noise.breakdowns,
        _SHARED_DELAY: noise.shared_delay,
    }
    off = {"Breakdowns": ASSUMED, _SHARED_DELAY: ASSUMED}
    rows = [
        (name, _in_full(part), part.source) if part else (name, "none", off.get(name, SET_BY_USER))
        for name, part in parts.items()
    ]
    made = (
        "ahead"
        if scenario.editions or noise.edition_hours
        else f"after {in_words(scenario, noise.as_of or 0)}"
    )
    if noise.arrival:
        first = noise.arrival.source
        rows[1:1] = [
            (
                f"The same, for an ETA over {days:g} day{'s' * (days != 1)} {made}",
                str(error),
                "the same" if error.source == first else error.source,
            )
            for days, error in ((one.over_hours / 24, one.error) for one in noise.arrival_by_lead)
        ]
    more = {
        "Pace within a call": noise.pace,
        "Wind": noise.wind,
        "Idle time after work (hours)": noise.idle,
        "Congestion": noise.congestion,
        "Calls dropped": noise.dropped,
        "Calls added": noise.added,
        "Workload (factor)": noise.workload,
    }
    rows += [(name, str(part), part.source) for name, part in more.items() if part]
    if noise.edition_hours:
        rows.append(("ETAs are revised", f"every {noise.edition_hours:g} h", SET_BY_USER))
    if scenario.editions:
        value = "as in the series: the noise above is only what planners expect of them"
        rows.append(("Arrivals, drops, additions and workloads", value, "the editions"))
    if noise.scale != 1:
        rows.append(("All of these, scaled by", f"{noise.scale:g}", SET_BY_USER))
    if noise.vessels:
        rows.append(("Vessels with their own", listing(noise.vessels), SET_BY_USER))
    return rows


def cranes_on_a_vessel(scenario: Scenario) -> str:
    """The rule for how many a vessel can have."""
    quay = scenario.quay
    if all(call.own_limit for call in scenario.calls):
        return "its own limit"
    sized = quay.crane_intensity or listing(map(str, quay.cranes_by_size))
    return str(sized or quay.max_cranes_per_vessel)


def _bay_rows(scenario: Scenario) -> list[Row]:
    quay = scenario.quay
    empty = f"{counted(quay.safety_bays, 'empty bay')}"
    travel = f"{quay.bay_minutes:g} minutes"
    return [
        ("Between two cranes on a ship", empty, _source(scenario, "safety_bays")),
        ("Travel from one bay to the next", travel, _source(scenario, "bay_minutes")),
    ]


def one_ships_rows(scenario: Scenario) -> list[Row]:
    """What the crane split of a single ship rests on."""
    stowage, rate = scenario.calls[0].bays, f"{scenario.quay.crane_rate:g} moves an hour"
    assert stowage
    starts = (
        ("at the bays given", SET_BY_USER) if stowage.stands else ("where first needed", ASSUMED)
    )
    sharing = (
        "one crane does all of a task, and a bay's tasks go in the order listed"
        if stowage.is_whole
        else "discharge comes before load, and two cranes may share a bay one after the other"
    )
    return [
        ("Crane rate", rate, _source(scenario, "crane_rate")),
        *_bay_rows(scenario),
        ("Cranes begin", *starts),
        ("Within a bay", sharing, ""),
    ]


def quay_rows(scenario: Scenario) -> list[Row]:
    """The quay's figures."""
    quay, rows = scenario.quay, []

    def add(name: str, value: str, *keys: str) -> None:
        rows.append((name, value, _source(scenario, *keys) if keys else SET_BY_USER))

    if quay.length:
        add("Continuous quay", f"{quay.length:g} m, with {quay.clearance:g} m between vessels")
    if not quay.length or len(quay.berths) > 1:
        lengths = quay.berth_length if len(set(quay.berth_length)) > 1 else quay.berth_length[:1]
        metres = listing(f"{length:g}" for length in lengths)
        rows.append(("Berths, in quay order", f"{listing(quay.berths)} ({metres} m)", ""))
    add("Cranes", f"{quay.cranes}")
    limits = "max_cranes_per_vessel", "cranes_by_size", "crane_intensity"
    add("Most cranes on a vessel", cranes_on_a_vessel(scenario), *limits)
    add("Crane rate", _rate(scenario), "crane_rate")
    together = f"{4**quay.interference:.3g} times as fast as one"
    add(
        "Four cranes on a ship work",
        f"{together} (interference {quay.interference:g})",
        "interference",
    )
    add("Relocation set-up", f"{quay.move_setup_minutes:g} minutes", "move_setup_minutes")
    speed = f"{quay.gantry_speed:g} m a minute"
    if math.isinf(quay.gantry_speed):
        speed = "no travel time"
    add("Gantry speed", speed, "gantry_speed")
    if quay.changeovers:
        add("Set-up and travel", _CHANGEOVERS)
    add("Mooring and unmooring", f"{quay.mooring_minutes:g} minutes each", "mooring_minutes")
    if stowed := [call.vessel for call in scenario.every_call if call.bays]:
        add("Vessels with bays", listing(dict.fromkeys(stowed)))
        rows += _bay_rows(scenario)
    told = "length mooring_minutes interference outages crane_factors crane_reach closures tides"
    others = {
        f"quay.{key}": [str(getattr(quay, key))]
        for key in quay.beyond(f"{told} crane_intensity gangs move_rule")
    }
    rules = _rules(scenario) | others | _call_rules(scenario)
    return rows + [(name, listing(values), SET_BY_USER) for name, values in rules.items() if values]


def _when(scenario: Scenario, entry: Outage | Closure | Tide | Gangs) -> str:
    every = f", every {entry.every_hours:g} h" if entry.every_hours else ""
    if scenario.origin:
        return f"from {in_words(scenario, entry.start)} to {in_words(scenario, entry.end)}{every}"
    return f"from {entry.start:g} to {entry.end:g} h{every}"


def _where(scenario: Scenario, metres: tuple[float, float] | Literal["all"]) -> str:
    if metres == "all":
        return "the whole port"
    quay = scenario.quay
    middles = ((name, quay.metres(place)) for place, name in enumerate(quay.berths))
    names = [name for name, middle in middles if metres[0] <= middle <= metres[1]]
    if quay.length or not names:
        return f"{metres[0]:g} to {metres[1]:g} m"
    return f"berths {names[0]} to {names[-1]}" if len(names) > 1 else f"berth {names[0]}"


def _by_cranes(scenario: Scenario, entries: Iterable[tuple[int, str]]) -> list[str]:
    """Each thing that is said of cranes, once, with the cranes that it is said of."""
    cranes = defaultdict(list)
    for crane, text in entries:
        cranes[text].append(str(crane))

    def named(own: list[str]) -> str:
        if len(own) == 1:
            return f"crane {own[0]}"
        return "all cranes" if len(own) == scenario.quay.cranes else f"cranes {' and '.join(own)}"

    return [f"{named(own)} {text}" for text, own in cranes.items()]


def _rules(scenario: Scenario) -> dict[str, list[str]]:
    quay = scenario.quay
    return {
        "Cranes out of service": _by_cranes(
            scenario, ((one.crane, _when(scenario, one)) for one in quay.outages)
        ),
        "Berth depths": [f"{depth:g} m" for depth in quay.berth_depth],
        "Crane factors": _by_cranes(
            scenario,
            ((at, f"at {one:g}") for at, one in enumerate(quay.crane_factors, 1) if one != 1),
        ),
        "Crane reach": _by_cranes(
            scenario,
            ((one.crane, f"within {_where(scenario, one.metres)}") for one in quay.crane_reach),
        ),
        "Closures": [
            f"{_where(scenario, one.metres)} {_when(scenario, one)}" for one in quay.closures
        ],
        "Gangs": [
            f"{one.most} {'ordered ' * one.ordered}"
            f"{'at all times' if one.is_always else _when(scenario, one)}"
            for one in quay.gangs
        ],
        "Tides": [f"over {one.draft_over:g} m {_when(scenario, one)}" for one in quay.tides],
    }


def _call_rules(scenario: Scenario) -> dict[str, list[str]]:
    calls = scenario.in_the_end.calls
    shallow = min((tide.draft_over for tide in scenario.quay.tides), default=math.inf)
    return {
        "Vessels that need the tide": [
            call.vessel for call in calls if (call.draft or 0) > shallow
        ],
        "Priorities": [f"{call.vessel} {call.priority:g}" for call in calls if call.priority != 1],
        "Vessels with their own hours_by_cranes": [
            call.vessel for call in calls if call.hours_by_cranes and not call.bays
        ],
        "Vessels with their own weights": [
            call.vessel
            for call in calls
            if (call.waiting_weight, call.handling_weight) != (1, 1)
            or (call.late_weight, call.position_weight) != (None, None)
        ],
        "Pinned": [call.vessel for call in calls if call.pinned],
        "Held back": [
            f"{call.vessel} until {in_words(scenario, call.not_before)}"
            for call in calls
            if call.not_before is not None
        ],
        "Least cranes": [
            f"{call.vessel} {call.min_cranes}" for call in calls if call.min_cranes > 1
        ],
    }


def _triggers(control: Control) -> Iterator[str]:
    if control.batch_size:
        yield f"every {control.batch_size} arrivals" if control.batch_size > 1 else "each arrival"
    if control.batch_window_hours:
        yield f"{control.batch_window_hours:g} h after a batch opens"
    if control.interval_hours:
        yield f"every {control.interval_hours:g} h"
    if control.replan_on:
        yield listing(_DEPARTURES[kind] for kind in control.replan_on)


def _price_rows(scenario: Scenario) -> dict[str, str]:
    if not (prices := scenario.prices):
        return {}
    starts, unit = scenario.quay.shifts, prices.currency
    wages = (
        "{:,.10g} {} from {:02}:{:02}".format(price, unit, *divmod(round(60 * hour), 60))
        for hour, price in zip(starts, prices.gang_shift * len(starts), strict=False)
    )
    weekend = f"; {prices.weekend:g} times that at weekends" * (prices.weekend != 1)
    return {
        "A ship's hour in port costs": f"{prices.ship_hour:,.10g} {unit}",
        "A crane's hour of work costs": f"{prices.crane_hour:,.10g} {unit}",
        "A gang costs, for a shift": ", ".join(wages) + weekend,
    }


def planning_rows(scenario: Scenario) -> list[Row]:
    """How plans were made and valued."""
    planning, control = scenario.planning, scenario.control
    unit = "hours in port" if scenario.cost_unit == "hours" else scenario.cost_unit

    def if_set(value: float | None, unit: str) -> str:
        return f"{value:,.10g} {unit}" if value else ""

    def weight(hours: float | None) -> str:
        return if_set(hours and hours * scenario.rules.hour_price, unit)

    period = f"{planning.period_minutes:g} minutes"
    if planning.instant_moves:
        period += ", with instant relocations"
    late = f"{scenario.rules.tariffs.late_price:,.10g} {unit}"
    if all(call.late_weight is not None for call in scenario.calls):
        late = "each vessel's own weight"
    chosen, horizon = sum(map(scenario.rules.is_chosen, scenario.calls)), planning.horizon_hours
    whose_places = "every call" if chosen == len(scenario.calls) else counted(chosen, "call")
    rows = {
        "Plans are made in steps of": period,
        "Plans minimise": _OBJECTIVES[planning.objective],
        "An hour late costs": late,
        "A crane relocation costs": f"{scenario.rules.move_price:,.10g} {unit}",
        **_price_rows(scenario),
        "Your own terms": ", ".join(planning.terms),
        "The place may be chosen for": whose_places if chosen else "",
        "Another berth costs": weight(planning.berth_change_weight),
        "A metre from the wanted place costs": weight(planning.position_weight),
        "A plan is done by": "" if horizon is None else f"hour {horizon:g}",
        "Crews": "fixed for the whole call" if scenario.rules.fixed_crews else "",
        "A ship confirms its arrival": f"{control.notice_hours:g} hours ahead",
        "In simulation, replans are by": control.planner * (control.planner != Control.planner),
        "In simulation, a replan follows": "; ".join(_triggers(control)) or "nothing",
        "Plans leave a buffer of": if_set(planning.buffer_hours, "hours"),
        "An hour of start deviation costs": weight(planning.stability_weight),
        "Announcements are frozen for": if_set(control.frozen_hours, "hours"),
        "Shifting a start by an hour costs": weight(control.change_penalty),
        "A change of place costs": weight(control.place_change_penalty),
        "Such a replan is first tried with": (
            f"{control.futures} sets of random delays" if control.uses_rollouts else "no delays"
        ),
    }
    return [(name, value, "") for name, value in rows.items() if value]


def all_rows(scenario: Scenario) -> list[Row]:
    """What a report lists."""
    return uncertainty_rows(scenario) + quay_rows(scenario) + planning_rows(scenario)
