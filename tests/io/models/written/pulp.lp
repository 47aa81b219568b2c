\* plan *\
Maximize
OBJ: 1.25 crates + 0.5 debt - 2 fee + 3 make + 4 open - 0.125 shift + 2 stock
 - swing
Subject To
balance: debt + fee + make - stock = 3
band_low: 0.5 make - shift + swing >= -2
band_up: 0.5 make - shift + swing <= 5
demand_low: 0.001 debt - make - open - stock >= -6
labour_up: 2 crates + make + stock <= 14
Bounds
 0 <= crates
 -inf <= debt <= -1
 fee = 1.5
 -3 <= shift <= 7
 -inf <= spare <= 9
 -2.5 <= stock <= 4
 swing free
Generals
crates
shift
Binaries
idle
open
End
