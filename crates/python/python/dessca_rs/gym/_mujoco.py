"""MuJoCo environments: their joints by name, and their snapshots. MuJoCo is imported on use."""

import sys
from array import array
from functools import partial
from math import asin, atan2, pi
from typing import Any

import numpy as np

from .._inputs import Array
from .._space import Axis
from ._access import Access
from ._known import Known

MAX_AXES = 64
# The scale of a velocity, in m/s or rad/s: where Gymnasium's environments clip their observations.
SPEED = 10.0
# Contacts are soft, so bodies that touch overlap a little.
OVERLAP = 0.01  # m
# What Gymnasium's observations and rewards read, besides the state. After a step, these describe
# the moment before the last integration, so computing them again would give other values.
DERIVED = (
    *("xpos", "xipos", "site_xpos", "cinert", "cvel", "cfrc_ext"),
    *("qfrc_actuator", "qfrc_constraint", "ten_length", "ten_velocity", "sensordata"),
)


class _Physics:
    """Views into one `MjData`. Finding them at each step would take longer than copying them."""

    def __init__(self, model: Any, data: Any) -> None:
        import mujoco

        whole = int(mujoco.mjtState.mjSTATE_INTEGRATION)
        self.data, self.state = data, np.empty(mujoco.mj_stateSize(model, whole))
        self.parts = [self.state, *(getattr(data, name).reshape(-1) for name in DERIVED)]
        self.ends = np.cumsum([part.size for part in self.parts]).tolist()
        self.get_state = partial(mujoco.mj_getState, model, data, self.state, whole)
        self.set_state = partial(mujoco.mj_setState, model, data, self.state, whole)
        self.forward = partial(mujoco.mj_forward, model, data)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a copy of the environment finds its own views


def _physics(env: Any) -> _Physics:
    physics: _Physics | None = getattr(env, "_dessca_physics", None)
    if physics is None or physics.data is not env.data:
        physics = env._dessca_physics = _Physics(env.model, env.data)
    return physics


def save_mujoco(env: Any) -> Array:
    """A snapshot of the physics of an environment that has MuJoCo's `model` and `data`.

    It holds all that the next step depends on: time, positions, velocities, actuators, controls,
    applied forces, mocap bodies and the solver's warm start.
    """
    physics = _physics(env)
    physics.get_state()
    return np.concatenate(physics.parts)


def restore_mujoco(env: Any, snapshot: Array) -> None:
    """Puts back what `save_mujoco` took, so that the same actions give the same steps."""
    physics = _physics(env)
    if len(snapshot) != physics.ends[-1]:
        raise ValueError("the snapshot is of another model, or of another version of MuJoCo")
    physics.state[:] = snapshot[: physics.ends[0]]
    physics.set_state()
    physics.forward()
    physics.set_state()  # some versions of `mj_forward` overwrite the warm start
    for part, end in zip(physics.parts, physics.ends, strict=True):
        part[:] = snapshot[end - part.size : end]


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

    def __init__(self, quaternions: list[int], chosen: list[int]) -> None:
        self._quaternions, self._chosen = quaternions, chosen

    def _all(self, data: Any) -> list[float]:
        numbers: list[float] = data.qpos.tolist() + data.qvel.tolist()
        for first in self._quaternions:
            numbers += _angles(*numbers[first : first + 4])
        return numbers

    def get(self, env: Any) -> "array[float]":
        return array("d", map(self._all(env.data).__getitem__, self._chosen))

    def set(self, env: Any, state: Array) -> None:
        import mujoco

        model, numbers = env.model, np.array(self._all(env.data))
        numbers[self._chosen] = state
        qpos, qvel, angles = np.split(numbers, [model.nq, model.nq + model.nv])
        for first, turn in zip(self._quaternions, angles.reshape(-1, 3), strict=True):
            qpos[first : first + 4] = _quaternion(turn)
        env.set_state(qpos, qvel)
        mujoco.mj_rnePostConstraint(model, env.data)  # the contact forces


def _overlap(data: Any) -> float:
    """How deep the deepest contact is."""
    return -float(data.contact.dist.min(initial=0))


def _is_possible(overlap: float, env: Any) -> bool:
    """Whether no body is inside another, and the episode is not already over."""
    fallen = getattr(env, "_terminate_when_unhealthy", False) and not env.is_healthy
    return not fallen and _overlap(env.data) <= overlap


class Mujoco(Known):
    """A `MujocoEnv`. It has no default space: most of any box is impossible."""

    def __init__(self, env: Any) -> None:
        import mujoco

        model = env.model
        self._quaternions: list[int] = []
        self._level: list[str] = []  # the positions that only move it along the floor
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
        self._overlap = _overlap(at_rest) + OVERLAP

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
        joints = Joints(self._quaternions, [numbers[place] for place in places])
        return Access(
            joints.get,
            joints.set,
            save=save_mujoco,
            restore=restore_mujoco,
            possible=partial(_is_possible, self._overlap),
        )
