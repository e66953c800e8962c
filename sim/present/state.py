"""The present: a status table, with the old plan for all that it leaves out."""

import logging
import math
from collections.abc import Collection, Mapping

from optimizer.control.progress import Progress, on_a_common_grid
from optimizer.model.commitment import Commitment
from optimizer.model.plan import place_of
from optimizer.model.situation import Job, Promise, Situation
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.quay.windows import next_outage
from scenarios.reading.tables.typed_times import in_words
from scenarios.status import LEEWAY, Status, ends_of, in_each_others_way, on_its_way, what_is_left
from sim.forecast.forecast import Forecast

_MEND = "If that is wrong, give each a row in the status table."

log = logging.getLogger("quaysim")


def _warn(names: list[str], text: str) -> None:
    if names:
        log.warning(text.format(listing(names)))


def merged(
    old: Progress, expected: dict[str, Status], given: Mapping[str, Status], source: str
) -> dict[str, Status]:
    """Every call's status. One that a `source` leaves out gives way to those that it has alongside.

    With no source to name, that is not said.
    """
    scenario, now, statuses = old.scenario, old.now, expected | dict(given)
    starts = {name: start for name, (start, _) in old.plan.handling().items()}
    listed = [one for one in given.values() if one.status == "alongside"]
    gone, waiting, doubtful = [], [], []
    for name, one in expected.items():
        if name in given or one.status in ("expected", "waiting"):
            continue
        if name not in starts and one.status == "gone":
            continue
        starts.setdefault(name, -math.inf)
        if not (one.berth or scenario.quay.length) or (one.status == "gone" and one.arrival > now):
            continue
        in_its_way = [other for other in listed if in_each_others_way(scenario, one, other)]
        behind = any(starts.get(other.vessel, -math.inf) < starts[name] for other in in_its_way)
        if one.status == "gone":
            if any(starts.get(other.vessel, now) < starts[name] for other in in_its_way):
                doubtful.append(name)
        elif behind:
            waiting.append(name)
            statuses[name] = on_its_way(scenario.call[name])._replace(
                status="waiting", arrival=one.arrival
            )
        elif in_its_way:
            gone.append(name)
            statuses[name] = one.as_gone()
    if source:
        taken = f"{source} has another ship where the old plan has {{}}"
        _warn(waiting, f"{taken}, which is taken to be waiting. {_MEND}")
        _warn(gone, f"{taken}, which is taken to be gone. {_MEND}")
        first = "Taken to be gone, though a ship that was to go first is still there"
        _warn(doubtful, f"{first}: {{}}. {_MEND}")
    for name, one in given.items():
        if one.status == "alongside" and not one.remaining and one.until is None:
            statuses[name] = one._replace(until=scenario.rules.departure(scenario.call[name], now))
    return statuses


def warn_of_unplanned(old: Progress, statuses: Mapping[str, Status], told: Collection[str]) -> None:
    """Name the calls that the old plan should have worked, unless they have been `told` of."""
    known = (name for name, one in old.at_start.items() if one.is_to_do and name in statuses)
    new = [name for name in known if statuses[name].is_to_do and name not in (*old.spells, *told)]
    _warn(new, f"Taken to be new, since the old plan lacks them: {{}}. {_MEND}")


def with_new_etas(scenario: Scenario, now: float, statuses: dict[str, Status]) -> dict[str, Status]:
    """A ship that is expected, but past its ETA, comes when the controller would expect it."""
    guesses = []
    for name, one in statuses.items():
        if one.status == "expected" and one.arrival < now - LEEWAY:
            eta = Forecast(scenario).new_eta(now, name)
            statuses[name] = one._replace(arrival=eta)
            guesses.append(f"{name} ({in_words(scenario, eta)})")
    _warn(
        guesses, "These are past their ETA, so a new one was guessed: {}. Give it as the arrival."
    )
    return statuses


def left_to_do(old: Progress, statuses: Mapping[str, Status]) -> Scenario:
    """The scenario that the new plan is for."""
    if not any(one.is_to_do for one in statuses.values()):
        raise InputError(
            f"at {in_words(old.scenario, old.now)} every call is done, so there is "
            "nothing to plan. "
            "Check the time, or list the ships that are not done in the status table."
        )
    left = what_is_left(old.scenario, statuses.values(), old.now)
    return on_a_common_grid(left, old.plan, old.now)


