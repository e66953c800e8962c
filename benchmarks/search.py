"""The search against the exact solver, pymoo and the paper's algorithm."""

from statistics import median

from benchmarks.measures import CHOSEN_FRONTS, FRONTS, Table, case, share, timed
from benchmarks.peer import pymoo_front
from optimizer import Front, optimize


def _points(front: Front) -> list[list[float]]:
    return [[point.cost, point.crane_moves] for point in front]


def against_exact() -> Table:
    """The paper's case. Searches are spread between solver runs, so both see the same machine."""
    scenario, truth = case("paper"), FRONTS["paper"]["front"]
    optimize(scenario)
    exact, memetic = [], []
    for round_ in range(4):
        exact.append(timed(optimize, scenario, "exact", seed=round_))
        memetic += [timed(optimize, scenario, seed=5 * round_ + seed) for seed in range(5)]
    yield "Algorithm", "Seeds with all 8 proven points", "Median time", "Exact's time / this"
    slow = median(seconds for _, seconds in exact)
    for name, runs in (("exact", exact), ("memetic", memetic)):
        seconds = median(seconds for _, seconds in runs)
        yield (
            name,
            f"{sum(_points(front) == truth for front, _ in runs)} of {len(runs)}",
            f"{seconds:.3f} s",
            f"{slow / seconds:.0f}",
        )


def proofs() -> Table:
    """Whether `exact` reproduces each front that is known to be optimal."""
    yield "Case", "Same front", "Points proven", "Time"
    proofs = {name: (case(name), known) for name, known in FRONTS.items() if known["proven"]}
    proofs["paper, berths chosen"] = (
        case("paper", {"planning.choose_berths": True}),
        CHOSEN_FRONTS["paper"],
    )
    for name, (scenario, known) in proofs.items():
        front, seconds = timed(optimize, scenario, "exact")
        proven = sum(point.status == "proven" for point in front)
        yield (
            name,
            "yes" if _points(front) == known["front"] else "NO",
            f"{proven} of {len(front)}",
            f"{seconds:.0f} s",
        )


def _seconds_to_reach(front: Front, seconds: float, name: str, target: float) -> float:
    """By the search's history. All of its set-up and checking is charged as well."""
    reached = next(
        (step.seconds for step in front.history if share(step.front, name) >= target), float("inf")
    )
    return reached + seconds - front.seconds


def against_pymoo() -> Table:
    """Hypervolume shares on every case, with one seed each."""
    optimize(case("paper"))
    yield "Case", "memetic", "pymoo", "Its time", "Over ours to match it", "The paper's GA"
    for name in FRONTS:
        ours, seconds = timed(optimize, case(name), jobs=1)
        theirs, their_seconds = timed(pymoo_front, case(name), 0)
        target = share(theirs, name)
        yield (
            name,
            f"{share(_points(ours), name):.3f}",
            f"{target:.3f}",
            f"{their_seconds:.0f} s",
            f"{their_seconds / _seconds_to_reach(ours, seconds, name, target):.0f}",
            f"{share(_points(optimize(case(name), 'paper')), name):.3f}",
        )
