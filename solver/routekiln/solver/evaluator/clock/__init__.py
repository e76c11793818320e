"""Times a route by driving it, where a second is not like any other or moments are tied together.

That is so with traffic, break rules, rules of pay and ride times.
"""
