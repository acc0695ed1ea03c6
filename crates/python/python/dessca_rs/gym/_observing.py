"""The observation and the `info` of a state that was set after the environment's own reset."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.envs.toy_text import TaxiEnv

from .._inputs import Array

# Gymnasium's own conventions.
OBSERVATION_METHODS = ("_get_obs", "_get_ob")
INFO_METHODS = ("_get_reset_info", "_get_info")


@cache
def _takes_no_arguments(kind: type, name: str) -> bool:
    method = getattr(kind, name, None)
    if not inspect.isfunction(method):
        return True
    try:
        inspect.signature(method).bind("self")
    except TypeError:
        return False
    return True


def own_method(env: Any, *names: str) -> Callable[[], Any] | None:
    """The first of these methods that `env` has, and that needs no arguments."""
    for name in names:
        method = getattr(env, name, None)
        if callable(method) and _takes_no_arguments(env.__class__, name):
            return method  # type: ignore[no-any-return]
    return None


def observe(env: Any) -> Any:
    """The present observation of classic control or MuJoCo."""
    method = own_method(env, *OBSERVATION_METHODS)
    return method() if method else np.array(env.state, env.observation_space.dtype)


def observes_as_gymnasium(env: Any) -> bool:
    """Whether `observe` runs only Gymnasium's code. A user's may draw noise, or have a memory."""
    method = own_method(env, *OBSERVATION_METHODS)
    return method is None or getattr(method, "__module__", "").startswith("gymnasium.")


def split(env: Any, returned: Any) -> tuple[Any, dict[str, Any] | None]:
    """Tells `(observation, info)` from an observation, which may be a pair itself."""
    if isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], dict):
        space = env.observation_space
        alike = isinstance(space, spaces.Tuple) and len(space) == 2
        if not (alike and isinstance(space[1], spaces.Dict) and set(space[1]) == set(returned[1])):
            return returned
    return returned, None


def fresh_info(env: Any) -> dict[str, Any]:
    """What the environment can tell of its present state."""
    if isinstance(env, TaxiEnv):
        return {"action_mask": env.action_mask(env.s)}
    method = own_method(env, *INFO_METHODS)
    return dict(method()) if method else {}


def described(env: Any, returned: Any, own_info: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """What a user's function returned, and what it left out if the environment can tell."""
    if returned is None and (method := own_method(env, *OBSERVATION_METHODS)):
        returned = method()
    observation, info = split(env, returned)
    return observation, {**own_info, **(info or fresh_info(env))}


def shows(observation: Any, state: Array) -> bool:
    """Whether the observation is the state, up to single precision."""
    seen = np.asarray(observation) if isinstance(observation, np.ndarray | list) else None
    return seen is not None and seen.shape == state.shape and np.allclose(seen, state, 1e-6, 0)


class Evidence:
    """Finds out whether an environment observes its state as it is.

    Agreement at one state proves nothing: a motor at rest shows zero at any scale. So each axis
    must agree at two values. Only a step gives an observation at a state of our choosing.
    """

    def __init__(self) -> None:
        self._proven: Any = np.False_  # for each axis

    def covers(self, own: Array, start: Array) -> bool:
        """Whether agreement at the state `own` settles it for `start`."""
        return bool((self._proven | (own == start)).all())

    def step(self, env: Any, own: Array, read: Callable[[], Array]) -> bool:
        """Steps `env` once, which must be reset afterwards, and tells whether it still agrees."""
        actions = deepcopy(env.action_space)
        actions.seed(0)
        observation, state = env.step(actions.sample())[0], read()
        if not shows(observation, state):
            return False
        self._proven = self._proven | (state != own)
        return True
