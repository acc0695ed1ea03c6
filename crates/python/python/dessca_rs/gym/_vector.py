"""Exploring starts for a vector environment, from one history in the parent process."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import (
    AsyncVectorEnv,
    AutoresetMode,
    SyncVectorEnv,
    VectorWrapper,
)

from .._format import stamped
from ._access import Access
from ._arguments import WrapperArguments
from ._dealer import Dealer, relay
from ._history import History, Keeper
from ._member import Member
from ._placing import Options, Reset
from ._spaces import AnySpace


class _Inner(Member):
    """A member that the user did not put there, and so no part of its environment's spec."""

    @property
    def spec(self) -> EnvSpec | None:  # type: ignore[override]
        return self.env.spec


def _make_member(wrap: Callable[[Any], Member], make: Callable[[], Any]) -> Member:
    return wrap(make())


def _separate(base: Any) -> SyncVectorEnv | AsyncVectorEnv:
    """`base`, or its like with an object for each environment if it steps them as one array."""
    if isinstance(base, SyncVectorEnv | AsyncVectorEnv):
        return base
    if base.spec is None or base.spec.entry_point is None:
        raise TypeError(
            f"{type(base).__name__} has no single environments to start; "
            "use a SyncVectorEnv or an AsyncVectorEnv"
        )
    spec = replace(base.spec, kwargs={**base.spec.kwargs, "vectorization_mode": "sync"})
    return cast(SyncVectorEnv, gymnasium.make_vec(spec))


def _with_members(
    base: SyncVectorEnv | AsyncVectorEnv, access: Access, history: History
) -> SyncVectorEnv | AsyncVectorEnv:
    """`base` with a `Member` around each environment."""
    wraps = [
        partial(_Inner, access=access, space=history.starts.space, source=relay(history, index))
        for index in range(base.num_envs)
    ]
    if isinstance(base, SyncVectorEnv):
        base.envs = [wrap(env) for wrap, env in zip(wraps, base.envs, strict=True)]
        return base
    # Nothing can wrap an environment in a running worker. The constructor keeps each argument
    # under its own name, and later versions of Gymnasium have more of them.
    settings = {name: getattr(base, name) for name in inspect.signature(AsyncVectorEnv).parameters}
    settings["env_fns"] = [
        partial(_make_member, wrap, make) for wrap, make in zip(wraps, base.env_fns, strict=True)
    ]
    remade: AsyncVectorEnv = AsyncVectorEnv(**settings)
    remade.spec = base.spec
    return remade


def _on_base(env: Any, base: Any) -> Any:
    """The stack of wrappers `env`, with `base` at the bottom."""
    if isinstance(env, VectorWrapper):
        env.env = _on_base(env.env, base)
        return env
    if env is not base:
        env.close()
    return base


def _one_each(start: Any, count: int) -> list[Any]:
    """`start` for every environment, unless it is a list of starts."""
    is_list = isinstance(start, list | tuple) or np.ndim(start) > 1
    if not is_list or all(np.ndim(item) == 0 and not _is_request(item) for item in start):
        return [start] * count
    if len(start) != count:
        raise ValueError(f"there are {len(start)} starts for {count} environments")
    return list(start)


def _is_request(item: Any) -> bool:
    return item is None or isinstance(item, str | Mapping)


class VectorExploringStarts(Keeper, VectorWrapper):
    """`ExploringStarts` for a vector environment, with the same arguments.

    All environments share one history, and those that begin together get starts that lie apart.
    An `AsyncVectorEnv` is closed and made again, as is one with its own vector code, such as
    CartPole's: wrap first, and call `set_attr` afterwards. Like any vector wrapper, this one is no
    part of `spec`.

    With `AutoresetMode.SAME_STEP`, each start is chosen one episode ahead. Where starts can be
    refused, each environment holds `tries - 1` spare ones. Where they are snapshots, each
    environment saves every state, and hands these over at least every 500 steps.
    """

    def __init__(self, env: Any, space: AnySpace | None = None, **arguments: Any) -> None:
        settings = WrapperArguments(space, **arguments)
        base = _separate(env.unwrapped)
        sample = base.envs[0] if isinstance(base, SyncVectorEnv) else base.env_fns[0]()
        try:
            access, history = settings.set_up(sample)
        finally:
            if isinstance(base, AsyncVectorEnv):
                sample.close()
        self._members = _with_members(base, access, history)
        super().__init__(_on_base(env, self._members))
        self._dealer = Dealer(history, self.num_envs, self._members.call)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(vars(self))

    def reset(self, *, seed: Any = None, options: Options = None) -> Reset:
        """Resets all environments, or those of `options["reset_mask"]`, to new starts.

        `options["start"]` is one start for all, or a list with a start or `None` for each.
        """
        count = self.num_envs
        if seed is None or isinstance(seed, Integral):
            seeds = [None if seed is None else int(seed) + index for index in range(count)]
        elif len(seeds := list(seed)) != count:
            raise ValueError(f"there are {len(seeds)} seeds for {count} environments")
        others = dict(options or {})
        starts = _one_each(others.pop("start", None), count)
        mask = np.asarray(others.get("reset_mask", [True] * count))
        if mask.shape != (count,):
            raise ValueError(f"`reset_mask` must have the shape ({count},), not {mask.shape}")
        indices = np.flatnonzero(mask).tolist()
        self._dealer.before_reset(seeds, {i: others | {"start": starts[i]} for i in indices})
        result = self.env.reset(seed=seed, options=None if options is None else others)
        if self._members.autoreset_mode is AutoresetMode.SAME_STEP:
            # The reset will come within a step, too soon to ask, so each keeps a start in hand.
            self._dealer.deal(indices)
        return result

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Steps all environments, and chooses the next start of those whose episode ended."""
        result = self.env.step(actions)
        resets = self._members.autoreset_mode is not AutoresetMode.DISABLED
        self._dealer.after_step(np.logical_or(result[2], result[3]) & resets)
        return result

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Calls a method of each environment."""
        return self._members.call(name, *args, **kwargs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each environment."""
        return self._members.get_attr(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Sets an attribute of each environment, to one value or to a list of them."""
        self._members.set_attr(name, values)

    def close(self, **kwargs: Any) -> None:
        """Closes the environments. `starts` stays, with their last visits."""
        try:
            if not kwargs.get("terminate"):
                self._history()
        finally:
            super().close(**kwargs)

    def _history(self) -> History:
        # A worker that raised an exception is gone, and so is its pipe.
        if not self.closed and None not in getattr(self._members, "parent_pipes", ()):
            self._dealer.collect()
        return self._dealer.history
