"""The list of calls, as a value. It knows nothing of the quay."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from scenarios.schedule.call import Call


@dataclass(frozen=True, eq=False)
class Schedule:
    """It is never changed: `revised` gives the next one, which shares the calls that stay."""

    calls: tuple[Call, ...]

    @cached_property
    def call(self) -> dict[str, Call]:
        """The calls by vessel."""
        return {call.vessel: call for call in self.calls}

    @cached_property
    def is_simple(self) -> bool:
        """Whether no call has a least crew, a hold, weights or handling times of its own."""
        return not any(
            (call.min_cranes, call.priority, call.not_before) != (1, 1, None)
            or (call.waiting_weight, call.handling_weight, call.late_weight) != (1, 1, None)
            or call.hours_by_cranes
            for call in self.calls
        )

    def revised(self, calls: Iterable[Call] = (), without: Iterable[str] = ()) -> "Schedule":
        """With these calls in place of their namesakes, or else added, and some left out."""
        gone, revised = set(without), self.call | {call.vessel: call for call in calls}
        return Schedule(tuple(call for name, call in revised.items() if name not in gone))
