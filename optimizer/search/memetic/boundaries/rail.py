"""Moving cranes while a genome is decoded: as near to the wanted boundaries as the rules allow."""

from optimizer.kernels.decorators import inlined
from optimizer.kernels.records import DOWN, MOVE, NEVER, STAND, Array
from optimizer.search.memetic.boundaries.layout import Problem, State, Workspace

_SIGNATURE_MODULUS = 2**31 - 1


@inlined
def write(
    workspace: Workspace,
    kind: int,
    who: int,
    berth: int,
    start: int,
    end: int,
    left: float,
    crew: int,
) -> None:
    """Add an entry to the log. Entries that do not fit are counted, so that it can be enlarged."""
    change = workspace.change[0]
    if change.entries < len(workspace.log):
        entry = workspace.log[change.entries]
        entry.kind, entry.who, entry.berth = kind, who, berth
        entry.start, entry.end, entry.left, entry.crew = start, end, left, crew
    change.entries += 1


@inlined
def sign(problem: Problem, state: State, now: int, what: int) -> None:
    """Fold a decision inside the frozen window into a number that a change must leave alone."""
    if now < problem.frozen_until:
        clock = state.clock[0]
        clock.signature = (clock.signature * 48271 + now * 7919 + what) % _SIGNATURE_MODULUS


@inlined
def count_crews(state: State, now: int) -> None:
    """Count the cranes able to work at each berth, and find when the next one will be."""
    berths, clock = state.berths, state.clock[0]
    for place in range(len(berths) - 1):
        berths[place].crew = berths[place + 1].first - berths[place].first
    if clock.next_ready < NEVER:
        clock.next_ready = NEVER
        for index in range(len(state.cranes)):
            crane = state.cranes[index]
            if crane.ready_at <= now:
                crane.ready_at = -NEVER
            else:
                berths[crane.berth].crew -= 1
                clock.next_ready = min(clock.next_ready, crane.ready_at)


@inlined
def _pin(goal: Array, crane: int, berth: int) -> None:
    """Draw the goal back until the crane stays at its berth."""
    for boundary in range(berth, 0, -1):
        if goal[boundary] <= crane:
            break
        goal[boundary] = crane
    for boundary in range(berth + 1, len(goal)):
        if goal[boundary] > crane:
            break
        goal[boundary] = crane + 1


@inlined
def _crane_to_keep(problem: Problem, state: State, goal: Array, place: int, now: int) -> int:
    """A crane that must stay so that the berth's vessel is not left without one, or -1."""
    for index in range(goal[place], goal[place + 1]):
        crane = state.cranes[index]
        if crane.ready_at <= now and problem.travel[crane.berth, place] == 0:
            return -1
    keep = -1
    for index in range(state.berths[place].first, state.berths[place + 1].first):
        if state.cranes[index].ready_at <= now and (keep < 0 or index <= goal[place]):
            keep = index
    return keep


@inlined
def _set_goal(problem: Problem, state: State, goal: Array, now: int) -> None:
    berths, cranes = state.berths, state.cranes
    for place in range(1, len(berths) - 1):
        goal[place] = min(max(berths[place].wanted, goal[place - 1]), len(cranes))
    state.clock[0].unsettled = 0
    if state.clock[0].next_ready < NEVER:
        for index in range(len(cranes)):
            crane = cranes[index]
            if crane.ready_at > now and not goal[crane.berth] <= index < goal[crane.berth + 1]:
                _pin(goal, index, crane.berth)
                state.clock[0].unsettled = 1
    place = 0
    for _ in range(len(berths) * (len(cranes) + 1)):  # Each pin keeps one more crane in place.
        if place == len(berths) - 1:
            break
        keep = _crane_to_keep(problem, state, goal, place, now) if berths[place].vessel >= 0 else -1
        place += 1
        if keep >= 0:
            _pin(goal, keep, place - 1)
            state.clock[0].unsettled = 1
            place = 0  # Keeping a crane here may take the last one from a berth already passed.


@inlined
def rearrange(problem: Problem, workspace: Workspace, now: int, logging: bool) -> int:
    """Start every move that is wanted and allowed now, and return how many there are."""
    state, goal = workspace.state, workspace.goal
    _set_goal(problem, state, goal, now)
    placing = problem.free_start and now == problem.checkpoints[0].time
    moves = 0
    for place in range(len(state.berths) - 1):
        gains = (
            goal[place] < state.berths[place].first
            or goal[place + 1] > state.berths[place + 1].first
        )
        state.berths[place].first = goal[place]
        if not gains:
            continue
        for index in range(goal[place], goal[place + 1]):
            crane = state.cranes[index]
            if crane.berth != place:
                travel = 0 if placing else problem.travel[crane.berth, place]
                if travel:
                    crane.ready_at = now + travel
                    state.clock[0].next_ready = now
                if not placing:
                    moves += 1
                    sign(problem, state, now, index * len(goal) + place)
                if logging:
                    write(
                        workspace, STAND if placing else MOVE, index, place, now, now + travel, 0, 0
                    )
                crane.berth = place
    return moves


@inlined
def begin_outages(problem: Problem, workspace: Workspace, now: int, logging: bool) -> None:
    """Take out of service the cranes whose planned outage has come."""
    clock = workspace.state.clock[0]
    for index in range(clock.outage, len(problem.outages)):
        outage = problem.outages[index]
        if outage.start > now:
            break
        crane = workspace.state.cranes[outage.crane]
        crane.ready_at = max(crane.ready_at, outage.end)
        clock.next_ready = min(clock.next_ready, outage.end)
        clock.outage += 1
        if logging:
            write(workspace, DOWN, outage.crane, crane.berth, now, outage.end, 0, 0)


@inlined
def fetch_cranes(problem: Problem, state: State, order: Array) -> bool:
    """When nothing else will happen, want cranes for the longest waiting vessel, if one waits."""
    berths = state.berths
    vessel, needy = len(order), 0
    for place in range(len(berths) - 1):
        berths[place].wanted = berths[place].first
        if berths[place].next < berths[place].stop and order[berths[place].next] < vessel:
            vessel, needy = order[berths[place].next], place
    if vessel == len(order):
        return False
    crew = problem.vessels[vessel].most
    first = min(max(berths[needy].first - crew // 2, 0), len(state.cranes) - crew)
    for place in range(1, len(berths) - 1):
        now_first = berths[place].first
        wanted = min(now_first, first) if place <= needy else max(now_first, first + crew)
        berths[place].wanted = wanted
    state.clock[0].unsettled = 1
    return True
