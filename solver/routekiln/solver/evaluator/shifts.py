"""What it costs that a start moves away from the one that was promised."""

import math
from collections.abc import Sequence

from routekiln.solver.model.windows import Window

_DRIFT_SECONDS, _PULL = 1e-3, 1e-6


def shift_cost(span: Window, start: float, tolerance: float) -> float:
    """A span is one of `Model.free_span`."""
    beyond = max(span.start - start, start - span.soft_end)
    return span.late_cost * beyond if beyond > tolerance else 0.0


def drifts(spans: Sequence[Window], start: float) -> bool:
    """Whether it uses up a free span."""
    return any(
        each.start < each.soft_end and abs(start - _promised(each)) > _DRIFT_SECONDS
        for each in spans
    )


def with_pulls(spans: Sequence[Window]) -> tuple[Window, ...]:
    """Each promised start also draws its stop, by a price that only settles ties."""
    pulls = (Window(at := _promised(each), math.inf, at, _PULL * each.late_cost) for each in spans)
    return *spans, *pulls


def _promised(span: Window) -> float:
    return (span.start + span.soft_end) / 2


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
