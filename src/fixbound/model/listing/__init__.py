"""Every optimum, or the best points, of a discrete problem."""
