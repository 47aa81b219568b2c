Maximize
 profit: 3 bread + 5 cake + 1 rolls + 10
Subject To
 oven: 3 bread + 2 cake <= 18
 sugar: 2 cake <= 12
 orders: rolls >= 1
 flour: bread + cake + rolls = 8
Bounds
 bread <= 4
End
