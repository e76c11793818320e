"""The rules on time, and the `timeline` in which they meet."""
