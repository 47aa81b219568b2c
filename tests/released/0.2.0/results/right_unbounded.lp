Minimize
 -1.0 x0 +0.0 x1
Subject To
 +1.0 x0 -1.0 x1 <= 1.0
End
