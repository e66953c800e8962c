"""The rule checker. It reads rows only, and shares no logic with planners or the simulator."""
