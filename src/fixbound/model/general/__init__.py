"""The model of problems with integers, continuous variables in rows, or very wide bounds."""
