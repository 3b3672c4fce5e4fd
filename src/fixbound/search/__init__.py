"""The tree, and who works on it."""
