NAME open_rows
ROWS
 N cost
 L huge
 L endless
 G wide
 L cap
COLUMNS
 a cost -3 huge 1
 a endless 1 wide -1
 a cap 1
 b cost -2 huge 1
 b wide 1 cap 1
RHS
 rhs huge 1e30 endless inf
 rhs wide -2 cap 4
RANGES
 rng wide 1e25
BOUNDS
 UP bnd a 1e25
 UP bnd b 1e30
ENDATA
