"""The links of a plan, by which one ship waits on another, and the delay that each passes on."""
