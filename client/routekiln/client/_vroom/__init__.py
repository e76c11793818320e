"""VROOM's JSON: its requests are read, and its solutions written."""
