"""The search on the workers of an executor."""
