\* Source Pyomo model name=plan *\

max 
profit:
+10 ONE_VAR_CONSTANT
+3 x(make)
+2 x(stock)
+0.5 x(debt)
-1 x(swing)
-2 x(fee)
+1.25 x(crates)
-0.125 x(shift)
+4 x(open)

s.t.

c_u_labour_:
+1 x(make)
+1 x(stock)
+2 x(crates)
<= 14

c_l_demand_:
-1 x(make)
-1 x(stock)
+0.001 x(debt)
-1 x(open)
>= -6

r_l_band_:
+0.5 x(make)
+1 x(swing)
-1 x(shift)
>= -2

r_u_band_:
+0.5 x(make)
+1 x(swing)
-1 x(shift)
<= 5

c_e_balance_:
+1 x(make)
-1 x(stock)
+1 x(debt)
+1 x(fee)
= 3

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(make) <= +inf
   -2.5 <= x(stock) <= 4
   -inf <= x(debt) <= -1
   -inf <= x(swing) <= +inf
   1.5 <= x(fee) <= 1.5
   0 <= x(crates) <= +inf
   -3 <= x(shift) <= 7
   0 <= x(open) <= 1
general
  x(crates)
  x(shift)
  x(open)
end
