"""A plan for a draft, and what it is worth."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from experiments.board.draft import A_MOMENT, Draft
from experiments.board.stays import quayside
from experiments.promises.promising import promise
from experiments.replanning.settings import reached_by_settings
from experiments.report.score import score_parts
from optimizer import Plan, Violation, check_plan
from optimizer.control.bays import as_corrected, fitted, misfits_in
from optimizer.control.evolving import Effort
from optimizer.control.progress import check_from_the_middle, from_now
from optimizer.control.reach import out_of_reach, strays, within_reach
from optimizer.control.replanning import Proposal, Replanning
from optimizer.model.commitment import Commitment
from optimizer.model.conversion import plan_of
from optimizer.model.gang_order import Margin
from optimizer.model.partial_order.order import PartialOrder, partial_order_of
from optimizer.model.plan import score_of
from optimizer.model.situation import Job, Situation
from scenarios import InputError
from scenarios.quay.terms import short_name
from scenarios.schedule.promised import Departures
from sim.present.prices import BOARD, is_worth_it, pins_missed, priced, with_pins
from sim.present.state import situation_of

EVALUATIONS, _FOR_A_PREVIEW = 75_000, 7_500
_HEAT, _MOST_NARROWINGS = 0.02, 4
_LABELS = {"handling": "At the quay", "place": "Places", "crane_moves": "Crane relocations"}


class Outlook(NamedTuple):
    """What a draft comes to: its plan, or after edits a quick repair of that."""

    parts: Mapping[str, float]
    """Of the score. They add up to it."""
    crane_moves: int
    promised: Departures
    margins: Sequence[Margin]


def situation_in(draft: Draft) -> Situation:
    """The quay at a draft's present, with the calls that are left."""
    if draft.now is None:
        return Situation.at_start(draft.left)
    old = draft.since(draft).old
    return replace(situation_of(old, draft.statuses, draft.left), frozen_hours=0)


@lru_cache(maxsize=4)
def _order(draft: Draft) -> PartialOrder:
    return partial_order_of(situation_in(draft), draft.plan)


def _news(draft: Draft) -> set[str]:
    """The ships that the edits since the plan was made are of, or bear on at once."""
    left, quay, before = draft.left, quayside(draft), draft.planned
    in_trouble = quay.problems.keys() - quay.left_alone.keys()
    news = {*quay.edited, *in_trouble, *(draft.lines.keys() - left.call.keys())}
    if (
        before.known.scenario.quay != draft.known.scenario.quay
        or before.left.planning != left.planning
    ):
        reached = reached_by_settings(draft.since(draft).old, before.known.scenario)
        news |= left.call.keys() if reached is None else reached
    return news


def _situation(draft: Draft, news: Collection[str]) -> Situation:
    """Each ship is committed to what the board shows. Only those that edits reach may change."""
    left, quay = draft.left, quayside(draft)
    change_price = BOARD.change * left.usual_weight

    def commitment(job: Job) -> Commitment:
        if job.moored or job.vessel not in draft.lines:
            return Commitment()
        stay = quay.stays[job.vessel]
        price = 0.0 if job.vessel in quay.edited else change_price
        return Commitment(start=stay.start, place=stay.place, change_price=price)

    pins = draft.pins | quay.left_alone
    told = with_pins(situation_in(draft).with_commitments(commitment), pins)
    situation, before = priced(told, BOARD), draft.planned
    situation = as_corrected(situation, draft.plan, news)
    return within_reach(situation, before.left, _order(before), news, change_price)


def faults(draft: Draft, plan: Plan) -> list[Violation]:
    """The rules that a plan breaks for a draft's calls."""
    if draft.now is None:
        return check_plan(draft.left, plan)
    return check_from_the_middle(draft.left, draft.with_plan(plan).plan)


def still_serves(draft: Draft) -> bool:
    """Whether the edits since a plan was made leave it legal, with every new pin kept."""
    if not draft.made_for:
        return True
    if (
        draft.lines.keys() != draft.left.call.keys()
        or quayside(draft).problems.keys() - quayside(draft).missed_pins.keys()
    ):
        return False
    is_unmoved = all(one.as_planned for one in quayside(draft).stays.values())
    return is_unmoved and not (faults(draft, draft.plan) or misfits_in(draft.left, draft.plan))


