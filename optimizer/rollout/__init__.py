"""A rollout model of the quay, in compiled code and continuous time, for trying a plan in futures.

It follows a partial order by the same logic as the `fixed` policy, or runs the rule of the
`dispatch` policy. Tests hold its results to those of the SimPy model.
"""
