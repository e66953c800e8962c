"""Series for the tests: one that is worked by hand, and an oracle that reads any by itself."""

import pandas as pd

from scenarios import load_scenario

HEADER = "As of,Vessel,Voyage,Berth,ETA,Moves\n"
EDITIONS = {
    "2026-03-02 06:00": """Alder,1E,1,2026-03-02 08:00,400
Birch,7W,2,2026-03-03 12:00,300
Cedar,3N,1,2026-03-04 10:00,500
Dune,9S,2,2026-03-05 02:00,0
""",
    "2026-03-03 06:00": """Birch,7W,2,2026-03-03 20:00,0
Dune,9S,1,2026-03-05 02:00,200
Elm,5E,1,2026-03-03 22:00,100
Alder,2E,1,2026-03-06 08:00,400
""",
    "2026-03-04 06:00": """Birch,7W,2,2026-03-03 21:00,350
Dune,9S,1,2026-03-05 02:00,200
Cedar,3N,2,2026-03-05 10:00,500
Alder,2E,1,2026-03-06 08:00,Cancelled
""",
}
"""Alder 1E sails, Cedar is dropped and comes back, Elm is added, and Alder 2E is cancelled."""
CAME = {
    "Alder": (8, "1", 400),
    "Birch": (45, "2", 350),
    "Cedar": (82, "2", 500),
    "Dune": (74, "1", 200),
    "Elm": (46, "1", 100),
}
SETTINGS = {"columns.as_of": "As of", "input.default_workload": 150, "quay.crane_rate": 50}


def table_of(editions):
    """Editions as one CSV table."""
    rows = (f"{as_of},{row}\n" for as_of, own in editions.items() for row in own.splitlines())
    return HEADER + "".join(rows)


def series_of(folder, editions=None, settings=None):
    """A series, by default the one above, at two berths with four cranes."""
    (folder / "series.csv").write_text(table_of(editions or EDITIONS))
    given = SETTINGS | {"quay.berths": 2} | (settings or {})
    return load_scenario(folder / "series.csv", given, cranes=4)


def came_in(path):
    """By vessel and voyage, the last listed arrival of each call of a real series that came."""
    rows = pd.read_csv(path, parse_dates=["As of", "ETB"])
    times, last = sorted(set(rows["As of"])), rows.groupby(["Vessel", "Voyage"]).last()
    following = dict(zip(times, [*times[1:], pd.Timestamp.max], strict=True))
    return last["ETB"][last["ETB"] <= last["As of"].map(following)].to_dict()
