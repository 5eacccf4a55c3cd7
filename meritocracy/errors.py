"""The one error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class MeritError(ValueError):
    """Bad input or settings. Commands print the message and no traceback.

    >>> from meritocracy import LogLinear
    >>> try:
    ...     LogLinear([[1], [-2]])
    ... except MeritError as error:
    ...     print(error)
    outcomes[1, 0] is -2.0, but must be zero or more.
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence offering the known name nearest to a misspelt one, or listing the first few."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    listed = [repr(choice) for choice in by_folded.values()]
    return f"Found: {', '.join(listed[:12])}{', ...' if len(listed) > 12 else ''}."
