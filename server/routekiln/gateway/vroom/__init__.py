"""The stand-in for vroom-express."""
