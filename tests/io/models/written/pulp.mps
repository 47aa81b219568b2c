*SENSE:Maximize
NAME          plan
ROWS
 N  OBJ
 L  labour_up
 G  demand_low
 G  band_low
 L  band_up
 E  balance
COLUMNS
    MARK      'MARKER'                 'INTORG'
    crates    labour_up   2.000000000000e+00
    crates    OBJ        1.250000000000e+00
    MARK      'MARKER'                 'INTEND'
    debt      demand_low   1.000000000000e-03
    debt      balance    1.000000000000e+00
    debt      OBJ        5.000000000000e-01
    fee       balance    1.000000000000e+00
    fee       OBJ       -2.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    MARK      'MARKER'                 'INTEND'
    make      labour_up   1.000000000000e+00
    make      demand_low  -1.000000000000e+00
    make      band_low   5.000000000000e-01
    make      band_up    5.000000000000e-01
    make      balance    1.000000000000e+00
    make      OBJ        3.000000000000e+00
    MARK      'MARKER'                 'INTORG'
    open      demand_low  -1.000000000000e+00
    open      OBJ        4.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    shift     band_low  -1.000000000000e+00
    shift     band_up   -1.000000000000e+00
    shift     OBJ       -1.250000000000e-01
    MARK      'MARKER'                 'INTEND'
    stock     labour_up   1.000000000000e+00
    stock     demand_low  -1.000000000000e+00
    stock     balance   -1.000000000000e+00
    stock     OBJ        2.000000000000e+00
    swing     band_low   1.000000000000e+00
    swing     band_up    1.000000000000e+00
    swing     OBJ       -1.000000000000e+00
RHS
    RHS       labour_up   1.400000000000e+01
    RHS       demand_low  -6.000000000000e+00
    RHS       band_low  -2.000000000000e+00
    RHS       band_up    5.000000000000e+00
    RHS       balance    3.000000000000e+00
BOUNDS
 LO BND       crates     0.000000000000e+00
 MI BND       debt    
 UP BND       debt      -1.000000000000e+00
 FX BND       fee        1.500000000000e+00
 BV BND       idle    
 BV BND       open    
 LO BND       shift     -3.000000000000e+00
 UP BND       shift      7.000000000000e+00
 MI BND       spare   
 UP BND       spare      9.000000000000e+00
 LO BND       stock     -2.500000000000e+00
 UP BND       stock      4.000000000000e+00
 FR BND       swing   
ENDATA
