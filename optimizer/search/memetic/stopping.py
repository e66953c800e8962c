"""When a search ends, if it has not been given a budget."""

from collections.abc import Sequence

from optimizer.model.budget import Budget
from optimizer.search.memetic.decoder import Decoder, Individual
from optimizer.search.memetic.params import StoppingParams

Points = Sequence[tuple[float, int]]


def _chooses_places(decoder: Decoder) -> bool:
    situation = decoder.situation
    return any(situation.rules.is_chosen(situation.call(job)) for job in situation.jobs)


def most_evaluations(
    decoder: Decoder, has_beams: bool, is_fine: bool, params: StoppingParams
) -> int:
    """The limit for a search that goes on gaining."""
    vessels = len(decoder.jobs)
    a_vessel = min(params.most_a_vessel, params.most // vessels)
    if is_fine and _chooses_places(decoder):
        a_vessel = max(a_vessel, min(params.chosen_a_pair * vessels, params.most_chosen // vessels))
    elif has_beams and not is_fine:
        a_vessel = min(a_vessel, params.coarse_a_pair * max(vessels, params.few_vessels))
    return max(a_vessel, params.long_a_vessel) * vessels


def _area(front: Points, corner: tuple[float, int]) -> float:
    """Of the plane of cost and moves: what a front beats, up to a corner."""
    area, (ceiling, most) = 0.0, corner
    for cost, moves in front:
        if cost < ceiling and moves < most:
            area, ceiling = area + (ceiling - cost) * (most - moves), cost
    return area


def _is_near(old: Points, new: Points, decoder: Decoder, params: StoppingParams) -> bool:
    corner = new[0][0] + decoder.unit, new[-1][1] + 1
    if _area(old, corner) < (1 - params.area_share) * _area(new, corner):
        return False
    for price in (0, decoder.situation.rules.move_price):
        before, now = (min(cost + price * moves for cost, moves in one) for one in (old, new))
        if before > (1 + params.score_share) * now:
            return False
    return True


def has_stopped_gaining(
    decoder: Decoder,
    front: Sequence[Individual],
    budget: Budget,
    is_fine: bool,
    params: StoppingParams,
) -> bool:
    """Whether the front has hardly changed in the last part of a search that was long enough.

    The harder a case is, the longer a gain may take. Difficulty grows with the plans on the front
    and the places on the quay, and with how long vessels are held up even in the cheapest plan.
    """
    earlier = [one for one in budget.history if one.evaluations * params.patience <= budget.spent]
    if not earlier or not _is_near(earlier[-1].front, budget.history[-1].front, decoder, params):
        return False
    difficulty = max(len(front) * (decoder.situation.scenario.room - 1) / 16, 1) ** 2.5
    held_up = min(decoder.held_up(front[-1]), 1)
    effort = 0.35 + 2 * held_up + 8 * held_up**2 + 20 * held_up**4
    if _chooses_places(decoder):
        effort = max(effort, params.chosen_effort if is_fine else params.coarse_effort)
    return bool(budget.spent >= params.least_a_vessel * len(decoder.jobs) * difficulty * effort)
