"""The plan that is being annealed, and the journal of a step."""
