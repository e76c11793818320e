Route #1: 1 4 3 0 8 2 9
Route #2: 5
Route #3: 6
Locker #1: 4 3
Vehicles: 1 2 2
Unassigned: 7
Cost 118.719088889
