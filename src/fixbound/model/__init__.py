"""From the user's problem to the parts that the search works on, and the way back."""
