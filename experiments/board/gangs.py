"""The gang order, as the strip below the quay shows it."""

from collections.abc import Iterator, Sequence
from typing import Any

from experiments.board.draft import A_MOMENT, Draft
from experiments.report.money import amount
from optimizer.model.gang_order import Margin
from scenarios import Scenario
from scenarios.errors import counted
from scenarios.reading.tables.typed_times import in_words


def _in_short(money: float) -> str:
    """To fit a shift's cell."""
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if money >= 0.9995 * size:
            return f"{money / size:.3g}{letter}"
    return f"{money:.3g}"


def shifts_shown(draft: Draft) -> Iterator[dict[str, Any]]:
    """Each that is not over. One that the planner has ordered shows that, even before a replan."""
    scenario = draft.left
    own = {(one.start, one.end): one.most for one in scenario.quay.gangs if one.ordered}
    for number, shift in enumerate(draft.shifts):
        if shift.end < draft.plan.since + A_MOMENT:
            continue
        gangs, ordered = shift.gangs, own.get((shift.start, shift.end))
        if ordered is not None:
            gangs = max(shift.ordered, 0 if number else draft.plan.gangs_on_duty)
        is_ordered, cost = ordered is not None or shift.ordered > 0, gangs * shift.price
        text = f"{counted(gangs, 'gang')}{', as ordered' if ordered == gangs else ''}"
        text += f", for {amount(scenario, cost)}." if shift.price else "."
        if gangs >= shift.gangs > 0:
            paid = gangs * (shift.end - shift.start)
            text += f" Of their {paid:,.0f} hours, the plan uses {shift.hours_worked:,.0f}."
        yield {
            "start": shift.start,
            "end": shift.end,
            "name": in_words(scenario, shift.start),
            "gangs": gangs,
            "ordered": ordered,
            "isOrdered": is_ordered,
            "cost": _in_short(cost) if shift.price and gangs else "",
            "text": text,
        }


def margins_in_words(scenario: Scenario, margins: Sequence[Margin]) -> list[tuple[float, str]]:
    """By the start of each of the next shifts, what a gang fewer or more would do on average."""

    def in_a_sentence(which: str, change: float) -> str:
        verb = "save" if change < 0 else "cost"
        return f"One {which} would {verb} {amount(scenario, abs(change))}."

    said = []
    for start, *changes in margins:
        pairs = zip(("fewer", "more"), changes, strict=True)
        known = (in_a_sentence(which, change) for which, change in pairs if change is not None)
        said.append((start, " ".join(known)))
    return said
