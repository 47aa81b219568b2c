Minimize
 +1.0 x0 +1.0 x1
Subject To
 +1.0 x0 +1.0 x1 <= 0.3
 -1.0 x0 <= -0.1
 -1.0 x1 <= -0.2
Bounds
 x0 free
 x1 free
End
