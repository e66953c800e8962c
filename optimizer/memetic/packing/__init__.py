"""For fixed crews: packing the vessels as boxes in time and place, by removing and reinserting."""
