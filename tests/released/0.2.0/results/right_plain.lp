Minimize
 -3.0 x0 -2.0 x1
Subject To
 +2.0 x0 +1.0 x1 <= 7.0
 +1.0 x0 +3.0 x1 <= 9.0
End
