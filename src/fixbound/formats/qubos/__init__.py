"""The formats of QUBOs and Ising models."""
