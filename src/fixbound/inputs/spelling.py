"""Suggests the name that was probably meant."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """``"; did you mean NAME?"``, to end a message with, or nothing if no name is near."""
    near = get_close_matches(wrong.lower(), list(names), 1)
    return f"; did you mean {near[0]}?" if near else ""
