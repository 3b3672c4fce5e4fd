"""Relaxations of a node, and the safe bounds that come from them."""
