\Problem name: depots
\ Open depots and hire vans to serve 14 routes at the least cost.
Minimize
 cost: 50 north + 65 south + 40 east + 55 west + 12.5 vans
Subject To
 routes: 6 north + 8 south + 4 east + 7 west + vans >= 14
 coast: east + west >= 1
 clash: north + west <= 1
 garage: vans <= 2 north + 3 south
Bounds
 vans <= 4
Binary
 north south east west
General
 vans
End
