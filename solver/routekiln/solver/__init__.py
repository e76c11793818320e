"""Route planning on NumPy and numba. Internal: callers use the gRPC contract."""
