"""The fast engine: a Burer-Monteiro factorisation in single precision."""
