"""Atari games in the Arcade Learning Environment."""

import zlib
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._space import Axis
from .._access import Access, Restore, Save
from .._adapter import Adapter, is_a

# The screen is averaged over so many patches each way.
PATCHES = 8


class Atari(Adapter):
    """Any game. Its state is a grey thumbnail, as in Go-Explore (Ecoffet et al. 2021).

    A snapshot leaves out the generator of sticky actions, so that restarts differ.
    """

    def __init__(self, env: Any) -> None:
        patches = range(PATCHES)
        self.axes = [Axis(f"grey_{row}_{column}", 0, 255) for row in patches for column in patches]
        self.noisy = env.ale.getFloat("repeat_action_probability") > 0

    @staticmethod
    def of(env: Any) -> "Atari | None":
        return Atari(env) if is_a(env, "ale_py.env", "AtariEnv") else None

    def get_state(self, env: Any) -> Any:
        grey = env.ale.getScreenGrayscale()
        height, width = (side // PATCHES for side in grey.shape)
        rows = grey[: PATCHES * height].reshape(PATCHES, height, -1).sum(axis=1, dtype=np.uint16)
        return rows.reshape(-1, width).sum(axis=1) / (height * width)

    def save(self, env: Any) -> Any:
        return _with_screen(type(env).clone_state, env)

    def restore(self, env: Any, snapshot: Any) -> Any:
        return _showing(type(env).restore_state, env, snapshot)

    def _completed(self, access: Access) -> Access:
        assert access.save is not None
        assert access.restore is not None
        save, restore = partial(_with_screen, access.save), partial(_showing, access.restore)
        return replace(access, save=save, restore=restore)


class Pictured(NamedTuple):
    """The emulator's snapshots lack the screen. Here it is, compressed."""

    snapshot: Any
    colour: bytes
    grey: bytes


def _with_screen(save: Save, env: Any) -> Pictured:
    screens = env.ale.getScreenRGB(), env.ale.getScreenGrayscale()
    return Pictured(save(env), *(zlib.compress(screen, 1) for screen in screens))


def _showing(restore: Restore, env: Any, snapshot: Any) -> Any:
    if not isinstance(snapshot, Pictured):  # from a pickle that has no screens
        return restore(env, snapshot)
    env.ale = Still(env, snapshot)
    return restore(env, snapshot.snapshot)


class Still:
    """Stands in for the emulator, and shows a snapshot's screen until the next frame is drawn.

    The emulator's screen cannot be set, and `AtariPreprocessing` and `render` read it directly.
    """

    def __init__(self, env: Any, pictured: Pictured) -> None:
        self._env, self._pictured = env, pictured
        self._ale: Any = env.ale._ale if isinstance(env.ale, Still) else env.ale

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("act", "reset_game", "loadROM"):
            self._env.ale = self._ale
        elif name in ("getScreenRGB", "getScreenGrayscale") and self._env.ale is self:
            return partial(self._screen, name == "getScreenRGB")
        return getattr(self._ale, name)

    def _screen(self, in_colour: bool, out: Any = None) -> Any:
        packed = self._pictured.colour if in_colour else self._pictured.grey
        screen = np.frombuffer(bytearray(zlib.decompress(packed)), np.uint8)
        if out is None:
            return screen.reshape(*self._ale.getScreenDims(), *([3] if in_colour else []))
        out[...] = screen.reshape(out.shape)
        return None
