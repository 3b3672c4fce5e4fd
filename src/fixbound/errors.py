"""The error that bad input raises."""


class InputError(ValueError):
    """Input that fixbound cannot use. The message names the argument, or the file and line."""
