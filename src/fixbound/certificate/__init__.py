"""Proofs on disk: their writer, and a checker that shares no code with the solver."""
