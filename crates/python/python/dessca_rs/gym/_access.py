"""How to read and set an environment's state, and which states it may start in."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from operator import attrgetter
from typing import Any

import numpy as np
from gymnasium import Wrapper
from gymnasium.envs import classic_control
from gymnasium.spaces import Box
from gymnasium.wrappers import Autoreset
from numpy.typing import ArrayLike

from .._inputs import Array
from .._space import Axis, Space
from ._plants import Plant

GetState = Callable[[Any], ArrayLike]
SetState = Callable[[Any, Array], Any]

# CartPole has no speed limits of its own. Its episodes seldom leave these.
CART_SPEED = 2.0  # m/s
POLE_SPEED = 2.0  # rad/s


def _classic_space(env: Any) -> Space | None:
    """The states of a classic control environment in which an episode is not yet over."""

    def within(name: str, limit: float) -> Axis:
        return Axis(name, -limit, limit)

    def angle(name: str) -> Axis:
        return Axis(name, -pi, pi, periodic=True)

    match env:
        case classic_control.MountainCarEnv() | classic_control.Continuous_MountainCarEnv():
            position = Axis("position", env.min_position, env.goal_position)
            return Space([position, within("velocity", env.max_speed)])
        case classic_control.CartPoleEnv():
            cart = [within("position", env.x_threshold), within("velocity", CART_SPEED)]
            tilt = within("angle", env.theta_threshold_radians)
            return Space([*cart, tilt, within("angular_velocity", POLE_SPEED)])
        case classic_control.PendulumEnv():
            return Space([angle("angle"), within("angular_velocity", env.max_speed)])
        case classic_control.AcrobotEnv():
            first = within("angular_velocity_1", env.MAX_VEL_1)
            second = within("angular_velocity_2", env.MAX_VEL_2)
            return Space([angle("angle_1"), angle("angle_2"), first, second])
    return None


def _known_space(env: Any) -> Space | None:
    return env.space if isinstance(env, Plant) else _classic_space(env)


def own_space(env: Any) -> Space:
    """The space to use when the user gives none."""
    if space := _known_space(env):
        return space
    box = env.observation_space
    if isinstance(box, Box) and len(box.shape) == 1 and box.is_bounded():
        return Space(np.column_stack([box.low, box.high]))
    raise TypeError(
        f"the observations of {type(env).__name__} are not a bounded vector, so they do not tell "
        "where it may start; pass `space`"
    )


def _set_classic(env: Any, state: Array) -> None:
    env.state = state


@dataclass(frozen=True)
class Access:
    """Reads and sets the state of an unwrapped environment."""

    get_state: GetState
    set_state: SetState | None  # None for a plant, whose reset takes the start
    space_is_guessed: bool = False  # from the observations, which must then be the state

    @staticmethod
    def of(
        stack: Any, get_state: GetState | None, set_state: SetState | None, *, space_given: bool
    ) -> "Access":
        """The user's two functions, or ours for an environment that we know."""
        env = stack
        while isinstance(env, Wrapper):
            if isinstance(env, Autoreset):
                raise TypeError("put Autoreset around ExploringStarts, so that its resets are seen")
            env = env.env
        if get_state is not None and set_state is not None:
            return Access(get_state, set_state, not (space_given or _known_space(env)))
        if get_state is not None or set_state is not None:
            raise TypeError("pass both `get_state` and `set_state`, or neither")
        if isinstance(env, Plant):
            return Access(attrgetter("state"), None)
        if _classic_space(env):
            return Access(attrgetter("state"), _set_classic)
        raise TypeError(
            f"the state of {type(env).__name__} is not known here; pass `get_state(env)`, which "
            "returns it, and `set_state(env, state)`, which sets it and returns the observation"
        )

    def reset(
        self, env: Any, start: Array, seed: int | None, options: dict[str, Any] | None
    ) -> tuple[Any, dict[str, Any]]:
        """Resets a stack of wrappers so that each of them sees an episode that begins at `start`.

        Setting the state after the reset would leave the old observation in every wrapper that
        transforms or stacks them, so the innermost `reset` is replaced for this one call.
        """
        base = env.unwrapped
        own_reset, shadowed = base.reset, "reset" in vars(base)

        def reset_at_start(
            *, seed: int | None = None, options: dict[str, Any] | None = None
        ) -> tuple[Any, dict[str, Any]]:
            if self.set_state is None:
                observation, info = own_reset(
                    seed=seed, options={**(options or {}), "start": start}
                )
                return observation, info
            before, info = own_reset(seed=seed, options=options)
            shows_state = isinstance(before, np.ndarray) and np.array_equal(
                before, np.asarray(self.get_state(base), dtype=before.dtype)
            )
            if self.space_is_guessed and not shows_state:
                raise TypeError(f"{type(base).__name__} does not observe its state; pass `space`")
            observation = self.set_state(base, start.copy())
            if observation is None:
                observation = self._observation(base, before.dtype if shows_state else None)
            return observation, info

        base.reset = reset_at_start
        try:
            observation, info = env.reset(seed=seed, options=options)
        finally:
            if shadowed:
                base.reset = own_reset
            else:
                del base.reset
        return observation, {**info, "start": start.copy()}

    def _observation(self, env: Any, dtype: Any) -> Any:
        """What `set_state` did not return. There is a `dtype` if the state is what is observed."""
        for name in ("_get_obs", "_get_ob"):  # Gymnasium's own conventions
            if hasattr(env, name):
                return getattr(env, name)()
        if dtype is not None:
            return np.array(self.get_state(env), dtype=dtype)
        raise TypeError(
            f"`set_state` must return the new observation: that of {type(env).__name__} is not "
            "simply its state"
        )
