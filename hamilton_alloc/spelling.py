"""Hints for names that were mistyped."""

import difflib
from collections.abc import Collection, Iterable


def suggestion(word: str, known: Collection[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    for match in difflib.get_close_matches(word.lower(), by_lower, 1, cutoff=0.7):
        return f"; did you mean {by_lower[match]!r}?"
    return f"; the choices are {', '.join(sorted(known))}" if len(known) <= 16 else ""


def closest(word: str, known: Iterable[str]) -> str:
    """Return the likeliest of `known`, however unlike it is."""
    return difflib.get_close_matches(word, list(known), 1, cutoff=0)[0]
