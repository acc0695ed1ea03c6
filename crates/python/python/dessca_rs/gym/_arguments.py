"""Turns the wrapper's arguments into the access to an environment, and a history."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from gymnasium import Wrapper, spaces
from gymnasium.wrappers import Autoreset

from .._configs import Dessca, Frontier, Initializer, KdTree, Sketch, Uniform
from .._densities import DensityLike, RegionLike
from .._inputs import whole
from .._schedule import Own, Scheduler, is_auto, write_schedule
from .._space import Axis, Space
from .._starts import Starts
from ._access import Accept, Access, GetState, Release, ResetOptions, Restore, Save, SetState
from ._adapter import Adapter
from ._adapters import LENDING, adapter_of, last_resort
from ._adapters.attributes import Attributes
from ._adapters.plant import OurPlant
from ._angles import with_turns
from ._history import History
from ._plants import Plant
from ._spaces import MAX_AXES, WINDOW, AnySpace, as_space, counting, observed_axes, places
from ._unbounded import plain_axes, unbounded

Coordinates = Sequence[str] | Mapping[str, Sequence[float]]

TRIES = 20
MAX_TRIES = 1_000


@dataclass(frozen=True)
class WrapperArguments:
    """The arguments of `ExploringStarts`, which describes them."""

    space: AnySpace | None = None
    get_state: GetState | None = None
    set_state: SetState | None = None
    reset_options: ResetOptions | None = None
    save: Save | None = None
    restore: Restore | None = None
    coordinates: Coordinates | None = None
    accept: Accept | None = None
    tries: int = TRIES
    own: Own = None
    initializer: Initializer | None = None
    region: RegionLike | None = None
    density: DensityLike | None = None
    starts: Starts | None = None
    release: Release | None = None
    adapter: Adapter | None = None
    check: bool = True

    def __post_init__(self) -> None:
        for name in (
            "get_state",
            "set_state",
            "reset_options",
            "save",
            "restore",
            "release",
            "accept",
        ):
            if (given := getattr(self, name)) is not None and not callable(given):
                raise TypeError(f"`{name}` must be a function, not {given!r}")
        if (self.save is None) != (self.restore is None):
            raise TypeError("pass both `save` and `restore`, or neither")
        if self.release is not None and self.save is None:
            raise TypeError("`release` frees the snapshots of `save`, so pass that too")
        if not isinstance(self.adapter, Adapter | None):
            raise TypeError(f"`adapter` must be an instance of an Adapter, not {self.adapter!r}")
        if not isinstance(self.check, bool):
            raise TypeError(f"`check` must be true or false, not {self.check!r}")
        if self.set_state is not None and self.reset_options is not None:
            raise TypeError("pass `set_state` or `reset_options`, not both")
        if self._has_setter and self.get_state is None:
            setter = "set_state" if self.reset_options is None else "reset_options"
            raise TypeError(f"pass both `get_state` and `{setter}`, or neither")
        if self.starts is not None:
            if not isinstance(self.starts, Starts):
                raise TypeError(f"`starts` must be a Starts, not {type(self.starts).__name__}")
            parts = self.space, self.initializer, self.region, self.density
            if any(given is not None for given in parts):
                raise TypeError("`starts` has its own space, initializer, region and density")
        if (names := self.coordinates) is not None:
            if not isinstance(names, list | tuple | dict) or {type(name) for name in names} != {
                str
            }:
                raise TypeError(f"`coordinates` must be a list of names, not {names!r}")
            if self.space is not None or self.starts is not None or self._has_setter:
                raise TypeError(
                    "`coordinates` are for restarting from snapshots, without `space`, `starts`, "
                    "`set_state` or `reset_options`"
                )
        if whole(self.tries, "tries") not in range(1, MAX_TRIES + 1):
            raise ValueError(f"`tries` must be from 1 to {MAX_TRIES:,}, not {self.tries}")
        is_auto(self.own)

    @property
    def _has_setter(self) -> bool:
        return self.set_state is not None or self.reset_options is not None

    def set_up(self, stack: Any) -> tuple[Access, History]:
        """For an environment inside any wrappers."""
        env = stack
        while isinstance(env, Wrapper):
            if isinstance(env, Autoreset):
                raise TypeError("put Autoreset around ExploringStarts, so that its resets are seen")
            env = env.env
        fitting = self.adapter or adapter_of(env)
        known = self._in_use(fitting, env)
        given = None if self.space is None else as_space(self.space)
        given = given if self.starts is None else self.starts.space
        if self._has_setter:
            plan = self._with_setter(env, known, given)
        elif self.get_state is None and known is not None and known.axes:
            plan = self._by_name(env, known, given)
        else:
            plan = self._with_snapshots(stack, known, given)
        access = replace(plan.access, accept=self.accept)
        if known is not None and not self._has_setter and (access.sets or self.restore is None):
            access = replace(access, checks_observation=known._checks_observation(env))
        if self.save is not None and self.restore is not None:
            save, restore = self.save, self.restore
            if self.release is None:
                save, restore = partial(_save_copy, save), partial(_restore_copy, restore)
            access = replace(
                access, save=save, restore=restore, release=self.release, keeps_observation=False
            )
            access = fitting._completed(access) if fitting else access

        starts = self._new_starts(plan) if self.starts is None else self.starts
        _check_sources(starts, access, type(env).__name__)
        snapshots = access.save is not None and "frontier" in starts._sources()
        may_save_clock = self.save is not None or known is None or known._may_save_clock
        is_noisy = bool(fitting and fitting.noisy)
        access = replace(
            access,
            is_watched=snapshots and (access.keeps_observation or may_save_clock),
            may_step=self.check,
            checks_restarts=snapshots and self.check and not is_noisy,
            is_noisy=is_noisy,
            clocks=known.clocks if known else (),
            meant=known._keep if isinstance(known, Attributes) and self.save is None else None,
            ends_early=bool(known and known._ends_early),
        )
        history = History(
            starts,
            Scheduler(write_schedule(self.own, starts, snapshots=snapshots)),
            private=self.starts is None,
            tries=self.tries if access.refuses else 1,
            bounded=not plan.unbounded and self.starts is None,
            sets=access.sets,
            keeps_snapshots=snapshots,
            start_options=frozenset() if known is None else known.start_options,
        )
        return access, history

    def _in_use(self, fitting: Adapter | None, env: Any) -> Adapter | None:
        """The adapter that has a say beside the user's functions."""
        if self.save is not None or self._has_setter:
            return fitting if fitting is self.adapter or isinstance(fitting, LENDING) else None
        adapter = fitting or last_resort(env)
        if isinstance(adapter, Attributes):
            adapter.save(env)  # so that what cannot be copied is named at once
        return adapter

    def _new_starts(self, plan: "_Plan") -> Starts:
        space, initializer = plan.space, self.initializer
        searches = plan.access.sets and self.save is None and not plan.unbounded
        if initializer is None and is_auto(self.own):
            if not searches:
                initializer = Frontier(Sketch())
            # The search gains nothing over random starts, but only it follows a density.
            elif self.density is None:
                initializer = Uniform()
        if plan.unbounded:
            if self.density is not None:
                raise TypeError("a `density` needs a `space`")
            space, initializer = plain_axes(space), unbounded(initializer, len(space))
        elif initializer is None:
            initializer = (Dessca if searches else Frontier)(KdTree(window=WINDOW))
            if searches and self.density is None:
                are_ids = isinstance(self.space, spaces.Discrete)
                initializer = counting(space) if are_ids else plan.initializer or initializer
        region = plan.region if self.region is None else self.region
        return Starts(space, initializer, region=region, density=self.density)

    def _with_setter(self, env: Any, known: Adapter | None, given: Space | None) -> "_Plan":
        """The user sets the state."""
        space = given or (Space(known.space) if known and known.space else None)
        access = Access(self.get_state, self.set_state, self.reset_options)
        if space is not None:
            # A plant's region holds in any space, and ours for classic control only in ours.
            fits = given is None or (isinstance(env, Plant) and len(given) == len(env.space))
            return _Plan(access, space, known.region if known and fits else None)
        box = env.observation_space
        if not (isinstance(box, spaces.Box) and len(box.shape) == 1 and box.is_bounded()):
            raise TypeError(
                f"the observations of {type(env).__name__} are not a bounded vector, so they do "
                "not tell where it may start; pass `space`"
            )
        space = Space(np.column_stack([box.low, box.high]))
        return _Plan(replace(access, space_is_guessed=True), space)

    def _by_name(self, env: Any, known: Adapter, given: Space | None) -> "_Plan":
        """We know the environment's axes."""
        names, owner = [axis.name for axis in known.axes], type(env).__name__
        if given is not None:
            chosen = places(given.names, names, owner)
            if self.space is not None:
                known._check_space(given, chosen)
            resumed = self.starts is not None and self.starts._is_unbounded()
            axes = [known.axes[at] for at in chosen]
            access = with_turns(known._access(chosen), axes, given, unbounded=resumed)
            if not isinstance(env, Plant) or self.region is not None or self.starts is not None:
                return _Plan(access, given)
            if chosen == list(range(len(names))):
                return _Plan(access, given, known.region)
            return _Plan(replace(access, possible=OurPlant.can_start), given)
        if self.coordinates is None and self.save is None and known.space is not None:
            space = Space(known.space)
            access = known._access(places(space.names, names, owner))
            return _Plan(access, space, known.region, initializer=known.initializer)
        chosen = places(list(self.coordinates or known.coordinates()), names, owner)
        ours, axes = known._access(chosen), [known.axes[place] for place in chosen]
        access = replace(ours, set_state=None, reset_options=None, possible=None)
        access = with_turns(access, axes, plain_axes(Space(axes)), unbounded=True)
        return _Plan(access, self._scales(axes), unbounded=True)

    def _with_snapshots(self, stack: Any, known: Adapter | None, given: Space | None) -> "_Plan":
        """The state is only read: by the user's function, or else from the observations."""
        ours = known._access() if known else Access()
        if self.save is None and ours.save is None:
            raise TypeError(
                f"the state of {type(stack.unwrapped).__name__} is not known here. To restart from "
                "states that it has been in, pass `save(env)`, which returns a snapshot, and "
                "`restore(env, snapshot)`, which returns the observation. To start anywhere, pass "
                "both `get_state(env)` and `set_state(env, state)`, which returns the observation"
            )
        if self.get_state is not None:
            access = replace(ours, get_state=self.get_state)
            if given is not None:
                return _Plan(access, given)
            if self.coordinates is None:
                raise TypeError(
                    "pass both `get_state` and `set_state`; or, to restart from snapshots, name "
                    "the numbers that `get_state` returns in `coordinates`"
                )
            axes = [Axis(name, -1, 1) for name in self.coordinates]
            return _Plan(access, self._scales(axes), unbounded=True)
        keys, axes = _observed(stack.observation_space, self.coordinates)
        if given is not None and len(given) != len(axes):
            raise ValueError(
                f"`space` has {len(given)} axes, and the observations have {len(axes)} numbers; "
                "pass `get_state`"
            )
        return _Plan(
            replace(ours, observed_keys=keys), given or Space(axes), unbounded=given is None
        )

    def _scales(self, guessed: list[Axis]) -> Space:
        return Space(self.coordinates if isinstance(self.coordinates, Mapping) else guessed)


