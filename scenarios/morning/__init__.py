"""Taking in this morning's list of calls, after those that a plan was made from."""
