Minimize
 cost: x + y
Subject To
 most: x + y <= 2
 spare: x - y <= 50
 least: 2 x + 2 y >= 7
Bounds
 x free
 y free
End
