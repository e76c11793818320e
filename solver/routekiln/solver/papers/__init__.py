"""The methods of the papers: one annealing loop over a tour, and the parts that they vary.

All take a fleet of one type and loads of one dimension. `methods.py` puts the parts together.
"""
