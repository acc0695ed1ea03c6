"""Begins an episode at a given start."""

from array import array
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._inputs import Array
from .._space import Space
from .._starts import state_of
from ._access import Access, Start
from ._observing import Evidence, described, shows
from ._snapshots import Snapshots
from ._spaces import flat

Options = dict[str, Any] | None
Reset = tuple[Any, dict[str, Any]]

_FLOAT = np.dtype(np.float64)


class Replaced:
    """Replaces a method of one object, within a `with`."""

    def __init__(self, env: Any, name: str, method: Callable[..., Any]) -> None:
        self._attributes, self._name, self._method = vars(env), name, method

    def __enter__(self) -> None:
        self._before = self._attributes.get(self._name)
        self._attributes[self._name] = self._method

    def __exit__(self, *_: object) -> None:
        if self._before is None:
            del self._attributes[self._name]
        else:
            self._attributes[self._name] = self._before


def reset_through(
    stack: Any, begin: Callable[..., Reset], seed: int | None, options: Options
) -> Reset:
    """Resets a stack of wrappers so that each of them sees the episode that `begin` begins.

    Setting the state after the reset would leave the old observation in every wrapper that
    transforms or stacks them, so `begin` takes the place of the innermost `reset`.
    """
    env = stack.unwrapped
    own_reset = env.reset

    def innermost(*, seed: int | None = None, options: Options = None) -> Reset:
        with Replaced(env, "reset", own_reset):
            if env.render_mode != "human":
                return begin(seed, options)
            drawn: list[None] = []
            with Replaced(env, "render", lambda: drawn.append(None)):
                result = begin(seed, options)
            if drawn:
                env.render()
            return result

    with Replaced(env, "reset", innermost):
        observation, info = stack.reset(seed=seed, options=options)
    return observation, info


class Placer:
    """Puts one unwrapped environment at a start, and reads where it is."""

    def __init__(self, env: Any, access: Access, space: Space) -> None:
        self._env, self._access, self._space = env, access, space
        self._evidence, self.snapshots = Evidence(), Snapshots(env, access)

    def read(self, observation: Any = None) -> bytes:
        """The bytes of the present state. It is called at every step."""
        get_state = self._access.get_state
        if get_state is None:
            return flat(observation, self._access.observed_keys).tobytes()
        state: Any = get_state(self._env)
        kind = type(state)
        if not (
            (kind is np.ndarray and state.dtype is _FLOAT)
            or (kind is array and state.typecode == "d")
        ):
            state = state_of(self._space, state, "get_state(env)")
        return state.tobytes()  # type: ignore[no-any-return]

    def state(self) -> Array:
        """The present state."""
        return np.frombuffer(self.read())

    def miss(self, start: Array, state: Array) -> str | None:
        """How `state` lies far from `start`, if it does."""
        for axis, asked, got in zip(self._space, start.tolist(), state.tolist(), strict=True):
            width, gap = axis.high - axis.low, abs(got - asked)
            gap = min(gap % width, -gap % width) if axis.periodic else gap
            if gap > self._access.tolerance * width:
                return (
                    f"the episode was to begin at {axis.name} = {asked:.4g}, and began at {got:.4g}"
                )
        return None

    def begin(self, start: Start, seed: int | None, options: Options) -> Reset:
        """Resets the environment. Returns the observation and `info` of a start that is set."""
        env, access = self._env, self._access
        if start.state is None:
            observation, info = env.reset(seed=seed, options=options)
        elif access.reset_options is not None:
            given = access.reset_options(env, start.state.copy())
            if not isinstance(given, Mapping):
                raise TypeError(f"`reset_options` must return a dict, not {given!r}")
            observation, info = env.reset(seed=seed, options={**(options or {}), **given})
        else:
            observation, info = self._set(start.state, seed, options)
        if access.space_is_guessed and not shows(observation, self.state()):
            raise self._not_observed()
        return observation, info

    def _set(self, start: Array, seed: int | None, options: Options) -> Reset:
        env, access = self._env, self._access
        assert access.set_state is not None
        before, info = env.reset(seed=seed, options=options)
        own = self.state()
        # The environment may go on to write into the array that it returned.
        before = before.copy() if isinstance(before, np.ndarray) else before
        if access.space_is_guessed and not shows(before, own):
            raise self._not_observed()
        observation, info = described(env, access.set_state(env, start.copy()), info)
        if observation is not None:
            return observation, info
        if not (isinstance(before, np.ndarray) and shows(before, own)):
            raise self._not_observed()
        if not self._evidence.covers(own, self.state()):
            if not access.may_step:
                raise TypeError(
                    "with `check=False`, `set_state` must return the new observation, or the "
                    "environment must have `_get_obs()`"
                )
            if not self._evidence.step(env, own, self.state):
                raise self._not_observed()
            info = env.reset(seed=seed, options=options)[1]
            info = described(env, access.set_state(env, start.copy()), info)[1]
        return self.state().astype(before.dtype), info

    def _not_observed(self) -> TypeError:
        name = type(self._env).__name__
        if self._access.space_is_guessed:
            return TypeError(f"{name} does not observe its state; pass `space`")
        return TypeError(
            f"`set_state` must return the new observation: that of {name} is not simply its state"
        )
