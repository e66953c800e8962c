"""Figures of the objects that a notebook has in hand, in place of their tables and plans."""

import functools
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from experiments.drawing.quayside import Span
from experiments.drawing.style import name_the_unit
from optimizer import Front, Plan, Point
from scenarios import Scenario
from scenarios.display import Displayed
from sim import Run

Drawing = Callable[..., Figure]


def _point_of(thing: Any) -> Any:
    """A front stands for its `cheapest`, and a `Robustness` for the plan that it chose."""
    return thing.cheapest if isinstance(thing, Front) else getattr(thing, "point", thing)


def of_plans(draw: Callable[[Scenario, Plan | None, Plan | None, Span | None], Figure]) -> Drawing:
    """A chart of a plan and a trace, which also takes a `Run`, a `Front` or a `Point` for either.

    Those know their scenario, so it may then be left out.
    """

    @functools.wraps(draw)
    def drawing(
        scenario: Any, plan: Any = None, trace: Any = None, span: Span | None = None
    ) -> Figure:
        things = [_point_of(one) for one in (scenario, plan, trace)]
        runs = [one for one in things if isinstance(one, Run)]
        points = [one for one in things if isinstance(one, Point)]
        known = (scenario, *(one.scenario for one in runs), *(one.scenario for one in points))
        quay = next((one for one in known if isinstance(one, Scenario)), None)
        planned = next((one.plan for one in points), plan if isinstance(plan, Plan) else None)
        if isinstance(scenario, Plan):
            planned = scenario
        traced = next((one.trace for one in runs), trace if isinstance(trace, Plan) else None)
        if not (quay and (planned or traced)) or len(runs) > 1 or len(points) > 1:
            raise TypeError(
                f"{draw.__name__} takes a Run, a Front or a Point; a Run with its plan; or a "
                "Scenario with a Plan"
            )
        return draw(quay, planned, traced, span)

    return drawing


def of_results(draw: Drawing, *fields: str) -> Drawing:
    """A figure of some of a result's fields, which also takes the result itself."""

    @functools.wraps(draw)
    def drawing(*arguments: Any, **keywords: Any) -> Figure:
        if not (arguments and isinstance(arguments[0], Displayed)):
            return draw(*arguments, **keywords)
        result, *rest = arguments
        if not hasattr(result, fields[0]):
            raise TypeError(f"a {type(result).__name__} has no table {fields[0]} to draw")
        figure = draw(*(getattr(result, name) for name in fields), *rest, **keywords)
        name_the_unit(figure, getattr(_point_of(result), "scenario", result).cost_unit)
        return figure

    return drawing
