"""The joints of a MuJoCo model as plain numbers. MuJoCo is imported on use."""

from array import array
from math import asin, atan2
from typing import Any

import numpy as np

from .._inputs import Array
from ._adapter import picker

# Contacts are soft, so bodies that touch overlap a little.
OVERLAP = 0.01  # m


def _angles(w: float, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Roll, pitch and yaw: turns about the world's x, y and z, in this order."""
    roll = atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    sine = 2 * (w * y - z * x) / (w * w + x * x + y * y + z * z)
    yaw = atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return roll, asin(min(max(sine, -1), 1)), yaw


def _quaternion(angles: Array) -> list[float]:
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles / 2), np.sin(angles / 2)
    return [
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    ]


class Joints:
    """Some numbers of a model's positions, then velocities, then angles of the `quaternions`.

    The methods take anything that has MuJoCo's `model` and `data`.
    """

    def __init__(self, quaternions: list[int], chosen: list[int], at_rest: float) -> None:
        self._quaternions, self._chosen, self._pick = quaternions, chosen, picker(chosen)
        # How deep bodies overlap in the model's pose, and in that or the latest own reset.
        self._at_rest = self._usual = at_rest

    def _all(self, data: Any) -> list[float]:
        numbers: list[float] = data.qpos.tolist() + data.qvel.tolist()
        for first in self._quaternions:
            numbers += _angles(*numbers[first : first + 4])
        return numbers

    def get(self, env: Any) -> "array[float]":
        return array("d", self._pick(self._all(env.data)))

    def posed(self, env: Any, state: Array) -> tuple[Array, Array]:
        """The positions and velocities that put `env`, just reset, in a state."""
        self._usual = max(self._at_rest, overlap(env.data))
        model, numbers = env.model, np.array(self._all(env.data))
        numbers[self._chosen] = state
        qpos, qvel, angles = np.split(numbers, [model.nq, model.nq + model.nv])
        for first, turn in zip(self._quaternions, angles.reshape(-1, 3), strict=True):
            qpos[first : first + 4] = _quaternion(turn)
        return qpos, qvel

    def set(self, env: Any, state: Array) -> None:
        """Sets a `MujocoEnv`."""
        import mujoco

        env.set_state(*self.posed(env, state))
        mujoco.mj_rnePostConstraint(env.model, env.data)  # the contact forces

    def is_possible(self, env: Any) -> bool:
        """Whether the state put no body inside another, and the episode is not already over."""
        fallen = getattr(env, "_terminate_when_unhealthy", False) and not env.is_healthy
        return not fallen and overlap(env.data) <= self._usual + OVERLAP


def overlap(data: Any) -> float:
    """How deep the deepest contact is."""
    return -float(data.contact.dist.min(initial=0))
