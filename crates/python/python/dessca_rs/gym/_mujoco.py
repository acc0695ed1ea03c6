"""MuJoCo environments: their joints by name. MuJoCo is imported on use."""

import sys
from array import array
from math import asin, atan2, pi
from operator import itemgetter
from typing import Any

import numpy as np

from .._inputs import Array
from .._space import Axis, Space
from ._access import Access
from ._known import Known
from ._observing import OBSERVATION_METHODS, observes_as_gymnasium, own_method
from ._physics import restore_mujoco, save_mujoco

MAX_AXES = 64
# The scale of a velocity, in m/s or rad/s: where Gymnasium's environments clip their observations.
SPEED = 10.0
# Contacts are soft, so bodies that touch overlap a little.
OVERLAP = 0.01  # m
# A space may pass a joint's limit by this share of its range, as a rounded limit does.
SLACK = 0.02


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
    """Some numbers of a model's positions, then velocities, then angles of the `quaternions`."""

    def __init__(self, quaternions: list[int], chosen: list[int], at_rest: float) -> None:
        self._quaternions, self._chosen = quaternions, chosen
        first = chosen[0]  # given one index, `itemgetter` returns no sequence
        self._pick: Any = itemgetter(*(chosen if len(chosen) > 1 else [slice(first, first + 1)]))
        # How deep bodies overlap in the model's pose, and in that or the latest own reset.
        self._at_rest = self._usual = at_rest

    def _all(self, data: Any) -> list[float]:
        numbers: list[float] = data.qpos.tolist() + data.qvel.tolist()
        for first in self._quaternions:
            numbers += _angles(*numbers[first : first + 4])
        return numbers

    def get(self, env: Any) -> "array[float]":
        return array("d", self._pick(self._all(env.data)))

    def set(self, env: Any, state: Array) -> None:
        import mujoco

        self._usual = max(self._at_rest, _overlap(env.data))
        model, numbers = env.model, np.array(self._all(env.data))
        numbers[self._chosen] = state
        qpos, qvel, angles = np.split(numbers, [model.nq, model.nq + model.nv])
        for first, turn in zip(self._quaternions, angles.reshape(-1, 3), strict=True):
            qpos[first : first + 4] = _quaternion(turn)
        env.set_state(qpos, qvel)
        mujoco.mj_rnePostConstraint(model, env.data)  # the contact forces

    def is_possible(self, env: Any) -> bool:
        """Whether `set` put no body inside another, and the episode is not already over."""
        fallen = getattr(env, "_terminate_when_unhealthy", False) and not env.is_healthy
        return not fallen and _overlap(env.data) <= self._usual + OVERLAP


def _overlap(data: Any) -> float:
    """How deep the deepest contact is."""
    return -float(data.contact.dist.min(initial=0))


class Mujoco(Known):
    """A `MujocoEnv`. It has no default space: most of any box is impossible."""

    def __init__(self, env: Any) -> None:
        import mujoco

        model = env.model
        self._quaternions: list[int] = []
        self._level: list[str] = []  # the positions that only move it along the floor
        self._limited: set[str] = set()
        # Each axis, with its place in `Joints`.
        self._positions: list[tuple[Axis, int]] = []
        self._velocities: list[tuple[Axis, int]] = []
        for index in range(model.njnt):
            self._add(model, index)
        self.axes = [axis for axis, _ in self._positions + self._velocities]
        self._hides_level = getattr(env, "_exclude_current_positions_from_observation", False)
        at_rest = mujoco.MjData(model)
        at_rest.qpos[:] = env.init_qpos
        mujoco.mj_forward(model, at_rest)
        self._overlap = _overlap(at_rest)

    @staticmethod
    def of(env: Any) -> "Mujoco | None":
        module = sys.modules.get("gymnasium.envs.mujoco.mujoco_env")
        return Mujoco(env) if module and isinstance(env, module.MujocoEnv) else None

    def _add(self, model: Any, index: int) -> None:
        from mujoco import mjtJoint

        name, kind = model.joint(index).name or f"joint{index}", mjtJoint(model.jnt_type[index])
        first, dof = int(model.jnt_qposadr[index]), model.nq + int(model.jnt_dofadr[index])

        def along(name: str, place: int) -> tuple[Axis, int]:
            centre, reach = float(model.qpos0[place]), float(model.stat.extent)
            return Axis(name, centre - reach, centre + reach), place

        def around(name: str, place: int) -> tuple[Axis, int]:
            return Axis(name, -pi, pi, periodic=True), place

        if kind in (mjtJoint.mjJNT_FREE, mjtJoint.mjJNT_BALL):
            moves = [f"{name}_{axis}" for axis in "xyz" if kind == mjtJoint.mjJNT_FREE]
            angles = model.nq + model.nv + 3 * len(self._quaternions)
            self._quaternions.append(first + len(moves))
            self._level += moves[:2]
            self._positions += [
                *(along(move, first + offset) for offset, move in enumerate(moves)),
                around(f"{name}_roll", angles),
                (Axis(f"{name}_pitch", -pi / 2, pi / 2), angles + 1),
                around(f"{name}_yaw", angles + 2),
            ]
            speeds = moves + [f"{name}_r{axis}" for axis in "xyz"]
        else:
            if model.jnt_limited[index]:
                self._limited.add(name)
                self._positions.append((Axis(name, *model.jnt_range[index].tolist()), first))
            elif kind == mjtJoint.mjJNT_HINGE:
                self._positions.append(around(name, first))
            else:
                self._positions.append(along(name, first))
                self._level += [name] if model.jnt_axis[index][2] == 0 else []
            speeds = [name]
        self._velocities += [
            (Axis(f"{speed}_velocity", -SPEED, SPEED), dof + offset)
            for offset, speed in enumerate(speeds)
        ]

    def coordinates(self) -> list[int]:
        """The positions that the agent sees, and the velocities if there is room for them."""
        hidden = self._level if self._hides_level else []
        seen = [place for place, axis in enumerate(self.axes) if axis.name not in hidden]
        if len(seen) > MAX_AXES:
            seen = [place for place in seen if place < len(self._positions)]
        if len(seen) > MAX_AXES:
            raise ValueError(
                f"the model has {len(seen)} positions, and a density has at most {MAX_AXES} "
                "axes; name those that matter in `coordinates`"
            )
        return seen

    def access(self, places: list[int]) -> Access:
        numbers = [number for _, number in self._positions + self._velocities]
        joints = Joints(self._quaternions, [numbers[place] for place in places], self._overlap)
        return Access(
            joints.get,
            joints.set,
            save=save_mujoco,
            restore=restore_mujoco,
            possible=joints.is_possible,
        )

    def check(self, space: Space, places: list[int]) -> None:
        for given, joint in zip(space, (self.axes[place] for place in places), strict=True):
            beyond = max(joint.low - given.low, given.high - joint.high)
            if joint.name in self._limited and beyond > SLACK * (joint.high - joint.low):
                raise ValueError(
                    f"the joint {joint.name} moves from {joint.low:.4g} to {joint.high:.4g}, so it "
                    f"cannot start from {given.low:.4g} to {given.high:.4g}"
                )

    def checks_observation(self, env: Any) -> bool:
        if own_method(env, *OBSERVATION_METHODS) is None:
            raise TypeError(
                f"{type(env).__name__} has no `_get_obs()` to observe a start with; add one, or "
                "pass a `restore` or a `set_state` that returns the observation"
            )
        return observes_as_gymnasium(env)
