"""Problem and plan files."""
