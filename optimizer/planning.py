"""The one way in to the three algorithms, and to a user's planner."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from optimizer.check.checking import violations_of
from optimizer.check.handmade import check_plan
from optimizer.check.violations import IllegalPlanError
from optimizer.model.axes import CRANE_MOVES, Axis
from optimizer.model.budget import Budget
from optimizer.model.front import Front, Point, with_picks
from optimizer.model.lower_bound import lower_bound
from optimizer.model.pareto import layers
from optimizer.model.plan import TOLERANCE, Plan
from optimizer.model.situation import Situation
from optimizer.model.users_code import find_planner, fresh, name_of
from optimizer.planners.asking import ask
from optimizer.planners.task import Planner, Solution, Task
from optimizer.tradeoff import SEARCHES, front_against
from scenarios import InputError, Scenario
from scenarios.cores import all_cores, require_cores
from scenarios.errors import shown, suggestion
from scenarios.model import require_scenario

ALGORITHMS = ("memetic", "paper", "exact")
GOALS = ("both", "time", "moves")
A_USERS_BUDGET = 20_000
_MOST_MENDED = 12

Algorithm = str | Planner | type[Planner]
"""A built-in name, `module:name`, a class, or an instance to be copied for each search."""

log = logging.getLogger("quaysim")

# Each algorithm imports its own machinery: checking a plan should not have to load numba.


def _memetic(
    scenario: Scenario,
    situation: Situation,
    budget: Budget,
    seed: int,
    bound: float,
    goal: str,
    starts: Sequence[Plan],
    jobs: int,
) -> list[Point]:
    from optimizer.control.first_use import compile_for
    from optimizer.model.conversion import plan_of
    from optimizer.model.partial_order.order import partial_order_of
    from optimizer.search.memetic.decoder import Decoder
    from optimizer.search.memetic.evolution import Evolution
    from optimizer.search.memetic.ordering import GangOrdering

    compile_for(scenario, jobs, searches=True, rolls_out=scenario.planning.objective != "nominal")
    orders = [partial_order_of(situation, plan) for plan in starts]
    decoder = Decoder(situation, in_force=orders[0].source if orders else None)
    warm = [decoder.carrying_on(one, by_the_clock=True) for one in orders]
    warm += map(decoder.replaying, orders[:1])
    search = GangOrdering if scenario.rules.pays_for_work else Evolution
    front = search(decoder, budget, seed, jobs, goal == "time").run(warm)
    front = decoder.workable(front)
    objectives: Sequence[float | None] = [None] * len(front)
    if scenario.planning.objective != "nominal":
        from optimizer.search.robust.search import robust_front

        decoder, front = robust_front(decoder, front, budget, seed)
        objectives = [individual.cost for individual in front]
    return [
        Point.of(
            scenario,
            plan_of(scenario, decoder.jobs, decoder.rows(individual.genes)),
            bound,
            objective,
        )
        for individual, objective in zip(front, objectives, strict=True)
    ]


def _paper(
    scenario: Scenario, situation: Situation, budget: Budget, seed: int, bound: float, goal: str
) -> list[Point]:
    from optimizer.model.conversion import plan_of
    from optimizer.model.idealised import Grid
    from optimizer.paper.moga import evolve

    grid = Grid.of(situation)
    return [
        Point.of(scenario, plan_of(scenario, grid.situation.jobs, rows), bound)
        for rows in evolve(grid, budget, seed, goal)
    ]


def _exact(
    scenario: Scenario, situation: Situation, budget: Budget, seed: int, bound: float, goal: str
) -> tuple[list[Point], float]:
    from optimizer.model.conversion import plan_of
    from optimizer.model.idealised import Grid

    try:
        from optimizer.exact.search import walk_front
    except ImportError:
        raise InputError(
            "the exact algorithm needs OR-Tools, the extra `exact`. Install it from quaysim's "
            'folder with: pip install ".[exact]"'
        ) from None
    grid = Grid.of(situation)
    front, proven = walk_front(grid, budget, seed, goal)
    points = [
        Point.of(
            scenario,
            plan_of(scenario, grid.situation.jobs, solved.rows),
            max(solved.bound, bound),
            status="proven" if solved.proven else "found",
        )
        for solved in front
    ]
    return points, max(bound, proven)


def _users(algorithm: Algorithm, situation: Situation, budget: Budget, seed: int) -> list[Plan]:
    planner, task = (
        fresh(find_planner(algorithm, ALGORITHMS)),
        Task._of(situation, budget),
    )
    task._evaluator.costs(task._evaluator.choices(), 0)  # Compiles, if need be.
    budget.start(A_USERS_BUDGET)
    found = ask(planner, name_of(algorithm), task, seed)
    solutions = [one for one in found if isinstance(one, Solution)]
    best = layers(solutions, lambda one: (one.cost, one.crane_moves))[:1]
    return [one.plan for layer in best for one in layer] + [
        one for one in found if isinstance(one, Plan)
    ]


def _by_bay(situation: Situation, points: list[Point], may_search: bool) -> list[Point]:
    """Each plan, with the time that its ships' bays need. One that cannot have that is left out.

    The search that mends a plan minimises the score, so only those with the best scores get it.
    """
    from optimizer.control.bays import fitted

    scenario, legal, refusals = situation.scenario, [], []
    for rank, point in enumerate(sorted(points, key=lambda point: point.score)):
        try:
            plan = fitted(situation, point.plan, may_search and rank < _MOST_MENDED)
        except InputError as error:
            refusals.append(error)
            continue
        new = Point.of(scenario, plan, point.bound)
        objective = new.cost + point.objective - point.cost
        legal.append(Point.of(scenario, plan, point.bound, objective))
    if not legal:
        raise refusals[0]
    return legal


def _within_the_horizon(scenario: Scenario, points: list[Point]) -> list[Point]:
    horizon = scenario.planning.horizon_hours
    if horizon is None:
        return points
    ends = [max(finish for _, finish in point.plan.handling().values()) for point in points]
    if min(ends, default=math.inf) > horizon + TOLERANCE:
        raise InputError(
            f"no plan was found that is done by planning.horizon_hours, {horizon:g}. Raise that, "
            "or "
            "give the search more evaluations or time."
        )
    return [point for point, end in zip(points, ends, strict=True) if end <= horizon + TOLERANCE]


def planned_scenario(scenario: Scenario, algorithm: Algorithm) -> Scenario:
    """What an algorithm plans: for `paper` and `exact`, the scenario on the idealised quay."""
    if not isinstance(algorithm, str) or algorithm not in ("paper", "exact"):
        return scenario
    from optimizer.model.idealised import idealise

    if algorithm == "exact" and scenario.quay.length and not scenario.rules.fixed_crews:
        raise InputError(
            "on a continuous quay the exact algorithm needs fixed crews. "
            'Set planning.crews="fixed", or use --algorithm memetic.'
        )
    ideal, ignored = idealise(scenario, algorithm)
    if algorithm == "exact" and scenario.planning.evaluations:
        log.warning(
            "The exact algorithm has no use for planning.evaluations. Bound it with --time-limit."
        )
    if ignored:
        log.warning(
            f"The {algorithm} algorithm plans on the paper's idealised quay and ignores this "
            "scenario's "
            f"{', '.join(ignored)}. Its plans promise too much; --algorithm memetic plans with "
            "them.",
            extra={"idealised": True},
        )
    return ideal


def _marked(points: Sequence[Point], real: Scenario, algorithm: str) -> list[Point]:
    """An algorithm's points, with the status "idealised" if it has ignored a rule that counts.

    Move delays do not count for a plan that is legal with them too.
    """
    from optimizer.model.idealised import MOVE_DELAYS, idealise

    ignored = idealise(real, algorithm)[1]

    def is_idealised(point: Point) -> bool:
        return bool(violations_of(real, point.plan) if ignored == [MOVE_DELAYS] else ignored)

    return [replace(one, status="idealised") if is_idealised(one) else one for one in points]


def check_request(
    scenario: Scenario,
    algorithm: Algorithm,
    goal: str,
    time_limit: float | None,
    seed: int,
    starts: Sequence[Plan] = (),
    against: str = CRANE_MOVES,
) -> None:
    """Refuse a search that cannot be made."""
    require_scenario(scenario, "a search")
    find_planner(algorithm, ALGORITHMS)
    if goal not in GOALS:
        raise InputError(f"{shown(goal)} is not a known goal. {suggestion(goal, GOALS)}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit is {time_limit:g}. Give a number of seconds above 0.")
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give a whole number from 0.")
    if algorithm != "memetic" and (starts or scenario.planning.objective != "nominal"):
        raise InputError(
            "only the memetic algorithm takes a warm start, or a planning.objective other than "
            "nominal."
        )
    is_plain = algorithm not in ("paper", "exact") and scenario.planning.objective == "nominal"
    if Axis.of(scenario, against) and not (is_plain and goal == "both"):
        raise InputError(
            f"a front against {against} needs the goal both and the nominal planning.objective. "
            "The algorithms paper and exact cannot draw one."
        )
    for plan in starts:
        if broken := check_plan(scenario, plan):
            raise IllegalPlanError(broken)


def optimize(
    scenario: Scenario,
    algorithm: Algorithm = "memetic",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    goal: str = "both",
    warm_start: Sequence[Plan] = (),
    jobs: int | None = None,
    against: str = CRANE_MOVES,
) -> Front:
    """The front of cost against crane relocations. Every plan has passed the checker.

    `against` may instead be `gang_shifts`, or one of `planning.terms`. Cost is then all the rest of
    the score, and several searches share the budget.

    Of a series, the first edition is planned.

    The search stops when `planning.evaluations` are spent, or after `time_limit` seconds if that
    comes first. `goal` "time" or "moves" gives the one plan that is best on that alone.
    The memetic algorithm uses `jobs` cores, by default all, and their number changes no result.
    A `Planner` of your own may stand for the algorithm: its class, an instance, or `module:name`.
    """
    require_cores(jobs)
    check_request(scenario, algorithm, goal, time_limit, seed, warm_start, against)
    real = scenario.first_edition
    if axis := Axis.of(real, against):
        evaluations = real.planning.evaluations
        planning = replace(real.planning, evaluations=evaluations and -(-evaluations // SEARCHES))

        def search(priced: Scenario, number: int) -> Front:
            return optimize(
                priced.derived(planning=planning),
                algorithm,
                seed=seed + number,
                time_limit=time_limit and time_limit / SEARCHES,
                warm_start=warm_start,
                jobs=jobs,
            )

        return replace(front_against(axis, search), scenario=real)
    scenario = planned_scenario(real, algorithm)
    situation = Situation.at_start(scenario)
    bound = lower_bound(situation)
    budget = Budget(scenario.planning.evaluations, time_limit)
    if algorithm == "memetic":
        found = _memetic(
            scenario, situation, budget, seed, bound, goal, warm_start, jobs or all_cores()
        )
        if scenario.planning.objective == "nominal":
            found += [Point.of(scenario, plan, bound) for plan in warm_start]
    elif algorithm == "paper":
        found = _paper(scenario, situation, budget, seed, bound, goal)
    elif algorithm == "exact":
        found, bound = _exact(scenario, situation, budget, seed, bound, goal)
    else:
        plans = _users(algorithm, situation, budget, seed)
        found = [Point.of(scenario, plan, bound) for plan in plans]
        best = layers(found, lambda point: (point.cost, point.crane_moves))[0]
        budget.note((point.cost, point.crane_moves) for point in best)
    name = name_of(algorithm)
    if algorithm != "exact" and any(call.bays for call in scenario.calls):
        is_plain = algorithm == "memetic" and scenario.planning.objective == "nominal"
        found = _by_bay(situation, found, may_search=is_plain)
    found = _within_the_horizon(scenario, found)
    points = layers(found, lambda point: (point.objective, point.crane_moves))[0]
    points = {"both": points, "time": points[-1:], "moves": points[:1]}[goal]
    for point in points:
        if broken := violations_of(scenario, point.plan):
            raise RuntimeError(
                f"quaysim made an illegal plan for {name}, which is a bug. {broken[0]}"
            )
    if scenario is not real:
        points = _marked(points, real, name)
    picked = with_picks(points)
    return Front(picked, scenario, name, bound, tuple(budget.history), budget.spent, budget.seconds)
