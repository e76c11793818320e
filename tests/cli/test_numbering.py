from routekiln import v1
from routekiln.cli.numbering import renumber_like


def plan(*routes):
    return v1.Plan(
        routes=[
            {"vehicle": "van", "vehicle_index": index, "stops": [{"orders": list(orders)}]}
            for index, orders in enumerate(routes)
        ]
    )


def test_a_van_keeps_its_number_with_most_of_its_orders_and_a_new_one_takes_a_free_one():
    new = plan("gha", "z", "bcd")
    renumber_like(new, plan("abc", "def", "gh"))
    numbers = [(route.vehicle_index, "".join(route.stops[0].orders)) for route in new.routes]
    assert numbers == [(0, "bcd"), (1, "z"), (2, "gha")]
