"""Solvers that share no code with the engines, and so can check them."""
