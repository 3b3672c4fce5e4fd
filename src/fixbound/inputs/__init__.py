"""The user's arrays, labels and options, checked."""
