Maximize
 obj: x
Subject To
 cap: x <= 1
 lo: x + y >= 2
 hi: 1.000000000002 x + y <= 2.000000000001
Bounds
 y free
End
