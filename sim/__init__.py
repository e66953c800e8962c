"""What happens: the SimPy model of the quay, and the policies that run it."""

from sim.errors import PolicyError
from sim.run import Run
from sim.simulator import simulate
from sim.view import Moor, Move, Policy, View, Wake, Watch

__all__ = ["Moor", "Move", "Policy", "PolicyError", "Run", "View", "Wake", "Watch", "simulate"]
