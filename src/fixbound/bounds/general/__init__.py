"""Bounds for regions with integers, or with continuous variables in rows."""
