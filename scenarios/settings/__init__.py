"""A scenario's settings, and the checks on them.

A scenario file is TOML. An unknown key is an error, and `--set section.key=value` changes any key.
A scenario in which some ship could not be served, even with the quay to itself, is refused with the
reason. These keys stand above the first section:

- `calls` is the table of calls, relative to the file. A folder, a pattern such as `"exports/*.csv"`
  or a list of files is a series of editions.
- `bays` is a table of ships' moves by bay. Any key of `columns` or `input` for that table goes
  under `bay_table`, as in `bay_table.input.sheet`.
- `name` sets the report's title and the default result folder.
- `origin` is the date of hour 0, for calls that are given in hours. With dates, hour 0 is the
  midnight before the first arrival.

`[columns]` names the header of a field that was not recognised, as in `arrival = "Anlegen"`.
Several headers for the workload are summed. Of several for a time, the first that is filled counts,
and each may be a pair of a date and a time. An empty list ignores a column, as in `due = []`.
`[vessels.NAME]` sets fields of one call without editing the table. `[fit]` is written by `quaysim
backtest`.
"""
