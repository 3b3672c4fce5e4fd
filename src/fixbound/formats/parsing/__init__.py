"""What all readers share: opening the input, its limits, and its lines as numbers."""
