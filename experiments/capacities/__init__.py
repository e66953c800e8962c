"""How much traffic a quay can take."""
