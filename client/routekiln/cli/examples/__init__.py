"""Built-in problems. Their places and orders are made up."""

from routekiln.cli.examples.city_orders import city, couriers, stops
from routekiln.cli.examples.four_orders import tiny
from routekiln.cli.examples.mixed_day import day

__all__ = ["EXAMPLES", "city", "couriers", "day", "stops", "tiny"]

EXAMPLES = {"city": city, "couriers": couriers, "day": day, "tiny": tiny}
