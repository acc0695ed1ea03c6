"""Angles that a simulator counts on and on, in a space that does not know them to be periodic."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import pi, remainder, tau
from typing import Any

import numpy as np

from .._space import Axis, Space
from ._access import Access, GetState
from ._released import is_widened_angle

# A plain axis of this share of a turn, or more, was surely meant to hold every angle.
WHOLE_TURN = 0.9


def with_turns(access: Access, own: Sequence[Axis], space: Space, *, unbounded: bool) -> Access:
    """Reads the angles of an `unbounded` space from -π to π, so that one more turn is nothing new.

    `own` has the environment's axis for each of `space`, which tells what is an angle. A user's
    axis is taken as it is, with a warning if it should be periodic.
    """
    angles = []
    for index, (axis, given) in enumerate(zip(own, space, strict=True)):
        if not axis.periodic or given.periodic:
            continue
        if unbounded or is_widened_angle(given):
            angles.append(index)
        elif given.high - given.low >= WHOLE_TURN * tau:
            warnings.warn(
                f"{given.name} is an angle, but on this axis visits one turn apart count as far "
                f'apart; give it as Axis("{given.name}", -pi, pi, periodic=True)',
                stacklevel=2,
            )
    if not angles or access.get_state is None:
        return access
    return replace(access, get_state=partial(_within_one_turn, access.get_state, angles))


def _within_one_turn(get_state: GetState, angles: list[int], env: Any) -> Any:
    state: Any = get_state(env)
    for index in angles:
        if abs(state[index]) > pi:
            state = np.array(state, dtype=np.float64)  # it may be the environment's own array
            state[index] = remainder(state[index], tau)
    return state
