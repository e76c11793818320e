"""The work behind each call."""
