Minimize
 +1.0 x0 +1.0 x1
Subject To
 +1.0 x0 +1.0 x1 <= 2.0
 -2.0 x0 -2.0 x1 <= -7.0
Bounds
 x0 free
 x1 free
End
