"""What each file of a result folder holds.

`--out DIR` names the folder. Without it, results go to `results/NAME`, or to `results/NAME-2` and
so on if another experiment is there.

Tables are CSV in UTF-8. Times are decimal hours from the scenario's origin. Where the calls have
dates, each time also has a `_timestamp` column in local time. A column that ends in `_low` or
`_high` is an end of a 95% interval. Text that a spreadsheet would take for a formula is written
behind an apostrophe, which quaysim removes on reading.

The format is version 4. Scenarios, plans and folders of versions 1 to 3 open in it, and opening one
changes nothing in it. Reports of versions 1 and 2 lack the metrics of stability.
"""

_PLAN = (
    "Each crane's rows: `crane`, `activity`, `vessel`, `berth`, `start` and `end`. A crane has one "
    "`stand` row, and then rows of `work`, `down` and `move`, which is a relocation to that berth. "
    "On a continuous quay, `position` is the metres of the ship's near end on a row of work, and "
    "of the crane on any other. `berthed` is when the ship began to moor, where that is early."
)

FILES = {
    "Every folder": {
        "manifest.json": "The format, the packages' versions, the seed, the commands, and the "
        "whole scenario with its calls and all that reading them `assumed`. It can be given as a "
        "scenario.",
        "report.html": "One page that works offline. `quaysim report` writes it for any folder.",
        "figures/": "The report's figures as SVG and PNG, except for a replan.",
        "tables.xlsx": "The tables as sheets, but for any of over 50,000 rows. It is written by "
        "`report --workbook`, and whenever a name is not plain ASCII, which Excel garbles in CSV.",
        "failures.csv": "If replications fail: the `policy`, `replication` and `error` of each, "
        "and the command to `replay` it.",
        "store/": "The terminal's record, the runs that are kept for resuming and for the report, "
        "and checksums. `store/recipes` has each command with copies of the files that it read, "
        "of your modules, and of the tables that those name by relative paths. From Python, "
        "arguments that are not plain data are pickled there.",
        "earlier-N/": "Files of yours, or that you had edited, which were in a result's way.",
    },
    "Plans": {
        "front.csv": "For each `plan` of the front: its `cost`, `time_in_port`, `late_hours`, "
        "`late_vessels`, `crane_moves`, `score`, and with prices `gang_shifts`. `objective` is "
        "what the search minimised, and no plan with as few relocations costs less than `bound`. "
        "`pick` is `cheapest` for the best score, and `compromise` for the paper's choice: the "
        "plan nearest to the point that has the least of both objectives. "
        "`status` is `found`, `proven`, or `idealised` if the algorithm ignored a rule.",
        "plans/": "A file for each plan, such as `moves-12.csv` with 12 relocations, or "
        f"`term-3.csv` with the third least of a term. {_PLAN}",
        "convergence.csv": "The `cost` and `crane_moves` of the front after so many `evaluations`.",
        "timetable.csv": "For each `vessel` and `voyage`: its `berth` or `position`, `arrival`, "
        "`start`, `finish` and `departure` as planned, the most `cranes` at once, their "
        "`crane_numbers`, its `moves_per_hour` at the berth, and what it `waits_for`. After "
        "simulation it has the typical departure `departure_p50`, the promised `departure_p90`, "
        "`arrive_by`, `sail_by` and `chance_late`.",
        "timetable.xlsx": "The workbook to hand out. It has the timetable, a sheet for each of the "
        "first 120 shifts with each crane's ships, lifts and gang, the same work by gang, the "
        "gangs that each shift needs, and a sheet for each shipping line with its own ships alone.",
        "work_lists/": "What each crane does. On a ship with bays, each step names its bay.",
        "split.csv": "For ships with bays: which `crane` does which `task` in which `bay` of a "
        "`vessel`, with its `start`, `end` and `moves`.",
        "gangs.csv": "With prices, each shift's `start`, `end`, `gangs`, the `price` of one, "
        "`hours_paid`, `hours_worked`, the gangs that were `ordered` already, and the most that "
        "its `ships` each have. For the next three shifts, `one_fewer` and `one_more` are the "
        "change in the mean score over 200 sampled futures, if the plan is otherwise kept.",
    },
    "replan and board": {
        "plan.csv": "The plan from the present, with rows as in `plans/`. Its column "
        "`status_at_start` holds, as JSON, how the ships, cranes and gangs then stood.",
        "news.csv": "For each `vessel` and `voyage`, the `kind` of news with its `before`, `after` "
        "and `as_of`. A kind is `added`, `dropped`, `arrival`, `workload`, `due`, `berth` or "
        "`bays`, or with no vessel the key of a setting. `simulate` writes it too.",
        "changes.csv": "Each `field` that differs for a `vessel`, `before` and `after` the replan.",
        "track_record.csv": "Each promise of the last 60 days whose ship has left: its `as_of`, "
        "`vessel`, `voyage` and `band` of lead; the `departure_p50`, `departure_p90`, `arrive_by`, "
        "`sail_by` and `etd` that were given; when the ship `arrived` and `departed`; and whether "
        "the promise `held`.",
        "learnt.toml": "The settings that the record has taught.",
        "scenario.toml": "From the board, the calls with your edits. A pin is there as a place, "
        "`pinned` and `not_before`.",
    },
    "simulate": {
        "trace.csv": "What the cranes did, with rows as in `plans/`. `quaysim check` holds it "
        "against the `vessels.csv` beside it.",
        "vessels.csv": "For each `vessel` and `voyage`: its `berth` or `position`, `arrival`, "
        "when it `berthed`, its `start`, `finish`, `departure`, `waiting`, `late_hours` and "
        "`handling_factor`.",
        "replans.csv": "Each replan's `time`, `reason` and `vessels`; its `predicted_gain` over "
        "carrying on; its `moves_added`, `moves_dropped`, `berths_reordered` and `starts_shifted`; "
        "the `evaluations` and `seconds` that it used; and whose plan was `chosen`: the "
        "planner's, that of `dispatch`, or one for a sampled future.",
    },
    "run, compare and sweep": {
        "replications.csv": "Every metric for each `policy` and `replication`. In a sweep, this "
        "table and the next three have a column for each key that is varied.",
        "summary.csv": "For each `policy` and `metric`: its `mean` with `ci_low` and `ci_high`, "
        "the median `p50`, `p95`, the mean of the worst 5% `cvar`, and the `replications`.",
        "differences.csv": "The paired `difference` in a `metric` between a `first` and a "
        "`second` policy, with its `verdict`.",
        "vessel_risk.csv": "For each `policy` and `vessel`: `chance_late` and `mean_late_hours`.",
        "finer_plan.csv": "Two parts of the `saving` of `rolling` on `fixed`, each a `difference`: "
        "that of one plan made by the minute, and that of replanning.",
        "promises.csv": "From `run`, the columns of `robustness.csv` for about 12 plans.",
        "cells.csv": "For each combination of a sweep's settings: its `plan` with its "
        "`promised_cost` and `promised_moves`, and any `overload` of the cranes or berths.",
        "cell_differences.csv": "For each `policy` and `metric`, each combination's paired "
        "`difference` from the first, with its `verdict`. Where lists of calls are varied, "
        "`others_time_in_port` and `others_late_hours` are of the ships that both lists have.",
        "ship_differences.csv": "There too, the `difference` in each such `vessel`'s hours in "
        "port under each `policy`, with its `verdict`.",
        "stays.csv": "On a series, the mean `time_in_port` by `policy`, `vessel` and `voyage`.",
        "services.csv": "On a pro forma, the share that is `kept` of each `service` and `window` "
        "under each `policy`, and in a sweep its `change`.",
    },
    "robustness": {
        "robustness.csv": "For each `plan`: its `crane_moves`, `pick` and `promised_cost`; the "
        "columns of `summary.csv` for its cost; `mean_score`, `mean_late_hours` and the metrics of "
        "stability; and whether it is still `non_dominated`, and is `recommended`.",
        "noise.csv": "Each `plan` at each `scale` of the noise, in a quarter of the replications "
        "or in 30 if that is more. It has the columns of `summary.csv`, for its cost.",
        "knock_on.csv": "The `knock_on_hours` that other ships would be spared under a `plan` if "
        "one `vessel` alone ran to it.",
        "recommendation.csv": "The `plan` with the least mean score, in fresh futures that played "
        "no part in choosing it; or the plan that was asked about, in the usual futures. It "
        "has the columns of `robustness.csv`, and "
        "`score_minus_cheapest` with its `verdict`.",
        "steadiness.csv": "The score and the metrics of stability for each `kind` and `setting` of "
        "buffers and for replanning, with the `plan` and the `policy` that follows it.",
        "links.csv": "With `--plan`, each link from the ship `before` to the one `after`: its "
        "`kind`, `slack`, `chance_binding` and `hours_passed_on`.",
        "sources.csv": "With `--plan`, the main `effect` of each `source` of noise: the mean score "
        "with it less that without, while each other source is on in half of the runs.",
    },
    "backtest": {
        "backtest.csv": "For each `vessel`: its `arrival`, `workload`, `length` and when it "
        "`departed`; the median `simulated` departure with the 5% and 95% points `low` and `high`; "
        "the straight `line`'s; its `mean_stay`; its `simulated_waiting`, `simulated_work` and "
        "`simulated_idle` beside `real_waiting`, `real_work` and `real_idle`; and its `use`, which "
        "is `fitted` or `judged`.",
        "policies.csv": "For `real` and for each `policy`: `mean_stay`, `mean_wait`, "
        "`late_vessels`, `crane_moves` and `score`.",
        "fitted.toml": "The fitted scenario, with its calls in `fitted-calls.csv`. Once you have "
        "edited either, a new fit is written as `fitted-2.toml`.",
    },
    "capacity": {
        "capacity.csv": "For each rate of `calls_per_week`: the yearly `throughput`, "
        "`berth_occupancy`, `crane_utilisation`, `berth_on_arrival`, `wait_ratio` and "
        "`textbook_wait_ratio`; `mean_time_at_berth`, and `mean_wait` of which "
        "`mean_wait_for_cranes` is a part; the `calls_run`; and whether it is `overloaded`.",
    },
    "benchmark": {
        "benchmark.csv": "For each `scenario`, `algorithm` and `seed`: `best_cost`, `evaluations` "
        "and `seconds`; the `gap` to the *best known* cost, which is the least of all these runs "
        "and of any `--best-known` table, with `evaluations_to_target` and "
        "`seconds_to_target`, which `memetic` reports only after each round, and for which its "
        "first plans by simple rules are free; and the "
        "`hypervolume_share`. That is the area that the front beats, over the best known front's. "
        "It is measured from one relocation past that front's most, and an hour or 2% past its "
        "highest cost, whichever is more.",
        "table.csv": "For each scenario and algorithm, over the seeds: the mean and the worst "
        "share and gap, the mean of each front's least cost, and how many seeds came within the "
        "target, and how soon. `table.md` and `table.tex` hold the same, and the LaTeX needs the "
        "package booktabs.",
        "rank_tests.csv": "Wilcoxon's signed-rank test of a `measure` between a `first` and a "
        "`second` algorithm: the scenarios that are `wins`, `ties` and `losses`, the `p_value` by "
        "Holm's method, and the `verdict`.",
        "curves.csv": "The `hypervolume_share` and `gap` of each `scenario`, `algorithm` and "
        "`seed` after so many `evaluations` and `seconds`.",
    },
}
"""By the commands that write them."""
