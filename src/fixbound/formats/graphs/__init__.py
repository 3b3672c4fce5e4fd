"""The formats of graphs, whose problem is Max-Cut."""
