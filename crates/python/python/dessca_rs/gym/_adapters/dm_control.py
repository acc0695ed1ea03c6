"""The dm_control suite, through Shimmy."""

from typing import Any

from ..._inputs import Array
from ..._space import Space
from .._adapter import is_a
from .._physics import restore_mujoco
from .._spaces import MAX_AXES
from .mujoco import Jointed

SHIMMY = "shimmy.dm_control_compatibility", "DmControlCompatibilityV0"


class DmControl(Jointed):
    """A task of the suite. Its clock is not saved, so a restarted episode has its full length.

    Where nothing can collide and every joint is a hinge or has limits, every pose is valid. Those
    poses are then the default space, and the velocities keep the own start.
    """

    def __init__(self, env: Any) -> None:
        from mujoco import mjtDisableBit

        model = env.physics.model.ptr
        super().__init__(model, model.qpos0)
        collides = not model.opt.disableflags & int(mjtDisableBit.mjDSBL_CONTACT)
        poses = [axis for axis, _ in self._positions]
        bounded = all(axis.periodic or axis.name in self._limited for axis in poses)
        if bounded and not collides and not self._quaternions and len(poses) <= MAX_AXES:
            self.space = Space(poses)
        # The suite's walkers do not see how far they have come.
        self._hidden = [name for name in self._level if collides and name.startswith("root")]

    @staticmethod
    def of(env: Any) -> "DmControl | None":
        if not is_a(env, *SHIMMY):
            return None
        return DmControl(env) if is_a(env._env, "dm_control.rl.control", "Environment") else None

    def coordinates(self) -> list[str]:
        return self._seen(self._hidden)[:MAX_AXES]

    def get_state(self, env: Any) -> Any:
        return self._joints.get(env._env.physics)

    def set_state(self, env: Any, state: Array) -> Any:
        physics = env.physics
        physics.data.qpos[:], physics.data.qvel[:] = self._joints.posed(physics, state)
        physics.after_reset()
        return _observation(env)

    def accept(self, env: Any) -> bool:
        return self._joints.is_possible(env.physics)

    def restore(self, env: Any, snapshot: Any) -> Any:
        restore_mujoco(env, snapshot)
        return _observation(env)


def _observation(env: Any) -> Any:
    from dm_control.rl.control import flatten_observation
    from shimmy.utils.dm_env import dm_obs2gym_obs

    observation = env.task.get_observation(env.physics)
    if env._env._flat_observation:
        observation = flatten_observation(observation)
    return dm_obs2gym_obs(observation)
