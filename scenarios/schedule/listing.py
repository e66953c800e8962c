"""The list of calls, as a value. It knows nothing of the quay."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from scenarios.schedule.call import Call


class _Listed(dict[str, Call]):
    """Plans and views still name a call that was dropped, so that can be looked up too."""

    dropped: Mapping[str, Call]

    def __missing__(self, name: str) -> Call:
        return self.dropped[name]


@dataclass(frozen=True, eq=False)
class Schedule:
    """It is never changed: `revised` gives the next one, which shares the calls that stay."""

    calls: tuple[Call, ...]
    dropped: Mapping[str, Call] = field(default_factory=dict)

    @classmethod
    def of(cls, listed: dict[str, Call], dropped: Mapping[str, Call]) -> "Schedule":
        """From the calls by vessel."""
        schedule = cls(tuple(listed.values()), dropped)
        if dropped:
            listed = _Listed(listed)
            listed.dropped = dropped
        vars(schedule)["call"] = listed
        return schedule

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
        """With these calls in place of their namesakes, or else added, and some dropped."""
        listed, dropped = dict(self.call), dict(self.dropped)
        for call in calls:
            listed[call.vessel] = call
            dropped.pop(call.vessel, None)
        dropped.update((name, listed.pop(name)) for name in without if name in listed)
        return Schedule.of(listed, dropped)
