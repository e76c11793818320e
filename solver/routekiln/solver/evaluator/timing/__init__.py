"""Finds the best timetable for stops in a given sequence, where there is something to choose.

That is which of several windows to use, on which leg to take each break, and how late to be.
"""