def _cranes(old: Progress, statuses: Mapping[str, Status]) -> tuple[list[float], list[float]]:
    """Each crane's place, and when it can next work or move."""
    scenario, rules = old.scenario, old.scenario.rules
    places, ready = map(list, old.cranes)
    given = list(scenario.quay.start_berths or ())
    began = [row.berth for row in old.plan.activities if row.activity == "stand"]
    if given and given == began:
        log.info("The old plan began at quay.start_berths, so the cranes stand as it has them now.")
    elif given and given != list(map(rules.label, places)):
        log.warning(
            "The cranes are taken to stand at quay.start_berths now, and not as the old plan "
            "has them. If those were only for the start, set quay.start_berths=none."
        )
        places, ready = list(map(rules.place_of, given)), [old.now] * len(given)
    for one in statuses.values():
        if one.status == "alongside" and rules.continuous:
            near = ends_of(scenario, one)[0]
            centre = rules.centre(scenario.call[one.vessel], near)
            places = [rules.brought(crane, at, near, centre) for crane, at in enumerate(places)]
    for crane in range(len(places)):
        start, end = next_outage(rules.outages, crane, old.now)
        ready[crane] = max(ready[crane], end) if start <= old.now else ready[crane]
    return places, ready


def _job(
    old: Progress, left: Scenario, one: Status, places: list[float], ready: list[float]
) -> Job:
    call, now, name = left.call[one.vessel], old.now, one.vessel
    spells = old.spells.get(name, [])
    job = Job(
        name,
        left.quay.position.get(call.berth, 0),
        max(call.arrival, now) + left.quay.mooring_hours,
        call.workload,
        call.max_cranes,
        call.due,
        share=call.workload / old.situation.scenario.call.get(name, call).workload,
    )
    if spells:
        place = place_of(left.quay, spells[0])
        job = job.told(Promise(min(row.start for row in spells), place), left, now, True)
    if one.status != "alongside":
        return job
    near = ends_of(left, one)[0]
    here = [crane for crane, at in enumerate(places) if at == left.rules.centre(call, near)]
    crew = sorted({row.crane - 1 for row in spells})
    if crew and left.rules.shares_gangs:  # One in their midst may so far have had no gang.
        crew = list(range(crew[0], crew[-1] + 1))
    if not (left.rules.fixed_crews and crew and set(crew) <= set(here)):
        crew = [crane for crane in here if ready[crane] <= now][: call.max_cranes]
    unbroken = not left.rules.fixed_crews or (crew and crew[-1] - crew[0] + 1 == len(crew))
    under_way = call.workload < old.scenario.call[name].workload and one.until is None
    begun = bool(under_way and unbroken and len(crew) >= call.min_cranes)
    return job._replace(
        ready=now if one.until is None else one.until,
        moored=True,
        begun=begun,
        commitment=Commitment() if under_way else job.commitment,
        place=near,
        crew=tuple(crew) if begun and left.rules.fixed_crews else (),
    )


def situation_of(old: Progress, statuses: Mapping[str, Status], left: Scenario) -> Situation:
    """What the search is to plan, with each ship at its ETA and told what the old plan has."""
    scenario, (places, ready) = old.scenario, _cranes(old, statuses)
    jobs = (_job(old, left, one, places, ready) for one in statuses.values() if one.is_to_do)
    done = (one for one in statuses.values() if one.status == "alongside" and not one.remaining)
    return Situation(
        left,
        tuple(sorted(jobs, key=lambda job: (not job.moored, job.ready))),
        now=old.now,
        period=left.planning.period_hours,
        late_weight=left.planning.late_weight,
        crane_places=tuple(places),
        cranes_ready=tuple(ready),
        leaving=tuple((*ends_of(scenario, one), one.until or old.now) for one in done),
        buffer=left.planning.buffer_hours,
        gangs_on_duty=old.gangs_on_duty,
        last_work=old.last_work if left.quay.changeovers else (),
    ).frozen()
