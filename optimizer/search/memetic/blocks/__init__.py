"""The genome for any quay: an order of vessels, each with a place and a block of cranes."""
