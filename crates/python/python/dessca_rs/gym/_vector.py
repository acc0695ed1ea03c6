"""Exploring starts for a vector environment, from one history in the parent process."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, SupportsFloat, cast

import gymnasium
import numpy as np
from gymnasium.vector import (
    AsyncVectorEnv,
    AutoresetMode,
    SyncVectorEnv,
    VectorWrapper,
)

from .._configs import Initializer
from .._densities import DensityLike, RegionLike
from .._inputs import Array
from .._space import SpaceLike
from .._starts import Starts
from ._access import Access, GetState, SetState
from ._history import History


class Member(gymnasium.Wrapper[Any, Any, Any, Any]):
    """One of the environments: starts where it is told, and keeps its visits until asked."""

    def __init__(self, env: gymnasium.Env[Any, Any], index: int, access: Access) -> None:
        super().__init__(env)
        self._index, self._access, self._base = index, access, env.unwrapped
        self._start: Array | None = None
        self._visits: list[Array] = []

    def offer_starts(self, starts: dict[int, Array]) -> None:
        """Takes this member's next start, if there is one among `starts`."""
        self._start = starts.get(self._index, self._start)

    def take_visits(self) -> Array:
        """Hands over the visits since the last call, as rows."""
        visits, self._visits = self._visits, []
        return np.array(visits)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        if self._start is None:
            raise RuntimeError("reset the ExploringStarts wrapper, not the environment inside it")
        result = self._access.reset(self.env, self._start, seed, options)
        self._record()
        return result

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        result = self.env.step(action)
        self._record()
        return result

    def _record(self) -> None:
        self._visits.append(np.array(self._access.get_state(self._base), dtype=np.float64))


def _make_member(make: Callable[[], Any], index: int, access: Access) -> Member:
    return Member(make(), index, access)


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
    base: SyncVectorEnv | AsyncVectorEnv, access: Access
) -> SyncVectorEnv | AsyncVectorEnv:
    """`base` with a `Member` around each environment."""
    if isinstance(base, SyncVectorEnv):
        base.envs = [Member(env, index, access) for index, env in enumerate(base.envs)]
        return base
    # Nothing can wrap an environment in a running worker. The constructor keeps each argument
    # under its own name, and later versions of Gymnasium have more of them.
    settings = {name: getattr(base, name) for name in inspect.signature(AsyncVectorEnv).parameters}
    settings["env_fns"] = [
        partial(_make_member, make, index, access) for index, make in enumerate(base.env_fns)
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


class VectorExploringStarts(VectorWrapper):
    """`ExploringStarts` for a vector environment, with the same arguments.

    All environments share one history, and those that begin together get starts that lie apart.
    An `AsyncVectorEnv` is closed and made again, as is one with its own vector code, such as
    CartPole's: wrap first, and call `set_attr` afterwards.
    """

    def __init__(
        self,
        env: Any,
        space: SpaceLike | None = None,
        *,
        get_state: GetState | None = None,
        set_state: SetState | None = None,
        initializer: Initializer | None = None,
        region: RegionLike | None = None,
        density: DensityLike | None = None,
        starts: Starts | None = None,
    ) -> None:
        base = _separate(env.unwrapped)
        sample = base.envs[0] if isinstance(base, SyncVectorEnv) else base.env_fns[0]()
        try:
            space_given = space is not None or starts is not None
            access = Access.of(sample, get_state, set_state, space_given=space_given)
            self._history = History(sample.unwrapped, starts, space, initializer, region, density)
        finally:
            if isinstance(base, AsyncVectorEnv):
                sample.close()
        self._members = _with_members(base, access)
        super().__init__(_on_base(env, self._members))
        self._autoreset = self._members.autoreset_mode

    @property
    def starts(self) -> Starts:
        """The history that the starts come from, with all visits so far."""
        self._collect()
        return self._history.starts

    def reset(
        self, *, seed: int | list[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Resets all environments, or those of `options["reset_mask"]`, to new starts."""
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, dtype=bool)))
        chosen = self._history.chosen_start(options)
        if seed is not None and mask.all():
            self._collect()
            self._history.on_reset(int(np.random.SeedSequence(seed).generate_state(1)[0]))
        self._offer(mask, chosen)
        result = self.env.reset(seed=seed, options=options)  # type: ignore[arg-type]
        if self._autoreset is AutoresetMode.SAME_STEP:
            # The reset will come within a step, too soon to ask, so each keeps a start in hand.
            self._offer(mask)
        return result

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Steps all environments, and chooses the next start of those whose episode ended."""
        result = self.env.step(actions)
        ended = np.logical_or(result[2], result[3])
        if self._autoreset is not AutoresetMode.DISABLED and ended.any():
            self._offer(ended)
        return result

    def _collect(self) -> None:
        for visits in self._members.call("take_visits"):
            self._history.starts.observe_many(visits)

    def _offer(self, mask: Any, chosen: Array | None = None) -> None:
        indices = np.flatnonzero(mask).tolist()
        starts = (
            self.starts.suggest_many(len(indices)) if chosen is None else [chosen] * len(indices)
        )
        self._members.call("offer_starts", dict(zip(indices, starts, strict=True)))
