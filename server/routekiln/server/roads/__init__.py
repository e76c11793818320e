"""Travel from OSRM."""
