"""Suggests the name that was probably meant."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(wrong: str, names: Iterable[str]) -> str | None:
    """The name most like ``wrong``, if any is near."""
    return next(iter(get_close_matches(wrong.lower(), list(names), 1)), None)


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """``"; did you mean NAME?"``, to end a message with, or nothing if no name is near."""
    near = nearest(wrong, names)
    return "" if near is None else f"; did you mean {near}?"
