"""A problem and its plans, in the caller's own numbers."""
