"""Moments of simulated runs, as a planner would report them to `replan`."""

import math

import pandas as pd

from optimizer.model.plan import crews
from sim import Run


def status_in(run: Run, now: float) -> pd.DataFrame:
    """The status table of a run at a time. A ship that has yet to come keeps its announced ETA."""
    scenario, spells, rows = run.scenario, run.trace.spells(), []
    for visit in run.visits:
        call, row = scenario.call[visit.vessel], {"vessel": visit.vessel, "status": "expected"}
        if visit.arrival <= now:
            row |= {"status": "gone" if visit.departure <= now else "waiting"}
            row |= {"arrival": round(visit.arrival, 6)}
        if visit.berthed < now < visit.departure:
            rates, gangs = scenario.rules.rates(call), crews(spells[visit.vessel])
            whole = sum(rates[count] * (end - start) for start, end, count in gangs)
            left = sum(rates[count] * max(end - max(start, now), 0) for start, end, count in gangs)
            remaining = min(math.ceil(call.workload * left / whole), call.workload)
            row |= {"status": "alongside", "remaining": remaining}
            row |= (
                {"position": run.places[visit.vessel]}
                if scenario.quay.length
                else {"berth": visit.berth}
            )
        rows.append(row)
    return pd.DataFrame(rows)
