"""A problem that is small enough to read and to edit."""

from routekiln import v1
from routekiln.cli.examples.parts import between


def tiny() -> v1.Problem:
    """One order of each kind, and a locker too small for all who would take it."""
    places = {
        "depot": (0, 0),
        "station": (0, 3000),
        "mill": (4000, 0),
        "farm": (4000, 3000),
        "hill": (-3000, 7000),
    }
    return v1.Problem(
        locations=[
            v1.Location(id=name, point=v1.Point(x=x, y=y)) for name, (x, y) in places.items()
        ],
        profiles=[v1.Profile(id="road", straight_line=v1.StraightLine(speed_meters_per_second=10))],
        vehicles=[
            v1.Vehicle(
                id="van", count=2, start_location="depot", capacity=[10], shift=between(8, 17)
            )
        ],
        orders=[
            v1.Order(
                id="A",
                location="mill",
                delivery=[4],
                service_seconds=300,
                time_windows=[between(9, 10)],
            ),
            v1.Order(id="B", lockers=["L1"], delivery=[1]),
            v1.Order(id="C", location="hill", lockers=["L1"], delivery=[2], service_seconds=300),
            v1.Order(id="D", location="farm", lockers=["L1"], delivery=[2], service_seconds=300),
        ],
        lockers=[v1.Locker(id="L1", location="station", compartments=[2], visit_seconds=120)],
    )
