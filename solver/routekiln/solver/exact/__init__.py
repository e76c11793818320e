"""`exact`: a mixed-integer model on HiGHS, started from the annealer's plan.

After Yu and others (2022), "A Simulated Annealing Algorithm for the Vehicle Routing Problem With
Parcel Lockers". Their model lets a parcel be split, and is not linear. Here each way to serve an
order is a node, which keeps parcels whole and lets a route return to a locker.
"""
