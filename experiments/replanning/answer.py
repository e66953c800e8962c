"""What a replan's report says."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from experiments.comparison.cautions import overstay_of_ships
from experiments.promises.words import NOTHING_LEARNT
from experiments.replanning.files import TIMES, Change, Replanned
from experiments.replanning.news import (
    A_FEW_MINUTES,
    news_in_short,
    settings_in_words,
    shifted,
)
from experiments.report.money import Money
from experiments.report.today import the_day
from experiments.report.words import MOST_NAMED, Sentence, figure, parted, ship
from optimizer.model.plan import TOLERANCE, costs_of, overstays
from scenarios import Scenario
from scenarios.errors import counted, listing
from scenarios.quay.rail import NEAR
from scenarios.quay.windows import hours_closed
from scenarios.reading.tables.typed_times import in_words
from sim.present.prices import place_price
from sim.present.steadiness import params_of


def _runs(numbers: str) -> str:
    """1 2 3 5 as 1-3, 5."""
    together = itertools.groupby(enumerate(map(int, numbers.split())), lambda one: one[1] - one[0])
    runs = ([number for _, number in run] for _, run in together)
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)


def _clauses(scenario: Scenario, own: Mapping[str, Change]) -> list[str]:
    def instead(field: str, form: str) -> str:
        before, after = own[field][2:]
        return form.format(after) + (
            f" instead of {form.format(before)}" if before is not None else ""
        )

    def status() -> str:
        name, _, before, after = own["status"]
        if (before, after) == ("gone", "expected"):
            return "is expected again"
        if (before, after) == ("gone", "alongside") and "remaining" not in own:
            after += f" with {math.ceil(scenario.call[name].workload):,} left to do"
        return f"is {after}, though the old plan had it {before}"

    wording: dict[str, Callable[[], str]] = {
        "status": status,
        "remaining": lambda: "has {1:,} left to do, not {0:,}".format(
            *map(math.ceil, own["remaining"][2:])
        ),
        "arrival": lambda: f"arrives {shifted(scenario, *own['arrival'][2:])}",
        "berth": lambda: (
            "lies at "
            f"{'berth ' * ('berth' not in own['berth'].after.casefold())}{instead('berth', '{}')}"
        ),
        "position": lambda: f"near end at {instead('position', '{:.0f} m')}",
        "start": lambda: f"starts {shifted(scenario, *own['start'][2:])}",
        "departure": lambda: f"leaves {shifted(scenario, *own['departure'][2:])}",
        "cranes": lambda: f"cranes at once: at most {instead('cranes', '{}')}",
        "crane_numbers": lambda: (
            "cranes from now on: "
            + " instead of ".join(_runs(one) for one in own["crane_numbers"][:1:-1] if one)
        ),
    }
    return [words() for field, words in wording.items() if field in own]


def _is_slight(change: Change) -> bool:
    """Whether it is of a few minutes, or only of which cranes do the same work."""
    if change.field in TIMES and change.before is not None:
        return bool(abs(change.after - change.before) < A_FEW_MINUTES)
    return change.field == "crane_numbers"


def _changed_ships(result: Replanned) -> Iterator[tuple[str, dict[str, Change]]]:
    """Each ship for which anything has changed that the news does not say."""
    told = {one.vessel for one in result._news or () if one.kind == "dropped"}
    for name, changes in itertools.groupby(result._changes, key=lambda change: change.vessel):
        own = {one.field: one for one in changes if one.field != "arrival" or result._news is None}
        if name not in told and _clauses(result.scenario, own):
            yield name, own


def ship_by_ship(result: Replanned, *, briefly: bool = False) -> list[Sentence]:
    """What has changed for each ship, and why. One whose changes are all slight is left out.

    Said `briefly`, a ship whose place or times change has nothing about its cranes.
    """
    lines = []
    for name, own in _changed_ships(result):
        if not all(map(_is_slight, own.values())):
            not_cranes = {field: one for field, one in own.items() if "crane" not in field}
            clauses = _clauses(result.scenario, not_cranes) if briefly else []
            clauses = clauses or _clauses(result.scenario, own)
            why = f" Why: {result._reasons[name]}." if name in result._reasons else ""
            lines.append((name, f"{'; '.join(clauses)}.{why}"))
    return lines


def _steadiness(result: Replanned) -> Iterator[Sentence]:
    """What it costs to change so little."""
    scenario, free, moved = result.scenario, result._freely, result._places_changed
    if not free:
        return
    ships = f"{moved} ships get" if moved > 1 else f"{'One' if moved else 'No'} ship gets"
    cost, in_port = result.score - free.score, costs_of(scenario, result.plan).time_in_port
    costs = (
        f"Replanning freely would move {free.places_changed or 'none'}, and score {figure(cost)} "
        f"{scenario.cost_unit} better ({cost / result.score:.1%}), with {free.time_in_port:,.1f} "
        "hours in port against "
        f"{in_port:,.1f}. That is what this stability costs."
        if cost >= 0.05
        else "Replanning freely finds nothing better, so this stability costs nothing."
    )
    params = params_of(scenario)
    price = (
        f" A change of place has to gain {place_price(scenario):g} {scenario.cost_symbol} "
        f"(control.place_change_penalty), and up to {params.stages[0].times:g} times that for a "
        f"ship that is due within {params.soon_hours / 24:g} days."
    )
    is_priced = moved or free.places_changed
    yield (
        "Stability",
        f"{ships} another place than was announced. {costs}{price * bool(is_priced)}",
    )


def _against(new: float, old: float, what: str, shown: Callable[[float], str]) -> str:
    """An amount, and how much more or less that is."""
    if shown(new) == shown(old):
        return f"{shown(new)} {what} (the same)"
    return f"{shown(new)} {what} ({shown(abs(new - old))} {'fewer' if new < old else 'more'})"


def _gain(result: Replanned) -> str:
    scenario, unit = result.scenario, result.scenario.cost_unit
    old_way = "Carrying on with the old plan's berths, order and cranes"
    if result._displaced:
        moved = listing(map(ship, result._displaced), MOST_NAMED)
        old_way = (
            f"The old plan can no longer be kept to, since it has the wrong place for {moved}. "
            "Carrying on with only its order and cranes"
        )
    free = result._freely
    if abs(result.gain) < 0.05 and free and free.score < result.score - 0.05:
        return f"{old_way} is best: no other berth, order or crane would gain enough."
    if abs(result.gain) < 0.05:
        return f"{old_way} is as good as any plan that was found."
    if result.gain < 0:
        return (
            f"{old_way} scores {figure(-result.gain)} {unit} better, if every ship comes at its "
            "ETA. The new plan gives this up to change less, or not to count on ships that may be "
            "late."
        )
    new, old = (costs_of(scenario, plan) for plan in (result.plan, result.carrying_on))
    moves = result.plan.crane_moves, result.carrying_on.crane_moves
    verdict = f"{old_way} would score worse."
    if scenario.prices:
        verdict = (
            f"{old_way} would cost {figure(result.gain)} {unit} more, with "
            f"{old.gang_shifts} gang-shifts against {new.gang_shifts}."
        )
    return (
        f"{verdict} For the ships still to work, the new plan has "
        f"{_against(new.time_in_port, old.time_in_port, 'hours in port', figure)}, "
        f"{_against(new.late_hours, old.late_hours, 'hours late', figure)} and "
        f"{_against(*moves, 'crane relocations', str)}."
    )


def _overstay(result: Replanned) -> list[Sentence]:
    """The ships that are alongside, and cannot be gone before their place closes."""
    scenario, plan, quay = result.scenario, result.plan, result.scenario.quay
    hours = overstays(scenario, plan)
    for one in plan.reported or ():
        if one.vessel in result._leaving:  # It is not among the calls, so its length is not known.
            near = (one.position or 0.0) if quay.length else quay.position[one.berth]
            until = result._leaving[one.vessel][0]
            closed = hours_closed(scenario.rules.closures, near, near + NEAR, plan.since, until)
            if closed > TOLERANCE:
                hours[one.vessel] = closed
    return overstay_of_ships(hours, "Even if all goes to plan, these lie in a closed berth")


def harms(result: Replanned) -> list[Sentence]:
    """What the plan cannot avoid, and the planner has to know."""
    return [*_overstay(result), *result._harms]


def opening(result: Replanned) -> list[Sentence]:
    """What is said before all else: the harm, the changed settings, and the news in short."""
    sentences = [*harms(result), *settings_in_words(result._news or ())]
    if result._news or not (result._news is None or result._from_schedule):
        sentences.append(("News", news_in_short(result._news, result._sailed)))
    if result._conflicts:
        shown = "; ".join(result._conflicts)
        sentences.append(("The export", f"Against the old plan, it shows that {shown}."))
    return sentences


def _now(result: Replanned) -> str:
    scenario, plan, now = result.scenario, result.plan, result.plan.since
    alongside = plan.alongside
    counts = Counter(
        "alongside" if call.vessel in alongside else "expected" if call.arrival > now else "waiting"
        for call in scenario.calls
    )
    standing = ", ".join(f"{counts[name]} {name}" for name in ("alongside", "waiting", "expected"))
    down = [
        f" Crane {one.crane} is down until {in_words(scenario, one.end)}."
        for one in scenario.quay.outages
        if one.start <= now < one.end and not one.every_hours
    ]
    done = [
        f" Finished, but still at the quay: {ship(name)}, until {in_words(scenario, until)}."
        for name, (until, _) in result._leaving.items()
    ]
    return f"{in_words(scenario, now)}. Ships still to work: {standing}.{''.join(done + down)}"


def _changes(result: Replanned) -> str:
    scenario, plan = result.scenario, result.plan
    ships = dict(ship_by_ship(result)).keys() & scenario.call.keys()
    slight = (dict(_changed_ships(result)).keys() & scenario.call.keys()) - ships
    a_little = (
        f"{counted(len(slight), 'other ship' if ships else 'ship')} "
        f"change{'' if len(slight) > 1 else 's'} by under {A_FEW_MINUTES * 60:.0f} minutes, or "
        "only in which cranes do the work."
    )
    if not ships:
        return a_little if slight else "Nothing changes for any ship that is still to work."
    shifts = [
        one.after - one.before
        for one in result._changes
        if one.field == "departure" and one.before is not None and not _is_slight(one)
    ]
    carries_on = plan == result.carrying_on and not result._is_by_hand
    what = "The news itself changes times or crews" if carries_on else "The plan changes"
    changed = f"{what} for {len(ships)} of {counted(len(scenario.calls), 'ship')}."
    if shifts:
        changed += (
            f" Against the timetable before this news, {sum(one > 0 for one in shifts)} "
            f"will leave later and {sum(one < 0 for one in shifts)} earlier, by "
            f"{A_FEW_MINUTES * 60:.0f} minutes or more."
        )
    if frozen := scenario.control.frozen_hours:
        changed += (
            f" Starts and crane relocations of the next {frozen:g} hours were frozen, as far as "
            "the ships allow."
        )
    return f"{changed} {a_little}" if slight else changed


def answer(result: Replanned) -> tuple[list[Sentence], list[Sentence]]:
    """The ships, the gangs, who is at risk and what the new plan gains. And then the rest."""
    scenario, plan = result.scenario, result.plan
    money = Money.of(scenario, plan, result._margins)
    overdue = {name: hours for name, (_, hours) in result._leaving.items() if hours > TOLERANCE}
    sentences = [] if plan.reported is None else [("Now", _now(result))]
    sentences += the_day(scenario, plan, money, result._departures, overdue)
    if result._from_schedule:
        first = (
            f"This is a first plan, and scores {result.score:,.1f}. The ships stand as the list "
            "shows, or else as if it had been worked to plan. If a plan is in force, give --plan."
        )
        sentences.append(("Plan", first))
    else:
        if not result._is_by_hand:
            sentences.append(("Gain", _gain(result)))
        sentences += [("Changes", _changes(result)), *_steadiness(result)]
    background = {"Stability", "Promises", "Just in time"}
    if not result._account.track_record:
        background.add("Track record")
    if ("Learnt", NOTHING_LEARNT) in result._account.sentences:
        background.add("Learnt")
    return parted([*sentences, *result._account.sentences], background)
