import pytest

from benchmarks.generated_days import KINDS, day


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_day_and_another_seed_another(kind):
    assert day(kind, 1, 30) == day(kind, 1, 30) != day(kind, 2, 30)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "orders"), [(1, 1), (2, 20), (3, 90)])
def test_every_order_of_a_day_can_be_served(client, kind, seed, orders):
    problem = day(kind, seed, orders)
    plan = client.optimize(problem, max_iterations=50, seed=1).plan
    assert len(problem.orders) == orders
    assert not plan.unassigned
    assert not client.evaluate(problem, plan).violations


def test_an_unknown_kind_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="grocery, parcels, wholesale"):
        day("milk", 1)
