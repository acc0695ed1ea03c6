"""Snapshots of MuJoCo's physics. MuJoCo is imported on use."""

from functools import partial
from typing import Any

import numpy as np

from .._inputs import Array

# What Gymnasium's observations and rewards read, besides the state. After a step, these describe
# the moment before the last integration, so computing them again would give other values.
DERIVED = (
    *("xpos", "xquat", "xipos", "site_xpos", "site_xmat", "subtree_com"),
    *("cdof", "cinert", "cvel", "cfrc_ext"),
    *("qfrc_actuator", "qfrc_constraint", "ten_length", "ten_velocity", "sensordata"),
)
# Where the model has its parts. A reset may move them, to place a door or a target anew.
PLACES = ("body_pos", "body_quat", "geom_pos", "geom_quat", "site_pos", "site_quat")


class _Physics:
    """Views into one `MjData`. Finding them at each step would take longer than copying them."""

    def __init__(self, model: Any, data: Any) -> None:
        import mujoco

        whole = int(mujoco.mjtState.mjSTATE_INTEGRATION)
        self.data, self.state = data, np.empty(mujoco.mj_stateSize(model, whole))
        self.causes = [self.state, *(getattr(model, name).reshape(-1) for name in PLACES)]
        self.parts = [*self.causes, *(getattr(data, name).reshape(-1) for name in DERIVED)]
        self.size = sum(part.size for part in self.parts)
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
    applied forces, mocap bodies, the solver's warm start, and where the model has its parts.
    """
    physics = _physics(env)
    physics.get_state()
    return np.concatenate(physics.parts)


def restore_mujoco(env: Any, snapshot: Array) -> None:
    """Puts back what `save_mujoco` took, so that the same actions give the same steps."""
    physics = _physics(env)
    if len(snapshot) != physics.size:
        raise ValueError("the snapshot is of another model, or of another version of MuJoCo")
    _fill(physics.causes, snapshot)
    physics.set_state()
    physics.forward()
    physics.set_state()  # some versions of `mj_forward` overwrite the warm start
    _fill(physics.parts, snapshot)


def _fill(parts: list[Array], numbers: Array) -> None:
    end = 0
    for part in parts:
        first, end = end, end + part.size
        part[:] = numbers[first:end]
