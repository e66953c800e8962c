"""The quay as numbers and numbered actions, for agents that learn."""
