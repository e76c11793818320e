"""Relations, goods, priorities and depots in a stop list."""

import pytest

from routekiln import v1
from routekiln.client import InputError

DEPOTS = "id,lat,lon\nNorth,53,5\nSouth,51,5"


@pytest.fixture
def column(read):
    """Stops A, B, C and so on, with these cells in one further column."""

    def column(header, *cells, **hints):
        rows = (f"{chr(65 + at)};52;5;{cell}" for at, cell in enumerate(cells))
        return read("\n".join([f"id;lat;lon;{header}", *rows]), **{"depot": "52,5", **hints})

    return column


def relations(problem):
    return [(v1.RelationKind.Name(at.kind)[14:], "".join(at.orders)) for at in problem.relations]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Same vehicle", ["x", "", "x"], [("SAME_VEHICLE", "AC")]),
        ("same vehicle as", ["", "A", ""], [("SAME_VEHICLE", "AB")]),
        ("Apart", ["1", "1,2", "2"], [("DIFFERENT_VEHICLES", "AB"), ("DIFFERENT_VEHICLES", "BC")]),
        ("After", ["B,C", "", ""], [("SEQUENCE", "BA"), ("SEQUENCE", "CA")]),
        ("Directly after", ["", "", "A"], [("DIRECT_SEQUENCE", "AC")]),
        ("After", ["08:00", "", "09:00"], []),
    ],
)
def test_a_cell_names_other_stops_or_a_group(column, header, cells, expected):
    assert relations(column(header, *cells)) == expected


def test_a_stop_cannot_come_after_one_that_is_not_listed(column):
    with pytest.raises(InputError, match=r'row 3, column "after".*"Z" is no other stop'):
        column("after", "", "Z")


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (["5", "", "1"], [5, 0, 1]),
        (["5.0", "", "1.0"], [5, 0, 1]),
        (["Urgent", "", "low", "High"], [3, 1, 0, 2]),
        (["yes", "no", ""], [1, 0, 0]),
    ],
)
def test_priorities_are_numbers_or_words(column, cells, levels):
    assert [order.priority for order in column("Priority", *cells).orders] == levels


def test_priorities_in_other_words_are_warned_of(column, notes):
    assert not any(order.priority for order in column("Priority", "Gold", "Silver").orders)
    assert any("As a priority, give whole numbers" in note for note in notes)


def test_goods_are_compared_without_case(column):
    problem = column("Goods", "Food", "acid, paper", "", incompatible=["food, Acid"])
    assert [order.goods for order in problem.orders] == ["food", "acid", ""]
    assert problem.incompatible_goods[0].goods == ["food", "acid"]
    with pytest.raises(InputError, match="several kinds"):
        column("Goods", "food, acid", incompatible=["food,acid"])
    with pytest.raises(InputError, match="keeps nothing apart"):
        column("Remark", "food", incompatible=["food,acid"])


def test_stops_and_vehicles_name_their_depots(read):
    sheets = {
        "Stops": "id,lat,lon,depot\nA,52,5,south\nB,52,5,\nC,52,5,North;South",
        "Vehicles": "id,depot,trips,reload at,service factor\nvan,North,2,South,1.5",
        "Depots": DEPOTS,
    }
    problem = read(sheets)
    assert [order.depots for order in problem.orders] == [["South"], [], ["North", "South"]]
    (van,) = problem.vehicles
    assert (van.reload_locations, van.service_factor) == (["South"], 1.5)
    with pytest.raises(InputError, match='"Sud" is no depot'):
        read(sheets | {"Stops": sheets["Stops"].replace("south", "Sud")})


def test_with_one_depot_a_column_of_several_is_warned_of(column, notes):
    assert not any(order.depots for order in column("Warehouse", "North", "South").orders)
    assert any("List its depots" in note for note in notes)
