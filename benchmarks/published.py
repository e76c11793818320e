"""The papers' own results, with the files that they were measured on."""

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from routekiln import v1
from routekiln.client import read_problem

FOLDERS = ("cvrp-classic", "cvrp-x", "solomon", "lockers")


class Case(NamedTuple):
    name: str
    problem: v1.Problem
    cost: float
    seconds: float | None
    best: float  # of all the paper's runs
    vehicles: int = 0


# Mar'i and others, Table 4: the basic schedule's mean distance, its seconds, and its best.
_CAPACITY = {
    "A-n32-k5": (1111.2, 49.8, 1070),
    "A-n69-k9": (1787.6, 98.8, 1698),
    "A-n80-k10": (2674.8, 108.8, 2634),
    "B-n31-k5": (726.4, 49.6, 708),
    "B-n50-k7": (1135.6, 73.0, 1022),
    "B-n78-k10": (1921.2, 107.3, 1850),
    "E-n51-k5": (818.4, 71.5, 754),
    "P-n101-k4": (1375.2, 124.7, 1308),
    "X-n200-k36": (64670.0, 277.9, 63658),
    "X-n359-k29": (100213.6, 433.5, 98740),
    "X-n627-k43": (140624.4, 723.6, 138304),
    "X-n876-k59": (238497.0, 856.4, 235140),
}
# Tables 5 and 6. Their Table 7 repeats Table 4, so there is no other figure for two stages.
_TWO_STAGE = {"A-n32-k5": (1083.6, 223.4, 1054)}
# Mahmudy, Table 1: the best distance of five runs, its seconds and its vehicles, for the files
# of a class in turn.
_WINDOWS = {
    "R1": (
        (
            1698.81,
            1515.27,
            1259.17,
            1029.82,
            1444.94,
            1277.01,
            1139.83,
            997.15,
            1199.28,
            1132.54,
            1104.50,
            1029.36,
        ),
        (99, 79, 102, 74, 100, 95, 94, 94, 95, 75, 96, 74),
        (19, 18, 15, 12, 16, 13, 12, 11, 12, 12, 12, 10),
    ),
    "RC1": (
        (1674.30, 1505.95, 1330.18, 1160.97, 1587.48, 1395.61, 1280.14, 1195.78),
        (97, 74, 73, 72, 79, 75, 76, 76),
        (15, 15, 11, 10, 16, 12, 12, 11),
    ),
    "RC2": (
        (1502.58, 1294.54, 1203.40, 892.87, 1413.69, 1274.37, 1103.66, 945.55),
        (73, 75, 72, 70, 73, 75, 70, 97),
        (5, 4, 4, 4, 4, 4, 4, 3),
    ),
}
# Yu and others, Tables 3 and 4: mean distance over a class, with 25 and with 100 customers.
_CLASSES = {
    "C1": (192.92, 828.38),
    "C2": (215.29, 590.80),
    "R1": (464.44, 1197.28),
    "R2": (384.60, 896.72),
    "RC1": (351.10, 1361.83),
    "RC2": (324.82, 1035.51),
}


def capacity(data: Path, two_stage: bool = False) -> Iterator[Case]:
    for name, figures in (_CAPACITY | (_TWO_STAGE if two_stage else {})).items():
        folder = "cvrp-x" if name.startswith("X") else "cvrp-classic"
        yield Case(name, read_problem(data / folder / f"{name}.vrp"), *figures)


def windows(data: Path) -> Iterator[Case]:
    for family, columns in _WINDOWS.items():
        for number, (cost, seconds, vehicles) in enumerate(zip(*columns, strict=True), start=1):
            name = f"{family}{number:02}"
            problem = read_problem(data / f"solomon/{name}.txt", rounding="none")
            yield Case(name, problem, cost, seconds, cost, vehicles)


def lockers(data: Path, size: int, firsts: bool = False) -> Iterator[Case]:
    """With `firsts`, only the first file of each class."""
    for row in _best_known(data / "lockers"):
        name = row["instance"]
        if name.endswith(f"_{size}") and (not firsts or "01_" in name):
            problem = read_problem(data / f"lockers/{size}/{name}.txt")
            cost, seconds, best = (float(row[f"paper_sa_{x}"]) for x in ("mean", "seconds", "best"))
            yield Case(name, problem, cost, seconds, best)


def classes(data: Path, size: int) -> Iterator[Case]:
    """The first file of each class, with the class's mean scaled by the best known distances."""
    known = {row["instance"]: row[f"distance_{size}"] for row in _best_known(data / "solomon")}
    for family, figures in _CLASSES.items():
        name = f"{family}01"
        usual = mean(float(cost) for each, cost in known.items() if each[:-2] == family and cost)
        problem = read_problem(data / f"solomon/{name}.txt", rounding="none")
        del problem.orders[size:]
        cost = figures[size == 100] * float(known[name]) / usual
        yield Case(name, problem, cost, None, cost)


def fewest_vehicles(data: Path) -> dict[str, int]:
    """The best known fleet for each Solomon file."""
    return {row["instance"]: int(row["fewest_vehicles"]) for row in _best_known(data / "solomon")}


def _best_known(folder: Path) -> list[dict[str, str]]:
    with (folder / "best_known.csv").open() as table:
        return list(csv.DictReader(table))
