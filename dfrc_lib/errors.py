"""The two ways in which a request fails: bad input, and no feasible design."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from math import isinf


class InputError(ValueError):
    """Bad input. The message is one line that names the key and the fix."""


class InputWarning(UserWarning):
    """Input that has one meaning, but perhaps not the one intended. The message is one line."""


class InfeasibleError(RuntimeError):
    """No design was found that gives every user their minimum SINR.

    ``shortfall_db`` has one entry per user: how far the closest attempt fell below that user's
    minimum, or 0 where it was met, or infinity where no signal arrived at all. The search is
    local, so this is no proof that none exists.
    """

    def __init__(self, shortfall_db: Sequence[float]) -> None:
        self.shortfall_db = [float(value) for value in shortfall_db]
        super().__init__(self.shortfall_db)

    def __str__(self) -> str:
        if unreached := [str(u) for u, value in enumerate(self.shortfall_db) if isinf(value)]:
            return (
                f"no feasible design found: no signal reaches user {' or '.join(unreached)}, as "
                "when a channel is all zero; check the channel or the position, or leave that "
                "user out"
            )
        short = ", ".join(
            f"user {user} is {value:.3g} dB short"
            for user, value in enumerate(self.shortfall_db)
            if value > 0
        )
        return (
            f"no feasible design found: at the closest attempt {short}; "
            "lower users.min_sinr_db, serve fewer users, or add power or antennas"
        )


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    known = list(choices)
    nearest = get_close_matches(word, known, n=1) or [c for c in known if c.startswith(word)]
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"


def one_line(text: str) -> str:
    """Text from a user, with its line breaks and other control characters spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
