"""From a grid of cells to a table's fields: its header, rows, numbers, times and doubts."""
