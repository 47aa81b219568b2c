Minimize
 obj: x + y
Subject To
 a: x >= 0.1
 b: y >= 0.2
 c: x + y <= 0.3
End
