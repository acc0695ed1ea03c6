"""Writes settings as the dicts and lists that Rust reads. Functions go beside them, by name."""

import weakref
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Array, floats

Function = Callable[[Array], ArrayLike]


def plain(value: Any) -> Any:
    """`value` with NumPy's types and tuples turned into Python's numbers and lists."""
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


class Vectorised:
    """A user's function, held to one value for each point."""

    def __init__(self, name: str, function: Function) -> None:
        if not callable(function):
            raise TypeError(f"`{name}` must be a function or an expression, not {function!r}")
        self._name, self._function = name, function

    def __call__(self, points: Array) -> Array:
        count = len(points)
        values = floats(self._function(points), f"{self._name}(x)")
        if values.shape not in ((count,), (count, 1)):
            raise ValueError(
                f"`{self._name}` was given {count} points and returned the shape {values.shape}; "
                "it must return a value for each row of x, so use x[:, 0] for the first axis"
            )
        if not self._name.startswith("density") and not ((values == 0) | (values == 1)).all():
            raise ValueError(f"`{self._name}` must return true or false for each point")
        return values


class Functions:
    """The functions of some settings, named by their role: `filter`, `filter_2` and so on."""

    def __init__(self, named: Mapping[str, Function] | None = None) -> None:
        self._named = {name: Vectorised(name, item) for name, item in (named or {}).items()}

    def name(self, role: str, function: Function) -> str:
        """Takes a function in, and returns its name."""
        earlier = sum(name.startswith(role) for name in self._named)
        name = f"{role}_{earlier + 1}" if earlier else role
        self._named[name] = Vectorised(name, function)
        return name

    def only(self, role: str) -> "Functions":
        """A copy with just the functions of one role."""
        kept = Functions()
        kept._named = {name: item for name, item in self._named.items() if name.startswith(role)}
        return kept

    def lent(self) -> dict[str, Callable[[Array], Array]]:
        """Weak references for Rust, where the garbage collector could not see a cycle."""
        return {name: weakref.proxy(item) for name, item in self._named.items()}


class Config:
    """Settings that Rust knows under `_name`. A field left at `None` takes Rust's default."""

    _name: ClassVar[str]

    def _written(self, functions: Functions) -> dict[str, Any]:
        own = fields(self)  # type: ignore[arg-type]  # every subclass is a dataclass
        return {"name": self._name} | {item.name: plain(getattr(self, item.name)) for item in own}

    @classmethod
    def _write(cls, config: Any, functions: Functions) -> dict[str, Any]:
        """Writes `config`, which must be of this kind."""
        if not isinstance(config, cls):
            example = cls.__subclasses__()[0].__name__
            raise TypeError(f"expected an {cls.__name__} such as {example}(), not {config!r}")
        return config._written(functions)


def pairs(items: Any, form: str) -> list[tuple[Any, Any]]:
    """`items` as a list of pairs."""
    try:
        return [(first, second) for first, second in items]
    except (TypeError, ValueError):
        raise TypeError(f"expected a list of {form} pairs, not {items!r}") from None
