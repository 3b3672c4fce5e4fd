"""Checks the proofs of the dense model."""
