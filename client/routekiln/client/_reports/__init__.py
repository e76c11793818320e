"""A plan for people: run sheets, GeoJSON and a page with a map."""
