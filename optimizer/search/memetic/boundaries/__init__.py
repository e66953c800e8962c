"""The genome for a plain quay: an order on each berth, and shifts of the cranes between them."""
