"""Simulators that are a MuJoCo model, with its joints by name. MuJoCo is imported on use."""

from math import pi
from typing import Any

from ..._inputs import Array
from ..._space import Axis, Space
from .._adapter import Adapter, is_a
from .._mujoco import Joints, overlap
from .._observing import OBSERVATION_METHODS, observes_as_gymnasium, own_method
from .._physics import restore_mujoco, save_mujoco
from .._spaces import MAX_AXES

# The scale of a velocity, in m/s or rad/s: where Gymnasium's environments clip their observations.
SPEED = 10.0
# A space may pass a joint's limit by this share of its range, as a rounded limit does.
SLACK = 0.02


class Jointed(Adapter):
    """Has an axis for each position and velocity of a model, which rests at `pose`.

    A hinge or slide `j` has `j` and `j_velocity`. A ball has `j_roll`, `j_pitch`, `j_yaw`, and
    `j_rx_velocity` and so on. A free joint adds `j_x`, `j_x_velocity` and so on. A joint with no
    name is `joint0`, `joint1` and so on.
    """

    _may_save_clock = False

    def __init__(self, model: Any, pose: Array) -> None:
        import mujoco

        self._quaternions: list[int] = []
        self._level: list[str] = []  # the positions that only move it along the floor
        self._limited: set[str] = set()
        # Each axis, with its place in `Joints`.
        self._positions: list[tuple[Axis, int]] = []
        self._velocities: list[tuple[Axis, int]] = []
        for index in range(model.njnt):
            self._add(model, index)
        both = self._positions + self._velocities
        self.axes = [axis for axis, _ in both]
        at_rest = mujoco.MjData(model)
        at_rest.qpos[:] = pose
        mujoco.mj_forward(model, at_rest)
        self._joints = Joints(self._quaternions, [place for _, place in both], overlap(at_rest))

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

    def _seen(self, hidden: list[str]) -> list[str]:
        """The positions that the agent sees, and the velocities if there is room for them."""
        positions = [axis.name for axis, _ in self._positions if axis.name not in hidden]
        both = positions + [axis.name for axis, _ in self._velocities]
        return both if len(both) <= MAX_AXES else positions

    def save(self, env: Any) -> Any:
        return save_mujoco(env)

    def _check_space(self, space: Space, places: list[int]) -> None:
        for given, joint in zip(space, (self.axes[place] for place in places), strict=True):
            beyond = max(joint.low - given.low, given.high - joint.high)
            if joint.name in self._limited and beyond > SLACK * (joint.high - joint.low):
                raise ValueError(
                    f"the joint {joint.name} moves from {joint.low:.4g} to {joint.high:.4g}, so it "
                    f"cannot start from {given.low:.4g} to {given.high:.4g}"
                )


class Mujoco(Jointed):
    """Gymnasium's `MujocoEnv`. It has no default space: most of any box is impossible."""

    def __init__(self, env: Any) -> None:
        super().__init__(env.model, env.init_qpos)
        self._hides_level = getattr(env, "_exclude_current_positions_from_observation", False)

    @staticmethod
    def of(env: Any) -> "Mujoco | None":
        return Mujoco(env) if is_a(env, "gymnasium.envs.mujoco.mujoco_env", "MujocoEnv") else None

    def coordinates(self) -> list[str]:
        seen = self._seen(self._level if self._hides_level else [])
        if len(seen) > MAX_AXES:
            raise ValueError(
                f"the model has {len(seen)} positions, and a density has at most {MAX_AXES} "
                "axes; name those that matter in `coordinates`"
            )
        return seen

    def get_state(self, env: Any) -> Any:
        return self._joints.get(env)

    def set_state(self, env: Any, state: Array) -> None:
        self._joints.set(env, state)

    def accept(self, env: Any) -> bool:
        return self._joints.is_possible(env)

    def restore(self, env: Any, snapshot: Any) -> None:
        restore_mujoco(env, snapshot)

    def _checks_observation(self, env: Any) -> bool:
        if own_method(env, *OBSERVATION_METHODS) is None:
            raise TypeError(
                f"{type(env).__name__} has no `_get_obs()` to observe a start with; add one, or "
                "pass a `restore` or a `set_state` that returns the observation"
            )
        return observes_as_gymnasium(env)
