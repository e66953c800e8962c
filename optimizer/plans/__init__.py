"""Plans: their type, their checker, the front that holds them, and their form as arrays."""
