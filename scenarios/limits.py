"""Sizes past which input is refused. All are well above real use."""

MOST_CALLS = 100_000
MOST_ROWS = 1_000_000
MOST_CELLS = 10_000_000
MOST_COLUMNS = 1_000
MOST_BYTES = 100_000_000
MOST_HOURS = 20 * 8766
MOST_CRANES = 200
MOST_BERTHS = 100
MOST_WORKLOAD = 1_000_000

SAVE_A_PART = "Save only the rows and columns that are needed."
