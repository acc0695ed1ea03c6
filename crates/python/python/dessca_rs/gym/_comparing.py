"""Says in words how two observations, rewards or attributes differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# Single precision, and a solver that stops at its own tolerance, differ by less.
RELATIVE = 1e-5
ABSOLUTE = 1e-8


def difference(name: str, was: Any, now: Any) -> str | None:
    """The largest difference in the first part that has one, such as `x[2] was 1, and is now 0`."""
    if isinstance(was, Mapping) and isinstance(now, Mapping):
        if was.keys() != now.keys():
            return f"{name} had the keys {list(was)}, and now has {list(now)}"
        parts = [(f"{name}[{key!r}]", was[key], now[key]) for key in was]
    elif isinstance(was, tuple) and isinstance(now, tuple) and len(was) == len(now):
        parts = [(f"{name}[{at}]", *pair) for at, pair in enumerate(zip(was, now, strict=True))]
    else:
        return _between_arrays(name, was, now)
    return next(filter(None, (difference(*part) for part in parts)), None)


def _between_arrays(name: str, was: Any, now: Any) -> str | None:
    try:
        old, new = np.asarray(was), np.asarray(now)
    except ValueError:  # a list of unlike parts
        return difference(name, tuple(was), tuple(now)) if len(was) == len(now) else None
    if old.shape != new.shape:
        return f"{name} had the shape {old.shape}, and now has {new.shape}"
    kinds = {old.dtype.kind, new.dtype.kind}
    if "O" in kinds:  # two copies of an object need not be equal
        return None
    if kinds <= set("biuf") and "f" in kinds:
        apart = ~np.isclose(new, old, RELATIVE, ABSOLUTE, equal_nan=True)
        with np.errstate(all="ignore"):
            gaps = np.where(apart, np.nan_to_num(abs(new.astype(float) - old), nan=np.inf), 0)
    else:
        gaps = np.asarray(old != new)
    if not gaps.any():
        return None
    at = np.unravel_index(gaps.argmax(), gaps.shape)
    place = f"[{', '.join(map(str, at))}]" if at else ""
    return f"{name}{place} was {_shown(old[at])}, and is now {_shown(new[at])}"


def _shown(value: Any) -> str:
    return f"{value:.7g}" if value.dtype.kind == "f" else repr(value.item())
