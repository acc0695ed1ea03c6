"""What a step leaves behind in an environment's Python objects, and how to take it back."""

import random
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np

Path = tuple[Any, ...]

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
# The search goes so many references deep, through so many objects, and into no longer container.
DEPTH = 4
MAX_OBJECTS = 500
MAX_SEARCHED = 200  # items
# A larger container or array is taken to be constant.
MAX_COPIED = 100_000  # items

_CONTAINERS = (dict, list, deque, set)
# These are looked at as they are. Any other object is looked at through its attributes.
_PLAIN = (*_CONTAINERS, tuple, np.ndarray, *GENERATORS)


def package_of(value: Any) -> str:
    """The package that defines its class. Some classes of extensions name none."""
    return str(getattr(type(value), "__module__", "builtins")).partition(".")[0]


def _is_searched(value: Any) -> bool:
    if isinstance(value, _PLAIN):
        return True
    kind = type(value)
    # Files, locks and loggers have state that must go on, and so may a connection's thread.
    is_foreign = package_of(value) in sys.stdlib_module_names and kind.__name__ != "SimpleNamespace"
    return bool(kind.__dictoffset__) and not (is_foreign or isinstance(value, type | ModuleType))


def _parts(env: Any) -> Iterator[tuple[Path, Any]]:
    """The containers, arrays and generators near `env`. An object comes as its attributes."""
    waiting: deque[tuple[Path, Any]] = deque([((), env)])
    seen = {id(env)}
    while waiting:
        path, part = waiting.popleft()
        is_object = not isinstance(part, _PLAIN)
        part = vars(part) if is_object else part
        yield path, part
        if len(path) == DEPTH or not isinstance(part, dict | list | tuple):
            continue
        if is_object or len(part) <= MAX_SEARCHED:
            for key, value in list(part.items() if isinstance(part, dict) else enumerate(part)):
                is_ours = key in ("spec", "_dessca_physics")
                if id(value) not in seen and not is_ours and _is_searched(value):
                    if len(seen) == MAX_OBJECTS:
                        break
                    seen.add(id(value))
                    waiting.append(((*path, key), value))


def generators(env: Any) -> dict[Path, Any]:
    """The random generators that `env` may draw from, by the way that leads to each."""
    found: dict[Path, Any] = {("<random>",): random, ("<numpy>",): np.random}
    found |= {path: part for path, part in _parts(env) if isinstance(part, GENERATORS)}
    if (torch := sys.modules.get("torch")) is not None:
        found["<torch>",] = torch.default_generator
    return found


def has_new_generator(env: Any, found: dict[Path, Any]) -> bool:
    """Whether one has come into being since `found`. What it has drawn cannot be repeated."""
    return any(found.get(path) is not now for path, now in generators(env).items())


def _state_of(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return generator.getstate() if hasattr(generator, "getstate") else generator.get_state()


def _set_state(generator: Any, state: Any) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = state
    elif hasattr(generator, "setstate"):
        generator.setstate(state)
    else:
        generator.set_state(state)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return all(_same(one[key], other[key]) for key in one)
    if hasattr(one, "shape"):
        return bool((one == other).all())
    if isinstance(one, tuple) and isinstance(one[0], str):  # that of a RandomState
        return all(map(_same, one, other))
    return bool(one == other)


class Luck:
    """The states of some generators at one moment."""

    def __init__(self, found: dict[Path, Any]) -> None:
        self._found = found
        self._states = {path: _state_of(generator) for path, generator in found.items()}

    def used(self) -> dict[Path, Any]:
        """The states, then, of those that have been drawn from since."""
        states = self._states.items()
        return {path: was for path, was in states if not _same(was, _state_of(self._found[path]))}

    def rewind(self) -> None:
        set_luck(self._found, self.used())


def set_luck(found: dict[Path, Any], states: dict[Path, Any]) -> None:
    """Puts generators in the states that `Luck.used` gave."""
    for path in states.keys() & found.keys():
        _set_state(found[path], states[path])


@contextmanager
def undone(env: Any) -> Iterator[None]:
    """Puts the attributes of `env`, and of the objects near it, back in place after the block."""
    copies = [
        (part, part.copy())
        for _, part in _parts(env)
        if (isinstance(part, _CONTAINERS) and len(part) <= MAX_COPIED)
        or (type(part) is np.ndarray and part.flags.writeable and part.size <= MAX_COPIED)
    ]
    try:
        yield
    finally:
        for part, copy in copies:
            _put_back(part, copy)


def _put_back(part: Any, copy: Any) -> None:
    if isinstance(part, np.ndarray):
        # An array that owns no memory may be a view into the simulator, which has moved on.
        if part.flags.owndata:
            part[...] = copy
    elif isinstance(part, dict):
        for key in part.keys() - copy.keys():
            del part[key]
        for key, value in copy.items():
            if key not in part or part[key] is not value:
                part[key] = value
    elif len(part) != len(copy) or any(a is not b for a, b in zip(part, copy, strict=True)):
        part.clear()
        (part.update if isinstance(part, set) else part.extend)(copy)
