Minimize
 -1.0 x0 -3.0 x1
Subject To
 +0.1 x0 +0.3 x1 <= 1.0
Bounds
 x0 free
 x1 free
End
