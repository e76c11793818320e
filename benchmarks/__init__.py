"""Measures plan quality and behaviour beside PyVRP. See docs/benchmarks.md."""
