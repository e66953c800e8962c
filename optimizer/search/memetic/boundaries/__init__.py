"""The genome for a plain quay: an order on each berth, and transfers of the cranes between them."""