class _Plan(NamedTuple):
    """What follows from the environment and the user's functions."""

    access: Access
    space: Space
    region: RegionLike | None = None  # unless the user gives one
    unbounded: bool = False  # the bounds of `space` give only the scale
    initializer: Initializer | None = None  # in place of `Dessca`


def _observed(space: Any, names: Coordinates | None) -> tuple[tuple[str, ...] | None, list[Axis]]:
    """The keys of the observation that stand for the state, if not all do, and their axes."""
    keys = list(space) if isinstance(space, spaces.Dict) else []
    if names is None and "achieved_goal" in keys:
        names = ["achieved_goal"]
    if names is not None:
        if isinstance(names, Mapping) or not set(names) <= set(keys):
            raise ValueError(
                f"without `get_state`, `coordinates` is a list of the observations' keys, {keys}, "
                f"not {names}"
            )
        space = spaces.Dict({name: space[name] for name in names})
    axes = list(islice(observed_axes(space), MAX_AXES + 1))
    if len(axes) > MAX_AXES:
        raise ValueError(
            f"the observations have more than {MAX_AXES} numbers; pass `get_state(env)`, which "
            "returns the few that matter, and their names as `coordinates`"
        )
    return None if names is None else tuple(names), axes


def _check_sources(starts: Starts, access: Access, name: str) -> None:
    if access.sets:
        return
    if access.save is None:
        raise TypeError(f"{name} cannot be saved and restored; pass `space` for `coordinates`")
    if others := sorted(starts._sources() - {"frontier"}):
        raise TypeError(
            f"`{others[0]}` chooses states that {name} has not been in, so it needs a `space` and "
            "a way to set the state; only Frontier works from snapshots alone"
        )


# Both copy, since an environment may write into an array that it gave away or was given.


def _save_copy(save: Save, env: Any) -> Any:
    return deepcopy(save(env))


def _restore_copy(restore: Restore, env: Any, snapshot: Any) -> Any:
    return restore(env, deepcopy(snapshot))
