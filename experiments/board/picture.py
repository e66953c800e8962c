"""All that the page draws and says, as JSON data. The page itself holds no rule."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from experiments.board.draft import A_MOMENT, Draft
from experiments.board.edits import stop_in_words, stops_ahead
from experiments.board.gangs import margins_in_words, shifts_shown
from experiments.board.planning import Outlook
from experiments.board.stays import DraftStay, quayside
from experiments.board.typed import as_typed, the_present
from experiments.load import cranes_out, gang_limits
from experiments.replanning.news import news_by_ship, settings_in_words, shifted
from experiments.replanning.present import news_between
from experiments.report.words import berth
from optimizer.model.plan import crews
from scenarios import Scenario
from scenarios.quay.windows import Window, each_repeat
from scenarios.reading.tables.typed_times import in_words

_MOST_REPEATS = 3000
_ONLY_IF_ANY = ("Places", "Crane hours", "Gangs")
Span = tuple[float, float]


def where(scenario: Scenario, stay: DraftStay) -> str:
    """A ship's place in words."""
    quay, name = scenario.quay, berth(scenario.rules.label(stay.centre))
    if not quay.length:
        return name
    metres = f"{stay.place:,.0f} to {stay.far:,.0f} m"
    return f"{metres} ({name})" if quay.names_berths else metres


def _repeats(windows: Sequence[Window], span: Span) -> Iterator[dict[str, float]]:
    for one in windows:
        for start, end in itertools.islice(each_repeat(one, *span), _MOST_REPEATS):
            yield {"start": start, "end": end, "low": one.low, "high": one.high}


def _limits(draft: Draft, span: Span) -> dict[str, Any]:
    """What holds the quay up. A break stops every crane, and a closed port covers every place."""
    scenario, rules = draft.left, draft.left.rules
    port_closed = {(one["start"], one["end"]) for one in _repeats(rules.port_closures, span)}
    outages = {
        times: sorted(own)
        for times, own in cranes_out(scenario, span, _MOST_REPEATS).items()
        if times not in port_closed
    }
    return {
        "tides": list(_repeats(rules.tides, span)),
        "closures": list(_repeats(rules.closures + rules.port_closures, span)),
        "outages": [
            {"start": start, "end": end, "cranes": own, "isBreak": len(own) == scenario.quay.cranes}
            for (start, end), own in outages.items()
        ],
        "gangs": gang_limits(scenario, span) if scenario.quay.gangs else [],
        "shifts": list(shifts_shown(draft)),
        "atWork": crews([row for row in draft.plan.activities if row.activity == "work"]),
    }


def _facts(draft: Draft, stay: DraftStay) -> list[tuple[str, str]]:
    """The lines of a ship's details."""
    scenario, name = draft.listed, stay.vessel
    call, line = scenario.call[name], draft.lines.get(name) if stay.as_planned else None
    left = draft.statuses[name].remaining
    waits = draft.waits.get(name) or "nothing"
    waits = waits.replace("its earliest start", "its pin") if name in draft.pins else waits
    waits = "to be seen after a replan" if name in quayside(draft).edited else waits
    work = f"{in_words(scenario, stay.start)} to {in_words(scenario, stay.finish)}"
    workload = f"{call.workload:,.0f}"
    if left != call.workload:
        workload += f", of which {left:,.0f} left"
    facts = {
        "Voyage": call.voyage,
        "Line": call.line,
        "Lies at": where(scenario, stay),
        "Arrives": in_words(scenario, call.arrival),
        "Waits for": waits if left else "",
        "Work": work if left else "",
        "Leaves": in_words(scenario, stay.departure),
        "Delay hits": quayside(draft).behind(stay),
        "Due": "" if call.due is None else in_words(scenario, call.due),
        "Workload": workload,
        "Cranes": f"{line.crane_numbers.replace(' ', ', ')} (up to {line.cranes} at once)"
        if line
        else "",
        "Length": f"{call.length:g} m" if call.length else "",
        "Draft": f"{call.draft:g} m" if call.draft else "",
    }
    return [(label, text) for label, text in facts.items() if text]


def _ships(draft: Draft) -> Iterator[dict[str, Any]]:
    quay, spells, scenario = quayside(draft), draft.plan.spells(), draft.listed
    for name, stay in sorted(quay.stays.items(), key=lambda pair: pair[1].start):
        call = scenario.call[name]
        yield asdict(stay) | {
            "arrival": call.arrival,
            "due": call.due,
            "crews": crews(spells[name]) if stay.as_planned and name in spells else [],
            "pinned": name in draft.pins or call.pinned,
            "alongside": name in draft.alongside,
            "hasBays": bool(call.bays) and name in draft.left.call,
            "problems": [one.text for one in quay.problems.get(name, ())],
            "late": quay.lateness(stay),
            "facts": _facts(draft, stay),
            "form": {
                "arrival": as_typed(scenario, call.arrival),
                "due": "" if call.due is None else as_typed(scenario, call.due),
                "workload": call.workload,
                "max_cranes": call.max_cranes,
            },
        }


