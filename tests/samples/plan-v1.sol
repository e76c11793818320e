Route #1: 3 2 4 1
Locker #1: 3 2
Cost 14000
