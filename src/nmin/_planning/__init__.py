"""Finds plans: the integer program, its solvers, the comparison plans and the frontier."""
