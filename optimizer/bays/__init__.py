"""The crane split: which crane works which of a ship's bays, and when."""
