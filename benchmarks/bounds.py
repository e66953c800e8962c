"""How near the lower bound comes to the least cost that the search finds."""

from benchmarks.congested import congested
from benchmarks.measures import REAL, Table, case, timed
from benchmarks.real_quays import CHOOSING
from optimizer import optimize
from optimizer.model.lower_bound import lower_bound
from optimizer.model.situation import Situation
from scenarios import load_scenario


def lower_bounds() -> Table:
    """On some cases, and on a real month if its files are there."""
    scenarios = {name: case(name) for name in ("paper", "rush-1", "week")}
    scenarios["A congested day with real travel times"] = congested(15, 22, False)
    if REAL.is_dir():
        scenarios["Busan month, berths given"] = load_scenario(REAL / "busan.toml")
        scenarios["Busan month, berths chosen"] = load_scenario(REAL / "busan.toml", CHOOSING)
    yield "Case", "Bound", "Least cost found", "Bound / that cost", "The bound's time"
    for name, scenario in scenarios.items():
        bound, seconds = timed(lower_bound, Situation.at_start(scenario))
        least = optimize(scenario, goal="time").points[0].cost
        yield name, f"{bound:,.1f}", f"{least:,.1f}", f"{bound / least:.0%}", f"{seconds:.3f} s"
