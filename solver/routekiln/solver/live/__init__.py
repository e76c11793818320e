"""A day under way: its past is cut off, the rest is planned as a problem of its own, and the two
are joined again. So the search knows nothing of history, and no rule can refuse it.
"""
