"""The SimPy model: vessels, berths and cranes as processes, and the orders that they obey."""
