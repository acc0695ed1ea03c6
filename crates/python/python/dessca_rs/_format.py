"""The version of what a pickled wrapper, plant, `Starts`, `Batch` or `DesscaModel` holds."""

from typing import Any

# Pickles of 0.1.0 have no number, and are told apart by what they hold.
FORMAT = 1


class _Stamp:
    def __reduce__(self) -> tuple[Any, ...]:
        return check_format, (FORMAT,)


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    """`state` with the format first, so that it is checked before any other part is loaded."""
    return {"_format": _Stamp()} | {key: value for key, value in state.items() if key != "_format"}


def check_format(number: int) -> int:
    """Every pickle calls this, by this name."""
    if number > FORMAT:
        raise ValueError(
            f"this was pickled in format {number}, and this version of dessca-rs reads "
            f"formats up to {FORMAT}; upgrade dessca-rs"
        )
    return number
