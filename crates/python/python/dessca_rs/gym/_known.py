"""The functions that pickled wrappers of commit 35b91ea name in this module. Nothing else does."""

from typing import Any

import numpy as np

from .._inputs import Array
from ._adapters.classic import Classic
from ._adapters.plant import OurPlant

_save_classic, _restore_classic = Classic.save, Classic.restore
_plant_options, in_start_region = OurPlant.options, OurPlant.can_start


def _get_part(places: list[int], env: Any) -> Array:
    return np.array(env.state, dtype=np.float64)[places]


def _with_part(places: list[int], env: Any, part: Array) -> Array:
    state = np.array(env.state, dtype=np.float64)
    state[places] = part
    return state


def _set_classic_part(places: list[int], env: Any, part: Array) -> Any:
    return Classic.restore(env, _with_part(places, env, part))


def _set_plant_part(places: list[int], env: Any, part: Array) -> Any:
    return env.reset(options={"start": _with_part(places, env, part)})
