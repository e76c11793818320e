"""Keeps the labels at a step that no other beats."""

from routekiln.solver.evaluator.clock import counters
from routekiln.solver.evaluator.clock.moments import is_by
from routekiln.solver.evaluator.clock.tables import MOST_KEPT, Clock
from routekiln.solver.jit.kernel import kernel, large_kernel, signed, unsigned


@kernel
def admit(clock: Clock) -> None:
    """The label after the last that is used."""
    run = clock.run[0]
    if run.kept == 0 or _make_room(clock, signed(run.used)):
        clock.fronts[unsigned(run.side), unsigned(run.kept)] = run.used
        run.kept, run.used = run.kept + 1, run.used + 1


@large_kernel
def _make_room(clock: Clock, new: int) -> bool:
    """Drop the labels that it beats. Returns whether it is worth keeping."""
    run, labels = clock.run[0], clock.labels
    front, place, rivals = clock.fronts[unsigned(run.side)], 0, 0
    while place < run.kept:
        old = front[unsigned(place)]
        if labels[unsigned(old)].next_break == labels[unsigned(new)].next_break:
            is_beaten, wins = _beats(clock, old, new), _beats(clock, new, old)
            if is_beaten and not (wins and labels[new].fuss < labels[old].fuss):
                return False
            if wins:
                run.kept -= 1
                front[unsigned(place)] = front[unsigned(run.kept)]
                continue
            rivals += 1
        place += 1
    return rivals < MOST_KEPT or _displace(clock, new)


@kernel
def _beats(clock: Clock, first: int, second: int) -> bool:
    run, one, other = clock.run[0], clock.labels[unsigned(first)], clock.labels[unsigned(second)]
    return bool(
        one.unpaid >= other.unpaid
        and one.aboard <= other.aboard
        and one.ends_by >= other.ends_by
        and is_by(run, one.clock, other.clock)
        and is_by(run, one.cost, other.cost)
        and (not run.minds_driving or is_by(run, one.driven, other.driven))
        and counters.is_no_worse(clock, first, second)
    )


@kernel
def _displace(clock: Clock, new: int) -> bool:
    """In a full front, the earliest and the cheapest stay."""
    run, labels = clock.run[0], clock.labels
    front = clock.fronts[unsigned(run.side)]
    earliest = cheapest = new
    for old in front[: run.kept]:
        if labels[old].next_break == labels[new].next_break:
            earliest = old if is_by(run, labels[old].clock, labels[earliest].clock) else earliest
            cheapest = old if is_by(run, labels[old].cost, labels[cheapest].cost) else cheapest
    for place in range(run.kept * (new == earliest or new == cheapest)):
        old = front[place]
        if labels[old].next_break == labels[new].next_break and earliest != old != cheapest:
            run.kept -= 1
            front[place] = front[run.kept]
            return True
    return False
