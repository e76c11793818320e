"""The messages that servers store."""
