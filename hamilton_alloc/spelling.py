"""Hints for names that were mistyped."""

import difflib
from collections.abc import Collection


def suggestion(word: str, known: Collection[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    for match in difflib.get_close_matches(word.lower(), by_lower, 1, cutoff=0.7):
        return f"; did you mean {by_lower[match]!r}?"
    return f"; the choices are {', '.join(sorted(known))}" if len(known) <= 16 else ""
