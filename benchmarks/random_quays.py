"""Random quays, hard on purpose, in which to look for hangs, crashes and absurd results."""

import math
import random
from dataclasses import replace
from typing import Any

import pandas as pd

from scenarios import InputError, Scenario, Term, load_scenario
from scenarios.schedule.call import moved
from scenarios.schedule.news import Edition
from scenarios.schedule.stowage import apportioned
from scenarios.storing import as_settings

_MOST_DRAWS = 100
_AS_FITTED = {
    "quay.crane_intensity": {"cranes": 2.3, "workload": 400, "workload_power": 0.4}
    | {"length": 200, "length_power": 0.5},
    "uncertainty.idle": {"mean": 1, "sd": 2},
    "uncertainty.congestion": {"slowdown": 0.2, "usual": 1.5},
}


def _plain(draw: random.Random, most_cranes: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    berths = draw.randint(1, 6)
    cranes = draw.choice([draw.randint(1, 4), draw.randint(4, 12), draw.randint(4, most_cranes)])
    span = draw.choice([0, 3, 12, 36])
    arrivals = [round(draw.uniform(0, span), 1) for _ in range(draw.randint(1, 14))]
    calls = pd.DataFrame(
        {
            "vessel": f"V{number}",
            "arrival": arrival,
            "berth": draw.randint(1, berths),
            "workload": draw.randint(5, 900),
            "max_cranes": draw.randint(1, draw.choice([5, cranes])),
            "due": draw.choice([None, None, arrival + draw.randint(2, 12)]),
        }
        for number, arrival in enumerate(arrivals)
    )
    stops = [
        (draw.randint(1, cranes), round(draw.uniform(0, span + 8), 1), draw.choice([0.2, 1, 12]))
        for _ in range(draw.choice([0, 0, 1, 4]))
    ]
    if draw.random() < 0.15:  # Meal breaks.
        stops += [(crane + 1, hour, 0.5) for crane in range(cranes) for hour in range(2, 40, 8)]
    choices = {
        "quay.outages": [[{"crane": c, "start": at, "end": at + hours} for c, at, hours in stops]],
        "quay.start_berths": [None, sorted(draw.choices(range(1, berths + 1), k=cranes))],
        "quay.move_setup_minutes": [0, 10, 10, 45],
        "quay.gantry_speed": [45, 45, "inf", 10],
        "quay.mooring_minutes": [0, 20, 60],
        "quay.interference": [1, 0.9, 0.6],
        "planning.period_minutes": [1, 5, 7, 60],
        "planning.instant_moves": [False, False, True],
        "planning.move_weight": [0, 0, 0.3, 2],
        "planning.evaluations": [1, 30, 400, 4000],
        "planning.objective": ["nominal"] * 6 + ["mean", "cvar"],
        "planning.futures": [2, 5],
        "control.evaluations": [1, 5, 40],
        "control.notice_hours": [0, 0.5, 2],
        "control.eta_updates": [0, 0, 3],
        "control.batch_size": [0, 1, 1, 3],
        "control.lookahead_hours": [None, None, 0, 3],
        "control.frozen_hours": [0, 0, 0, 1],
        "control.change_penalty": [0, 0, 0.5],
        "uncertainty.scale": [0, 1, 3, 6],
        "uncertainty.breakdowns": ["none", "none", {"mtbf_hours": 15}],
    }
    settings = {key: draw.choice(values) for key, values in choices.items()}
    settings["control.futures"] = 8
    if draw.random() < 0.2:
        settings["uncertainty.pace"] = {"cv": draw.choice([0.2, 1]), "parts": draw.choice([2, 9])}
    if draw.random() < 0.2:
        settings["uncertainty.wind"] = {"calm_hours": 10, "gale_hours": draw.choice([0.2, 2])}
    return calls, settings | {"quay.berths": berths, "quay.cranes": cranes}


def random_quay(seed: int, most_cranes: int = 40) -> Scenario:
    """Up to 14 calls, with outages, fixed starts, heavy noise and tiny budgets mixed at random."""
    return load_scenario(*_plain(random.Random(seed), most_cranes))


def _columns(
    draw: random.Random, calls: pd.DataFrame, berths: int, cranes: int
) -> dict[str, list[Any]]:
    def some(*values: Any) -> list[Any]:
        return draw.choices(values, k=len(calls))

    limits, names = calls["max_cranes"], range(1, berths + 1)
    optional = {
        "min_cranes": [draw.randint(1, min(most, cranes, 3)) for most in limits],
        "priority": some(1, 1, 0.5, 4),
        "not_before": [draw.choice([None, None, at + 2.3]) for at in calls["arrival"]],
        "pinned": some("no", "no", "no", "yes"),
        "berth": some(None, *names, *(f"{at}/{at + 1}" for at in names[:-1])),
    }
    always = {"length": some(90, 151.3, 220, 290), "draft": some(9, 12, 14.5)}
    return always | {name: cells for name, cells in optional.items() if draw.random() < 0.3}


def _own_terms(draw: random.Random, calls: pd.DataFrame) -> dict[str, list[Any]]:
    optional: dict[str, list[Any]] = {
        "waiting_weight": draw.choices([1, 0, 3], k=len(calls)),
        "handling_weight": draw.choices([1, 0, 2], k=len(calls)),
        "late_weight": draw.choices([None, 0, 25], k=len(calls)),
        "position_weight": draw.choices([None, 0.01], k=len(calls)),
        "hours_by_cranes": [
            draw.choice(["", " ".join(f"{work / 40 / n**0.7:.3f}" for n in range(1, most + 1))])
            for work, most in zip(calls["workload"], calls["max_cranes"], strict=True)
        ],
    }
    return {name: cells for name, cells in optional.items() if draw.random() < 0.15}


def _rules(draw: random.Random, berths: int, cranes: int, continuous: bool) -> dict[str, Any]:
    def when(hours: float, *repeats: float | None) -> dict[str, float]:
        start, every = round(draw.uniform(0, 20), 1), draw.choice(repeats)
        return {"start": start, "end": start + hours} | ({"every_hours": every} if every else {})

    def closed() -> dict[str, Any]:
        low = draw.randint(0, 300 * berths - 50)
        return {"metres": [low, low + 50]} if continuous else {"berth": draw.randint(1, berths)}

    cut = draw.randint(1, berths)
    reach = [{"crane": draw.randint(1, cranes), "berths": list(range(1, cut + 1))}]
    if draw.random() < 0.4:
        reach.append(
            {"crane": cranes, "metres": [draw.randint(0, 300 * berths - 160), 300 * berths]}
        )
    optional = {
        "quay.crane_factors": draw.choices([0.3, 0.7, 1, 1.2], k=cranes),
        "quay.crane_reach": reach,
        "quay.berth_depth": draw.choices([12.5, 15, 17], k=berths),
        "quay.outages": [
            {"crane": draw.choice(["all", 1]), **when(0.5, 4, 8)},
            {"crane": cranes, **when(3, None, 24)},
        ],
        "quay.closures": [
            closed() | when(draw.choice([1, 9]), None, None, 72) for _ in range(draw.randint(1, 2))
        ],
        "quay.tides": [
            {"draft_over": over, **when(4, 12.42)} for over in draw.choice([[14], [10]])
        ],
        "planning.choose_berths": True,
        "planning.berth_change_weight": 1.5,
        "planning.position_weight": 0.004,
        "planning.crews": "fixed",
    }
    rules = {key: value for key, value in optional.items() if draw.random() < 0.35}
    rules |= (
        {"quay.length": 300 * berths, "quay.clearance": draw.choice([0, 20])} if continuous else {}
    )
    return rules | {"quay.berth_length": 300}


def random_gangs(draw: random.Random, cranes: int) -> list[dict[str, float]]:
    """Limits that always hold, come once or repeat, and that may overlap."""
    start = round(draw.uniform(0, 10), 1)
    limits: list[dict[str, float]] = [
        {"most": draw.randint(1, cranes)},
        {"most": draw.randint(0, cranes), "start": start, "end": start + 3.3, "every_hours": 8},
        {"most": draw.randint(0, cranes // 2), "start": 2, "end": draw.choice([2.4, 20])},
    ]
    return draw.sample(limits, draw.randint(1, 3))


def random_port_closure(draw: random.Random) -> dict[str, Any]:
    """A short or a long one, which may come every day."""
    start = round(draw.uniform(0, 15), 1)
    hours, every = draw.choice([(0.4, None), (6, None), (30, None), (7, 24)])
    closure = {"berth": "all", "start": start, "end": start + hours}
    return closure | {"every_hours": every} if every else closure


def with_random_news(scenario: Scenario, seed: int) -> Scenario:
    """A quay whose list changes much, and at short notice."""
    draw = random.Random(f"news {seed}")
    far = [{"over_hours": 4, "error": {"distribution": "gamma", "mean": 3, "sd": 4}}]
    choices: dict[str, list[Any]] = {
        "dropped": [
            "none",
            *({"chance": draw.choice([0.3, 0.9]), "notice_hours": hours} for hours in (0, 3)),
        ],
        "added": ["none", *({"per_day": 6, "notice_hours": hours} for hours in (0, 5))],
        "workload": ["none", *({"cv": 0.5, "notice_hours": hours} for hours in (0, 4))],
        "edition_hours": ["none", 3],
        "arrival_by_lead": [[], far],
    }
    return load_scenario(
        scenario, {f"uncertainty.{key}": draw.choice(own) for key, own in choices.items()}
    )


def random_series(scenario: Scenario, seed: int) -> Scenario:
    """A quay's calls as the first of some editions, in which a call may take on another's terms."""
    draw, calls, listed = random.Random(f"series {seed}"), scenario.calls, dict(scenario.call)
    editions = [Edition(0.0)]
    for as_of in sorted(round(draw.uniform(0, 30), 1) for _ in range(5)):
        names = {*draw.choices([*scenario.call, "N1", "N2", "N3", "N4"], k=4)}
        ahead = [
            name for name in sorted(names) if name not in listed or listed[name].arrival > as_of - 2
        ]
        dropped = [
            name
            for name in ahead[1:]
            if name in listed and listed[name].arrival > as_of and draw.random() < 0.5
        ]
        revised = []
        for name in (name for name in ahead if name not in dropped):
            like = draw.choice(calls)
            arrival = as_of + round(draw.uniform(-1, 12), 1)
            revised.append(replace(moved(like, arrival - like.arrival), vessel=name))
        listed = {name: one for name, one in listed.items() if name not in dropped}
        listed |= {call.vessel: call for call in revised}
        editions.append(Edition(as_of, tuple(revised), tuple(dropped)))
    return replace(scenario, editions=tuple(editions))


_OWN_TERMS = (
    Term(waiting=lambda call, hours: call.workload / 10 * hours**1.5, name="fuel"),
    Term(late=lambda call, hours: 900 * math.ceil(hours / 2), name="contract"),
    Term(place=lambda call, place: 70 * (place % 3), name="yard"),
)


def with_random_prices(scenario: Scenario, seed: int) -> Scenario:
    """Cheap ships or dear ones, odd shifts, gangs that are ordered, and terms of one's own."""
    draw, cranes = random.Random(f"prices {seed}"), scenario.quay.cranes
    shifts = draw.choice([[6, 14, 22], [6, 14, 22], [7.25, 19.25], [0], [23, 3, 9.1, 16]])
    start = draw.choice([0, 6, 9.5])
    order = {"most": draw.randint(1, cranes), "start": start, "end": start + 8, "ordered": True}
    orders = draw.choice([[], [], [order], [order | {"every_hours": 24}]])
    settings = {
        "prices": {
            "ship_hour": draw.choice([30, 300, 3000]),
            "late_hour": draw.choice([0, 5000]),
            "crane_move": draw.choice([0, 200]),
            "crane_hour": draw.choice([0, 0, 90]),
            "gang_shift": draw.choice([[0], [2000], [draw.randint(5, 40) * 100 for _ in shifts]]),
            "weekend": draw.choice([1, 1.5]),
        },
        "quay.shifts": shifts,
        "quay.gangs": [*as_settings(scenario)["quay"]["gangs"], *orders],
        "planning.terms": draw.sample(_OWN_TERMS, draw.choice([0, 0, 1, 3])),
    }
    try:
        return load_scenario(scenario, settings)
    except InputError:  # The order leaves some ship too few gangs.
        return load_scenario(scenario, settings | {"quay.gangs": []})


def random_bays(draw: random.Random, moves: int, places: int) -> list[dict[str, int]]:
    """A ship's moves in stowage bays, some of them heavy and some empty."""
    bays = [2 + 4 * place + draw.choice([0, 0, 0, -1, 1]) for place in range(places)]
    weights = [draw.expovariate(1) * draw.choice([0, 1, 1, 1, 3]) for _ in range(2 * places)]
    shares = apportioned([weights[0] + 1e-3, *weights[1:]], moves)
    return [
        {"bay": bay, "discharge": shares[2 * at], "load": shares[2 * at + 1]}
        for at, bay in enumerate(bays)
    ]


def with_random_bays(scenario: Scenario, seed: int, places: int | None = None) -> Scenario:
    """Most of a quay's ships get up to 24 bays; or all of them get so many `places`."""
    draw = random.Random(f"bays {seed}")
    rows = [
        {"vessel": call.vessel} | row
        for at, call in enumerate(scenario.calls)
        if places or not at or draw.random() < 0.8
        for row in random_bays(draw, round(call.workload), places or draw.randint(1, 24))
    ]
    rules = {
        "quay.safety_bays": draw.choice([0, 1, 1, 2]),
        "quay.bay_minutes": draw.choice([0, 2, 5]),
    }
    return load_scenario(scenario, {"bays": pd.DataFrame(rows)} | ({} if places else rules))


def random_week(seed: int) -> Scenario:
    """A week of 24 calls at a usual terminal, with buffers, and mostly with too few gangs."""
    draw = random.Random(f"week {seed}")
    berths = draw.randint(3, 5)
    cranes = 3 * berths
    calls = []
    for number, arrival in enumerate(sorted(draw.randint(0, 165) for _ in range(24))):
        workload = draw.randint(300, 2500)
        calls.append(
            {
                "vessel": f"S{number}",
                "arrival": arrival,
                "berth": draw.randint(1, berths),
                "workload": workload,
                "due": arrival + 6 + workload // 70,
                "length": draw.choice([150, 220, 290]),
                "draft": draw.choice([9, 12, 14.5]),
            }
        )
    night = {"most": draw.randint(3, cranes - 4), "start": 22, "end": 30, "every_hours": 24}
    closes = draw.randint(10, 140)
    settings: dict[str, Any] = {
        "quay.berths": berths,
        "quay.cranes": cranes,
        "quay.crane_rate": 28,
        "quay.mooring_minutes": 45,
        "quay.gangs": draw.choice([[night], [night], [night, {"most": cranes - 3}], []]),
        "planning.buffer_hours": draw.choice([0.5, 1, 3]),
        "planning.choose_berths": draw.random() < 0.7,
        "planning.berth_change_weight": 1,
        "planning.evaluations": 4000,
        "control.evaluations": 5,
        "control.futures": 4,
        "uncertainty.scale": draw.choice([1, 1, 3]),
        "columns.length": "length",
        "columns.draft": "draft",
    }
    optional = {
        "quay.length": 320 * berths,
        "quay.outages": [{"crane": "all", "start": 12, "end": 12.5, "every_hours": 12}],
        "quay.closures": [{"berth": draw.choice([1, "all"]), "start": closes, "end": closes + 20}],
        "quay.tides": [{"draft_over": 14, "start": 2, "end": 8, "every_hours": 12.42}],
        "planning.crews": "fixed",
        "uncertainty.breakdowns": {"mtbf_hours": 100},
    }
    settings |= {key: value for key, value in optional.items() if draw.random() < 0.3}
    return load_scenario(pd.DataFrame(calls), settings)


def random_real_quay(seed: int, most_cranes: int = 14) -> Scenario:
    """The same, with the rules of a real quay mixed in. A draw that is refused is made again."""
    for attempt in range(_MOST_DRAWS):
        draw = random.Random(f"{seed} {attempt}")
        calls, settings = _plain(draw, most_cranes)
        berths, cranes = settings["quay.berths"], settings["quay.cranes"]
        columns = _columns(draw, calls, berths, cranes)
        settings |= _rules(draw, berths, cranes, draw.random() < 0.5)
        columns |= _own_terms(draw, calls)
        if draw.random() < 0.15:  # As a fit leaves a quay.
            calls, settings = calls.drop(columns="max_cranes"), settings | _AS_FITTED
        if draw.random() < 0.3:
            settings["quay.gangs"] = random_gangs(draw, cranes)
        if "planning.crews" in settings and draw.random() < 0.3:
            settings["quay.move_rule"] = "changeover"
        if draw.random() < 0.2:
            closures = [*settings.get("quay.closures", ()), random_port_closure(draw)]
            settings["quay.closures"] = closures
        try:
            return load_scenario(
                calls.assign(**columns), settings | {f"columns.{name}": name for name in columns}
            )
        except InputError:
            continue
    raise RuntimeError(f"seed {seed} gave no quay that can be served")
