"""What it costs that a start moves away from the one that was promised."""

import math
from collections.abc import Sequence

from routekiln.solver.model.windows import Window


def shift_cost(spans: Sequence[Window], start: float, tolerance: float) -> float:
    """`spans` are those of `Model.free_span`."""
    beyond = ((max(each.start - start, start - each.soft_end), each) for each in spans)
    return math.fsum(each.late_cost * seconds for seconds, each in beyond if seconds > tolerance)


def can_fold(windows: Sequence[Window], span: Window | None) -> bool:
    return span is not None and not any(window.late_cost for window in windows)


def folded(windows: Sequence[Window], span: Window | None) -> tuple[Window, ...]:
    """Hard windows with the span's late side as their soft end, which then guides every choice."""
    if span is None or not can_fold(windows, span):
        return tuple(windows)
    return tuple(
        each._replace(soft_end=max(span.soft_end, each.start), late_cost=span.late_cost)
        for each in windows
    )
