"""Turns requests into the solver's model, noting every fault, and its plans into messages."""
