"""Packing vessels with fixed crews as boxes in time and place, by removing and reinserting."""
