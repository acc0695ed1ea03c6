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
# The arrays of a model that no reset changes, and that can be large.
ASSETS = ("mesh_", "skin_", "tex_", "flex_", "bvh_", "oct_", "key_")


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


class _DmPhysics(_Physics):
    """That of dm_control, whose resets draw gains, sizes and terrain into the model too."""

    def __init__(self, model: Any, data: Any) -> None:
        super().__init__(model, data)
        found = (getattr(model, name) for name in dir(model) if not name.startswith(ASSETS))
        arrays = (part for part in found if isinstance(part, np.ndarray) and part.size)
        self.parameters = [part.reshape(-1) for part in arrays if part.dtype.kind == "f"]
        self._latest = np.empty(0)

    def saved_parameters(self) -> Array:
        """One array for all snapshots in a row that have the same."""
        numbers = np.concatenate(self.parameters)
        if not np.array_equal(numbers, self._latest):
            self._latest = numbers
        return self._latest


def _physics(env: Any) -> _Physics:
    if not hasattr(env, "data") and hasattr(env, "physics"):
        env = env.physics
    if not (hasattr(env, "model") and hasattr(env, "data")):
        raise TypeError(
            f"{type(env).__name__} has neither MuJoCo's `model` and `data`, nor dm_control's "
            "`physics`; pass the unwrapped environment"
        )
    data = getattr(env.data, "ptr", env.data)
    physics: _Physics | None = getattr(env, "_dessca_physics", None)
    if physics is None or physics.data is not data:
        physics = _Physics(env.model, data) if data is env.data else _DmPhysics(env.model.ptr, data)
        env._dessca_physics = physics
    return physics


def save_mujoco(env: Any) -> Any:
    """A snapshot of anything that has MuJoCo's `model` and `data`, or dm_control's `physics`.

    It holds all that the next step depends on: time, positions, velocities, actuators, controls,
    applied forces, mocap bodies, the solver's warm start, and where the model has its parts. For
    dm_control, it also holds the model's parameters. It does not hold which bodies are asleep.
    """
    physics = _physics(env)
    physics.get_state()
    numbers = np.concatenate(physics.parts)
    return (numbers, physics.saved_parameters()) if isinstance(physics, _DmPhysics) else numbers


def restore_mujoco(env: Any, snapshot: Any) -> None:
    """Puts back what `save_mujoco` took, so that the same actions give the same steps."""
    physics = _physics(env)
    numbers, parameters = snapshot if isinstance(snapshot, tuple) else (snapshot, None)
    if len(numbers) != physics.size:
        raise ValueError("the snapshot is of another model, or of another version of MuJoCo")
    if parameters is not None and isinstance(physics, _DmPhysics):
        _fill(physics.parameters, parameters)
    _fill(physics.causes, numbers)
    physics.set_state()
    physics.forward()
    physics.set_state()  # some versions of `mj_forward` overwrite the warm start
    _fill(physics.parts, numbers)


def _fill(parts: list[Array], numbers: Array) -> None:
    end = 0
    for part in parts:
        first, end = end, end + part.size
        part[:] = numbers[first:end]
