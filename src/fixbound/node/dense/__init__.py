"""A node of a dense part: bound it, fix variables, look for points, and branch."""
