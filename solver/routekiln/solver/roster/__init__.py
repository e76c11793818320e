"""Shares a plan's duties among couriers: first who works on which day, then who does what.

After the rotation of Lathifah and Sekarningtyas, "A Simulated Annealing Heuristics for Delivery
Time Equality of the Couriers in an Expedition Company". Tables are indexed [courier, day].
"""
