"""Decides whether a QUBO is solved as the constrained problem that its penalties stand for."""
