"""Entry points besides `linprog`: a table to fit, a CVXPY problem, and a model's circuits."""
