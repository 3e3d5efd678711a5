"""Suggest the word that a typo was meant to be."""

from collections.abc import Iterable
from difflib import get_close_matches


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1)
    return f"did you mean {by_lower[close[0]]!r}?" if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The closest name, or else all of them."""
    names = sorted(known)
    if not names:
        return "none is defined, so add it"
    return did_you_mean(word, names) or f"choose from {', '.join(names)}"
