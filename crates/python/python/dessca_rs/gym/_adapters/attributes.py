"""Any environment that keeps its whole state in Python."""

import io
import pickle
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import cloudpickle
from gymnasium import spaces
from gymnasium.utils import EzPickle

from .._adapter import Adapter
from .._traces import GENERATORS, generators, package_of

# Gymnasium's own attributes, which are no part of an episode.
SETTINGS = frozenset(
    {"spec", "metadata", "render_mode", "_np_random_seed", "_ezpickle_args", "_ezpickle_kwargs"}
    | {"reset", "step", "render"}  # which the wrapper replaces for a moment
)
# An object of these packages draws or logs, and is left as it is.
DISPLAYS = frozenset({"pygame", "pyglet", "matplotlib", "tkinter", "logging"})
# Snapshots share an array of this size while it does not change.
LARGE = 4_096  # bytes
# Up to 2,500 snapshots are held.
HEAVY = 1_000_000  # bytes


class Attributes(Adapter):
    """Saves and restores the attributes of the environment itself, with all that they refer to.

    It is the adapter of any environment that has no other. Random generators, spaces and windows
    are left out, so a restarted episode has noise of its own. The observation is the one that was
    seen at the saved state.

    The wrapper warns if a restart puts back a count of steps that ends episodes, or a number that
    `reset` carries on from one episode to the next. It looks at the attributes and one level into
    them. It misses a level that only `reset` raises, and only now and then.

    Args:
        skip: More attributes to leave as `reset` set them. Name whatever must outlast an episode,
            such as a log or the level of a curriculum, and a count of steps that should restart.
        keep: Attributes that a restart is meant to put back, so that they get no warning. Name a
            clock that the observation or the dynamics depend on.
    """

    keeps_observation = True

    def __init__(self, skip: Iterable[str] = (), *, keep: Iterable[str] = ()) -> None:
        for argument, names in ("skip", skip), ("keep", keep):
            if isinstance(names, str):
                raise TypeError(f'`{argument}` must be a list of names, such as ["{names}"]')
        self._skip, self._keep = SETTINGS | set(skip), frozenset(keep)
        self._large: list[bytes] = []  # those of the latest snapshot
        self._heavy = 0  # snapshots in a row

    def save(self, env: Any) -> Any:
        """The attributes, pickled."""
        state = {
            name: value
            for name, value in vars(env).items()
            if name not in self._skip and not _is_no_state(value)
        }
        try:
            snapshot = _pickled(env, state, self._large)
        except Exception:
            _name_the_cause(env, state)
            raise
        known, self._large = self._large, snapshot.large
        size = snapshot.size(known)
        self._heavy = self._heavy + 1 if size > HEAVY else 0
        if self._heavy == 3:
            sizes = {name: _pickled(env, value, []).size(known) for name, value in state.items()}
            name = max(sizes, key=sizes.__getitem__)
            warnings.warn(
                f"each snapshot of {type(env).__name__} takes {size / 1e6:.1f} MB, and thousands "
                f"may be held; if no episode needs `{name}` restored, pass "
                f'adapter=Attributes(skip=["{name}"]), or else a Frontier of a small `capacity`',
                stacklevel=2,
            )
        return snapshot

    def restore(self, env: Any, snapshot: Any) -> Any:
        """Gives each saved attribute a copy of its value."""
        vars(env).update(_Reader(env, snapshot).load())


class Pickled(NamedTuple):
    """A snapshot of `Attributes`."""

    attributes: bytes
    large: list[bytes]

    def size(self, known: list[bytes]) -> int:
        """Its bytes, but for the arrays that it shares with these."""
        return len(self.attributes) + sum(len(part) for part in self.large if part not in known)


def _is_no_state(value: Any) -> bool:
    return isinstance(value, (spaces.Space, *GENERATORS)) or package_of(value) in DISPLAYS


def _present(path: Any) -> Any:
    """Stands in a pickle for the environment that reads it, or for one of its generators."""
    raise NotImplementedError


class _Writer(cloudpickle.Pickler):  # type: ignore[misc]
    env: Any

    def reducer_override(self, value: Any) -> Any:
        if value is self.env:
            return _present, (None,)
        if isinstance(value, GENERATORS):
            for path, generator in generators(self.env).items():
                if generator is value:
                    return _present, (path,)
        if isinstance(value, EzPickle) and type(value).__getstate__ is EzPickle.__getstate__:
            raise TypeError(f"a copy of {type(value).__name__} is made anew, without its state")
        return super().reducer_override(value)


class _Reader(pickle.Unpickler):
    def __init__(self, env: Any, snapshot: Pickled) -> None:
        super().__init__(io.BytesIO(snapshot.attributes), buffers=map(bytearray, snapshot.large))
        self._env = env

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return partial(_find, self._env) if found is _present else found


def _find(env: Any, path: Any) -> Any:
    if path is None:
        return env
    # The part that had it may be gone since the reset.
    return generators(env).get(path) or env.np_random


def _pickled(env: Any, state: Any, known: list[bytes]) -> Pickled:
    large: list[bytes] = []

    def is_small(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < LARGE:
            return True
        numbers = buffer.raw().tobytes()
        large.append(next((old for old in known if old == numbers), numbers))
        return False

    writer = _Writer(file := io.BytesIO(), protocol=5, buffer_callback=is_small)
    writer.env = env
    writer.dump(state)
    return Pickled(file.getvalue(), large)


def _name_the_cause(env: Any, state: dict[str, Any]) -> None:
    for name, value in state.items():
        try:
            _pickled(env, value, [])
        except Exception as error:
            raise TypeError(
                f"the attribute `{name}` of {type(env).__name__} cannot be copied ({error}). If "
                f'it holds no state, pass adapter=Attributes(skip=["{name}"]). Otherwise pass '
                "`save(env)` and `restore(env, snapshot)`, or `get_state(env)` and "
                "`set_state(env, state)`"
            ) from error
