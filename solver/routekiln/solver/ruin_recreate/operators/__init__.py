"""The moves of a step."""
