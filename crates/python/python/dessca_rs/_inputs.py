"""Arrays and numbers on their way to Rust."""

import secrets
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_FLOAT = np.dtype(np.float64)


def floats(values: Any, name: str) -> Array:
    """`values` as a contiguous array. NumPy alone would drop masks and imaginary parts."""
    if type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray:
        return values  # the usual case, met at every step of an environment
    if np.ma.is_masked(values):
        raise ValueError(f"`{name}` has masked values")
    try:
        array = np.asarray(values)
        if values is None or array.dtype.kind in "cmM":
            raise TypeError(f"found {'None' if values is None else array.dtype}")
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"`{name}` must be an array of real numbers: {error}") from None


def rows(values: Any, dims: int | None, name: str) -> Array:
    """`values` as points × axes, with `dims` axes if that is known."""
    array = floats(values, name)
    if array.ndim == 1 and (array.size == 0 or dims in (1, None)):
        return array.reshape(-1, dims or 1)
    if array.ndim == 2 and dims in (array.shape[1], None):
        return array
    transposed = array.ndim == 2 and array.shape[0] == dims
    raise ValueError(
        f"`{name}` must have the shape (points, {dims or 'axes'}), not {array.shape}"
        + ("; it looks transposed" if transposed else "")
    )


def whole(value: Any, name: str, least: int = 0) -> int:
    """`value` as an integer that Rust's `u64` can hold."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"`{name}` must be an integer, not {value!r}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"`{name}` must be from {least} to 2**64 - 1, not {value}")
    return int(value)


def seed_or_random(seed: int | None) -> int:
    """The checked seed, or for `None` one from the operating system."""
    return secrets.randbits(64) if seed is None else whole(seed, "seed")
