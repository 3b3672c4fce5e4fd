"""The formats that hold a whole matrix."""
