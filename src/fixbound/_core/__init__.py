"""Compiled kernels. None of them holds the GIL while it computes."""
