"""The search for a list of points, and the way from its parts to the whole."""
