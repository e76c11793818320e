"""The solvers that we compare with. All modules but `handover` run in their environment."""
