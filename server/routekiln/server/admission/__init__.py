"""Whether a request is within the limits, and when it may run."""
