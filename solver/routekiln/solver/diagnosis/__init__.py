"""Why an order is unassigned."""
