"""Draws the mean gap over time."""

import math
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from benchmarks.runs import Run

_TITLES = {"x": "Capacity (X)", "homberger": "Time windows (Gehring and Homberger)"}
_COLOURS = {
    "Routekiln": "#d55e00",
    "PyVRP": "#0072b2",
    "VROOM": "#009e73",
    "OR-Tools": "#555555",
    "HGS": "#cc79a7",
}
_FIRST_SECONDS = 0.3


class Panel(NamedTuple):
    """For each solver, its run on each file."""

    curves: dict[str, list[Run]]
    points: dict[str, list[Run]]  # of which only the result is known


def draw(panels: dict[str, Panel], seconds: float, path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    moments = np.geomspace(_FIRST_SECONDS, 1.02 * seconds, 150)
    for place, (name, panel) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), place, xscale="log", yscale="log")
        for solver, runs in panel.curves.items():
            gaps = np.array([mean(run.gap_at(moment) for run in runs) for moment in moments])
            # Before its first feasible plan, PyVRP gives a huge cost.
            gaps[gaps > 1000] = np.nan
            axes.step(moments, gaps, where="post", label=solver, color=_COLOURS[solver], lw=2)
        for solver, runs in panel.points.items():
            if whole := [run for run in runs if run.gap < math.inf]:
                spot = mean(run.seconds for run in whole), mean(run.gap for run in whole)
                label = solver + f" ({len(whole)} of {len(runs)} files)" * (len(whole) < len(runs))
                axes.plot(*spot, "o", label=label, color=_COLOURS[solver])
        axes.set(title=_TITLES[name], xlabel="Seconds", ylabel="Mean gap to the best known, %")
        axes.set_xticks([0.3, 1, 3, 10, 30, 60])
        axes.set_yticks(
            [
                tick
                for tick in (0.1, 0.3, 1, 3, 10, 30, 100)
                if axes.get_ylim()[0] < tick < axes.get_ylim()[1]
            ]
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.grid(alpha=0.25)
        axes.legend(frameon=False, loc="lower left")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gaps"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
