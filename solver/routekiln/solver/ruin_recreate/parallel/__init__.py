"""Annealing chains, and how threads share a plan."""
