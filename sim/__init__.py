"""What happens: the SimPy model of the quay, and the policies that run it."""

from sim.agents.pilot import AgentPolicy
from sim.errors import PolicyError
from sim.run import Run
from sim.simulator import make_policy, simulate
from sim.view import Assign, Moor, MoorAt, Move, MoveTo, Policy, Staff, View, Wake, Watch

__all__ = [
    "AgentPolicy",
    "Assign",
    "Moor",
    "MoorAt",
    "Move",
    "MoveTo",
    "Policy",
    "PolicyError",
    "Run",
    "Staff",
    "View",
    "Wake",
    "Watch",
    "make_policy",
    "simulate",
]