def changes(draft: Draft, saved: Draft) -> list[tuple[str, str]]:
    """By ship: the news since the saved plan, and how its place and times differ from that."""
    scenario, known = draft.listed, saved.listed.call
    news = news_between(saved.known, draft.known, draft.plan.since)
    told = news_by_ship(scenario, [one._replace(voyage="") for one in news])
    said = {name: [text.removesuffix(".")] for name, text in told}
    before = quayside(saved).stays
    for name, stay in sorted(quayside(draft).stays.items(), key=lambda pair: pair[1].start):
        old, own = before.get(name, stay), said.setdefault(name, [])
        if name in known and known[name].max_cranes != scenario.call[name].max_cranes:
            own.append(f"takes at most {scenario.call[name].max_cranes} cranes")
        if old.place != stay.place:
            own.append(f"lies at {where(scenario, stay)}, not {where(scenario, old)}")
        for verb, was, now in (
            ("starts", old.start, stay.start),
            ("leaves", old.departure, stay.departure),
        ):
            if abs(now - was) > A_MOMENT and (verb == "leaves" or name not in draft.alongside):
                own.append(f"{verb} {shifted(scenario, was, now)}")
    ships = [(name, f"{'; '.join(own)}.") for name, own in said.items() if own]
    return [*settings_in_words(news), *ships]


def picture(draft: Draft, saved: Draft) -> dict[str, Any]:
    """A draft, beside the one that was last saved."""
    scenario, ships, now = draft.listed, list(_ships(draft)), draft.now
    quay, clock = scenario.quay, scenario.clock
    first = min(min(one["arrival"], one["moors"]) for one in ships)
    if now is not None:
        first = max(first, now - 12)
    last = max(one["departure"] for one in ships)
    span = first - 48, last + 240
    return {
        "name": scenario.name,
        "quay": {
            "length": quay.length,
            "berths": quay.berths if quay.names_berths else [],
            "edges": quay.edges,
            "cranes": quay.cranes,
            "currency": scenario.prices.currency if scenario.prices else "",
            "hasDrafts": bool(quay.tides or quay.berth_depth),
        },
        "clock": {
            "midnight": f"{clock.date_of(0):%Y-%m-%d}" if scenario.origin else None,
            "isWeekly": scenario.is_a_pro_forma,
            "ahead": [(at, clock.ahead(at)) for at in (span[0], *clock.changes(*span))],
            "example": as_typed(scenario, first if now is None else now),
        },
        "now": now,
        "extent": (first, last),
        "span": span,
        "ships": ships,
        "limits": _limits(draft, span),
        "changes": changes(draft, saved),
        "hasEdits": bool(draft.made_for),
        "present": as_typed(scenario, the_present(draft)),
        "stops": [
            {
                "what": one.what,
                "start": one.start,
                "end": as_typed(scenario, one.end),
                "text": stop_in_words(draft, one),
            }
            for one in stops_ahead(draft)
        ],
    }


def risks(draft: Draft, own: Outlook, saved: Outlook, baseline: Outlook) -> dict[str, Any]:
    """The score by its parts beside a baseline's, and each ship's promise beside the saved one."""
    scenario = draft.listed
    rows = [(name, own.parts[name], baseline.parts.get(name, 0.0)) for name in own.parts]
    rows = [row for row in rows if row[0] not in _ONLY_IF_ANY or abs(row[1]) + abs(row[2]) > 1e-4]
    ships = {}
    for name, told in own.promised.items():
        promised, before = told.promised, saved.promised.get(name, told).promised
        ships[name] = {
            "promised": promised,
            "text": in_words(scenario, promised)
            if abs(promised - before) < 0.25
            else shifted(scenario, before, promised),
            "shift": promised - before,
            "advice": [
                in_words(scenario, at) for at in (told.arrive_by, told.sail_by) if at is not None
            ]
            or None,
            "chance": told.chance_late,
            "chanceBefore": saved.promised[name].chance_late if name in saved.promised else None,
        }
    return {
        "parts": [*rows, ("Score", sum(own.parts.values()), sum(baseline.parts.values()))],
        "unit": scenario.cost_unit,
        "relocations": (own.crane_moves, baseline.crane_moves),
        "ships": ships,
        "margins": margins_in_words(scenario, own.margins),
    }


def verdict(draft: Draft, stay: DraftStay) -> dict[str, Any]:
    """What a ship would meet if it were dropped there."""
    quay, scenario = quayside(draft), draft.listed
    problems = quay.verdict(stay)
    return asdict(stay) | {
        "text": f"{where(scenario, stay)}, work from {in_words(scenario, stay.start)}",
        "problems": [one.text for one in problems],
        "others": [one.other for one in problems if one.other],
        "late": quay.lateness(stay),
    }
