"""Checks that a list of points leaves out none below its bound."""
