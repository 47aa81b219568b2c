Maximize
 gain: x + y
Subject To
 gap: x - y <= 1
 start: x + y >= 2
End
