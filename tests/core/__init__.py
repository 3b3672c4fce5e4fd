"""Each compiled kernel against plain NumPy or exact arithmetic."""
