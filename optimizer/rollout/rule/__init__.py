"""The dispatching rule. The rollouts and the policy `dispatch` both get their decisions here.

It is asked once at each instant at which a vessel gives notice, arrives, has moored, is finished or
leaves, or a crane ends a move, stops or starts again, and at any time that it has asked for. It
reads nothing of a future that a policy could not know by then.
"""
