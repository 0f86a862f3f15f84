"""Small pieces of English."""

from collections.abc import Sequence


def counted(count: int, thing: str = "row") -> str:
    """As in "1 row" and "2,000 rows"."""
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listed(words: Sequence[str], joint: str = "and") -> str:
    """As in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {joint} {words[-1]}"


def some(things: Sequence[object], most: int = 8) -> str:
    """As in "a, b, c and 5 more"."""
    text = ", ".join(map(str, things[:most]))
    return f"{text} and {len(things) - most:,} more" if len(things) > most else text
