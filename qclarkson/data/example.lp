\ The example of `qclarkson circuit`.
Maximize
 x + y
Subject To
 x <= 2
 y <= 2
 x + y <= 1
 2 x + y <= 4
End
