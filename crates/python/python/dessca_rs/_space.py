"""Axes and spaces."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from itertools import pairwise
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._inputs import Array, floats, rows
from ._writing import plain

SpaceLike = Union["Space", Mapping[str, Any], Iterable[Any]]
Hold = Mapping[str, float | str]


@dataclass(frozen=True)
class Axis:
    """A named axis in your own units. `Space` checks it.

    Attributes:
        log: Gives each decade the same share.
        periodic: Makes the two bounds one place, as for an angle.
        step: Allows only the values `low + k * step`.
        labels: The choices of an axis made by `Axis.categorical` or `Axis.ordered`.
        values: The numbers that an array can hold on an axis made by `Axis.ordered`.
    """

    name: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    periodic: bool = False
    step: float | None = None
    labels: tuple[str, ...] | None = None
    values: tuple[float, ...] | None = None

    @staticmethod
    def categorical(name: str, labels: Iterable[str]) -> "Axis":
        """An axis of unordered choices. In an array, a choice is the index of its label."""
        if isinstance(labels, str):
            raise TypeError(f'axis "{name}": the labels must be a list, not one string')
        labels = tuple(labels)
        return Axis(name, 0, len(labels) - 1, labels=labels)

    @staticmethod
    def ordered(name: str, values: Iterable[float] | Iterable[str]) -> "Axis":
        """An axis of a list in which neighbours are near each other.

        Numbers must rise or fall, and an array holds them as they are. Of labels, such as
        `["low", "medium", "high"]`, it holds the index.
        """
        if isinstance(values, str):
            raise TypeError(f'axis "{name}": the values must be a list, not one string')
        items: list[Any] = list(values)
        if all(isinstance(item, str) for item in items):
            return replace(Axis.categorical(name, items), values=tuple(range(len(items))))
        numbers = floats(items, name).tolist()
        rising = numbers[::-1] if all(a > b for a, b in pairwise(numbers)) else numbers
        return Axis(name, rising[0], rising[-1], values=tuple(rising))

    @staticmethod
    def _read(written: dict[str, Any]) -> "Axis":
        if "values" in written or written.get("ordered"):
            return Axis.ordered(written["name"], written.get("values") or written["labels"])
        if "labels" in written:
            return Axis.categorical(written["name"], written["labels"])
        return Axis(**written)

    def _written(self) -> dict[str, Any]:
        written = {key: plain(value) for key, value in asdict(self).items()}
        if self.labels is not None:
            written |= {"values": None, "ordered": self.values is not None}
        is_list = self.labels is not None or self.values is not None
        return written | {"low": None, "high": None} if is_list else written

    def _number(self, value: Any) -> Any:
        """The index of a label, and any other value as it is."""
        if self.labels is None or not isinstance(value, str):
            return value
        if value not in self.labels:
            raise ValueError(f'axis "{self.name}": "{value}" is none of {", ".join(self.labels)}')
        return self.labels.index(value)


def _axis(name: str, given: Any) -> Axis:
    if isinstance(given, Axis):
        return given
    items = plain(given)
    if isinstance(items, list) and items and all(isinstance(item, str) for item in items):
        return Axis.categorical(name, items)
    if isinstance(items, list) and len(items) == 2:
        return Axis(name, *items)
    raise TypeError(f'axis "{name}": expected an Axis, (low, high) or labels, not {given!r}')


class Space:
    """From 1 to 64 axes. Whatever takes a space also takes what this does:

    - a list of `Axis`;
    - a dict from names to `(low, high)` or to a list of labels;
    - a list of `(low, high)`, for axes named `x0`, `x1` and so on.
    """

    def __init__(self, axes: SpaceLike) -> None:
        if isinstance(axes, Mapping):
            named = [(name, given) for name, given in axes.items()]
        elif isinstance(axes, Iterable):
            named = [(f"x{index}", given) for index, given in enumerate(axes)]
        else:
            raise TypeError(f"a space is a list of axes or a dict of bounds, not {axes!r}")
        self._axes = tuple(_axis(name, given) for name, given in named)
        self._native = _native.Space([axis._written() for axis in self._axes])

    @staticmethod
    def _of(native: _native.Space) -> "Space":
        return Space(map(Axis._read, json.loads(native.axes_json())))

    @property
    def names(self) -> list[str]:
        """The names of the axes, in the order of an array's columns."""
        return [axis.name for axis in self]

    def columns(self, points: ArrayLike) -> dict[str, Any]:
        """Points as named columns, with labels for their indices: what a data frame is made of."""
        columns = {}
        for axis, values in zip(self, self._rows(points, "points").T, strict=True):
            if axis.labels is None:
                columns[axis.name] = values.copy()
            elif np.isin(values, range(len(axis.labels))).all():
                columns[axis.name] = np.array(axis.labels)[values.astype(int)]
            else:
                raise ValueError(f'axis "{axis.name}": a value is not the index of a label')
        return columns

    def __len__(self) -> int:
        return len(self._axes)

    def __iter__(self) -> Iterator[Axis]:
        return iter(self._axes)

    def __getitem__(self, index: int) -> Axis:
        return self._axes[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Space) and self._axes == other._axes

    def __hash__(self) -> int:
        return hash(self._axes)

    def __repr__(self) -> str:
        return f"Space({list(self._axes)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Space, (self._axes,)

    def _rows(self, points: Any, name: str) -> Array:
        """`points` as an array. A dict or a data frame is matched to the axes by name."""
        if hasattr(points, "keys") and any(axis.name in points for axis in self):
            if missing := [axis.name for axis in self if axis.name not in points]:
                raise ValueError(f"`{name}` has no column {', '.join(missing)}")
            columns = [
                list(map(axis._number, points[axis.name])) if axis.labels else points[axis.name]
                for axis in self
            ]
            points = floats(columns, name).T
        return rows(points, len(self), name)

    def _checked(self, states: Array) -> Array:
        """`states`, if all of them could be visits."""
        self._native.check(states)
        return states

    def _held(self, hold: Hold | None) -> list[tuple[str, float]]:
        if not isinstance(hold, Mapping | None):
            raise TypeError(f"`hold` must be a dict from names to values, not {hold!r}")
        axes = {axis.name: axis for axis in self}
        return [
            (name, axes[name]._number(value) if name in axes else 0.0)  # Rust refuses the name
            for name, value in (hold or {}).items()
        ]
