Minimize
 +0.0 x0 +1.0 x1
Subject To
 +1000000000000000.0 x0 +1.0 x1 <= 1000000000000000.0
 -1.0 x0 <= -1.0
 -1.0 x1 <= -1.0
Bounds
 x0 free
 x1 free
End
