"""Gymnasium's spaces as ours, and the matching of a user's axes to an environment's."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from gymnasium import spaces

from .._configs import BestOf, Dessca, KdTree
from .._inputs import Array
from .._space import Axis, Space, SpaceLike

AnySpace = SpaceLike | spaces.Space[Any]

MAX_AXES = 64
# Environments write the largest float for "no bound".
UNBOUNDED = 1e30
# Without a limit, each reset of a long run would be slower than the last.
WINDOW = 50_000  # visits


def as_space(space: AnySpace) -> Space:
    """Also takes a `Box`, a `Discrete` or a `MultiDiscrete`, whose axes are `x0` and so on."""
    if not isinstance(space, spaces.Space):
        return Space(space)
    bounds = _bounds(space)
    if bounds is None or len(space.shape or ()) > 1:
        raise TypeError(f"a space must be a Box of one dimension or a Discrete, not {space}")
    if not (np.abs(bounds) < UNBOUNDED).all():
        raise ValueError(f"a space must be bounded on every axis, unlike {space}")
    step = 1 if np.issubdtype(space.dtype, np.integer) else None
    return Space(Axis(f"x{index}", *ends, step=step) for index, ends in enumerate(bounds.tolist()))


def counting(space: Space) -> Dessca:
    """The default for whole numbers that are ids: the least visited of a few random states.

    Its kernels are a fifth of a step wide, so they count each state apart. A search for the very
    least would name only the states that no step leads to, such as those in a cliff.
    """
    bandwidth = [0.4 / (axis.high - axis.low) for axis in space]
    return Dessca(KdTree(bandwidth=bandwidth, window=WINDOW), BestOf(4))


def _bounds(space: spaces.Space[Any]) -> Array | None:
    """A row of `(low, high)` for each number of an element."""
    match space:
        case spaces.Box():
            low, high = space.low, space.high
        case spaces.Discrete():
            low, high = space.start, space.start + space.n - 1
        case spaces.MultiDiscrete():
            low, high = space.start, space.start + space.nvec - 1
        case spaces.MultiBinary():
            low, high = np.zeros(space.shape), np.ones(space.shape)
        case _:
            return None
    return np.column_stack([np.ravel(low), np.ravel(high)]).astype(np.float64)


def observed_axes(space: spaces.Space[Any], name: str = "x") -> Iterator[Axis]:
    """An axis for each number that `flat` gives. Where there is no bound, the scale is ±1."""
    if isinstance(space, spaces.Dict):
        for key in sorted(space):
            yield from observed_axes(space[key], f"{key}_" if name == "x" else f"{name}{key}_")
    elif isinstance(space, spaces.Tuple):
        for index, part in enumerate(space):
            yield from observed_axes(part, f"{name}{index}_")
    elif (bounds := _bounds(space)) is None:
        raise TypeError(f"the observations, {space}, are not numbers; pass `get_state`")
    else:
        for index, (low, high) in enumerate(bounds.tolist()):
            bounded = -UNBOUNDED < low < high < UNBOUNDED
            yield Axis(f"{name}{index}", *((low, high) if bounded else (-1, 1)))


def flat(observation: Any, keys: Sequence[str] | None = None) -> Array:
    """The numbers of an observation, or of some `keys` of one that is a dict."""
    if isinstance(observation, Mapping):
        observation = tuple(observation[key] for key in sorted(keys or observation))
    if isinstance(observation, tuple):
        return np.concatenate([flat(part) for part in observation])
    return np.array(observation, dtype=np.float64).ravel()


def places(names: Sequence[str], known: Sequence[str], owner: str) -> list[int]:
    """Where each of `names` stands among the `known` ones.

    Other names are taken in order, if there is one for every axis and none of the known names
    stands out of its place.
    """
    unknown = [name for name in names if name not in known]
    if not unknown:
        return [known.index(name) for name in names]
    if len(names) == len(known) and all(
        name in (own, *unknown) for name, own in zip(names, known, strict=True)
    ):
        return list(range(len(known)))
    close = get_close_matches(unknown[0], known, 1)
    raise ValueError(
        f'{owner} has no axis "{unknown[0]}"'
        + (f'; did you mean "{close[0]}"? It' if close else ". It")
        + f" has {', '.join(known)}"
    )
