* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME plan
OBJSENSE
 MAX
ROWS
 N  profit
 L  c_u_labour_
 G  c_l_demand_
 G  r_l_band_
 L  r_u_band_
 E  c_e_balance_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(crates) profit 1.25
     x(crates) c_u_labour_ 2
     x(debt) profit 0.5
     x(debt) c_l_demand_ 0.001
     x(debt) c_e_balance_ 1
     x(fee) profit -2
     x(fee) c_e_balance_ 1
     x(make) profit 3
     x(make) c_u_labour_ 1
     x(make) c_l_demand_ -1
     x(make) r_l_band_ 0.5
     x(make) r_u_band_ 0.5
     x(make) c_e_balance_ 1
     x(open) profit 4
     x(open) c_l_demand_ -1
     x(shift) profit -0.125
     x(shift) r_l_band_ -1
     x(shift) r_u_band_ -1
     x(stock) profit 2
     x(stock) c_u_labour_ 1
     x(stock) c_l_demand_ -1
     x(stock) c_e_balance_ -1
     x(swing) profit -1
     x(swing) r_l_band_ 1
     x(swing) r_u_band_ 1
     ONE_VAR_CONSTANT profit 10
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS c_u_labour_ 14
     RHS c_l_demand_ -6
     RHS r_l_band_ -2
     RHS r_u_band_ 5
     RHS c_e_balance_ 3
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LI BOUND x(crates) 0
 UI BOUND x(crates) 10E20
 MI BOUND x(debt)
 UP BOUND x(debt) -1
 LO BOUND x(fee) 1.5
 UP BOUND x(fee) 1.5
 LO BOUND x(make) 0
 LI BOUND x(open) 0
 UI BOUND x(open) 1
 LI BOUND x(shift) -3
 UI BOUND x(shift) 7
 LO BOUND x(stock) -2.5
 UP BOUND x(stock) 4
 FR BOUND x(swing)
ENDATA