def _sources(draft: Draft, plan: Plan, news: Collection[str]) -> Collection[str]:
    """An old pin that cannot hold is tried again, but is a reason for changes only if it gains."""
    before, starts = draft.planned, plan.handling()
    missed = quayside(before).missed_pins.keys() & starts.keys() - draft.touched
    in_vain = {name for name in missed if starts[name][0] > before.lines[name].start - A_MOMENT}
    problems = quayside(draft).problems
    in_their_way = {name for name in problems if {one.other for one in problems[name]} <= in_vain}
    return {*news} - in_vain - (in_their_way - draft.touched)


def _searched(draft: Draft, effort: Effort) -> Plan:
    """Where a search has changed ships that its repair does not reach, those are put back."""
    left, before, news = draft.left, draft.planned, _news(draft)
    situation = _situation(draft, news)

    def search(effort: Effort, *starts: Proposal) -> tuple[Proposal, Plan]:
        found = Replanning(situation, _order(before)).search(effort, found=starts)
        plan = fitted(situation, plan_of(left, *found.plan), may_search=True)
        return found, plan if draft.now is None else from_now(situation, left, plan)

    found, plan = search(effort)
    for _ in range(_MOST_NARROWINGS):
        if not (far := strays(before.left, before.plan, left, plan, _sources(draft, plan, news))):
            break
        situation = out_of_reach(situation, far)
        found, narrower = search(Effort(effort.evaluations // 10, heat=_HEAT), found)
        if pins_missed(narrower, draft.pins) > pins_missed(plan, draft.pins):
            break
        plan = narrower
    return plan


def replanned(
    draft: Draft, evaluations: int = EVALUATIONS, go_on: Callable[[float], bool] | None = None
) -> Plan:
    """A legal plan near the draft. A plan that still serves stands, unless another gains enough.

    `go_on` is told the share of the search that is done, and may end it.
    """
    left, plan = draft.left, _searched(draft, Effort(evaluations, heat=_HEAT, go_on=go_on))
    if still_serves(draft):
        fewer_missed = pins_missed(draft.plan, draft.pins) - pins_missed(plan, draft.pins)
        gains = is_worth_it(left, score_of(left, draft.plan) - score_of(left, plan))
        if fewer_missed < 0 or (fewer_missed == 0 and not gains):
            return draft.plan
    if broken := faults(draft, plan):
        raise InputError(
            f"No plan was found that keeps every rule. {broken[0]} Undo the last edit."
        )
    return plan


def warm_up(draft: Draft) -> None:
    """Load the compiled search, so that the first replan is as quick as any."""
    Replanning(situation_in(draft), _order(draft)).search(Effort(1))


def _label(term: str) -> str:
    if term.startswith("term "):
        return f"Your term {short_name(term.removeprefix('term '))}"
    return _LABELS.get(term, term.replace("_", " ").capitalize())


def _parts(draft: Draft, plan: Plan) -> dict[str, float]:
    terms = score_parts(draft.left, plan, draft.alongside)
    if not draft.left.rules.closures:
        del terms["overstay"]
    return {_label(name): cost for name, cost in terms.items()}


@lru_cache(maxsize=4)
def _preview(draft: Draft) -> Plan:
    return draft.plan if still_serves(draft) else replanned(draft, _FOR_A_PREVIEW)


@lru_cache(maxsize=32)
def outlook(
    draft: Draft,
    seed: int,
    most_futures: int | None = None,
    give_way: Callable[[Draft, bool], None] | None = None,
) -> Outlook:
    """Every draft meets the same futures, so a difference between two is not luck.

    `give_way` is told the draft and whether this is rough, at first and every few futures.
    """
    pause = give_way and partial(give_way, draft, most_futures is not None)
    if pause:
        pause()
    plan, statuses = _preview(draft), None if draft.now is None else draft.statuses
    record = draft.known.record
    promises = promise(
        situation_in(draft), plan, record, seed, statuses, most_futures=most_futures, give_way=pause
    )
    return Outlook(_parts(draft, plan), plan.crane_moves, promises.departures, promises.margins)
