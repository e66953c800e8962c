"""Random quays, hard on purpose, in which to look for hangs, crashes and absurd results."""

import random

import pandas as pd

from scenarios import Scenario, load_scenario


def random_quay(seed: int, most_cranes: int = 40) -> Scenario:
    """Up to 14 calls, with outages, fixed starts, heavy noise and tiny budgets mixed at random."""
    draw = random.Random(seed)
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
    return load_scenario(calls, settings | {"quay.berths": berths}, cranes=cranes)
