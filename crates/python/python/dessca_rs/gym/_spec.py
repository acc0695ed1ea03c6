"""The wrapper's arguments in a form that survives an `EnvSpec`'s way through JSON.

`EnvSpec.to_json` would write a config as its fields alone, without its class.
"""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

import dessca_rs

from .._space import Axis, Space

CLASS = "dessca_rs.class"


def encode(value: Any) -> Any:
    """Our configs and spaces as dicts and lists. Functions, and all else, stay as they are."""
    kind = type(value).__name__
    if is_dataclass(value) and type(value) is getattr(dessca_rs, kind, None):
        return {CLASS: kind} | {
            item.name: encode(getattr(value, item.name)) for item in fields(value)
        }
    if isinstance(value, Space):
        return encode(list(value))
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def decode(value: Any) -> Any:
    """Undoes `encode`, and leaves alone what did not come from it."""
    if type(value) is list:
        return [decode(item) for item in value]
    if type(value) is not dict:
        return value
    items = {key: decode(item) for key, item in value.items() if key != CLASS}
    if CLASS not in value:
        return items
    kind: Any = getattr(dessca_rs, str(value[CLASS]), None)
    if not (isinstance(kind, type) and is_dataclass(kind)):
        raise ValueError(f"the spec names {value[CLASS]!r}, which is no config of dessca_rs")
    if kind is Axis:  # its lists are tuples, so that it can be hashed
        items = {key: tuple(item) if type(item) is list else item for key, item in items.items()}
    return kind(**items)
