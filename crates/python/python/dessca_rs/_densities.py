"""The wanted coverage: a region and a density."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union

from numpy.typing import ArrayLike

from ._inputs import rows
from ._writing import Config, Function, Functions, pairs, plain

RegionLike = str | Function
DensityLike = Union[str, Function, "Gaussian", "Mixture", "Samples"]


@dataclass(frozen=True)
class Gaussian(Config):
    """A mean and a standard deviation for each axis, in your units.

    On a log axis the deviation is in decades. An infinite one leaves its axis uniform.
    """

    _name = "gaussian"
    mean: ArrayLike
    std: ArrayLike


@dataclass(frozen=True)
class Samples(Config):
    """The density of sample states, smoothed by a Gaussian this wide on axes mapped to [-1, 1]."""

    _name = "samples"
    states: ArrayLike
    bandwidth: float = 0.1

    def _written(self, functions: Functions) -> dict[str, Any]:
        return super()._written(functions) | {"states": rows(self.states, None, "states").tolist()}


@dataclass(frozen=True)
class Mixture(Config):
    """A weighted sum of `(weight, density)` pairs, where `None` is the uniform density."""

    _name = "mixture"
    parts: Sequence[tuple[float, DensityLike | None]]

    def _written(self, functions: Functions) -> dict[str, Any]:
        parts = [
            {"weight": plain(weight), "of": _write_density(part, functions)}
            for weight, part in pairs(self.parts, "(weight, density)")
        ]
        return {"name": self._name, "parts": parts}


def write_region(region: RegionLike, role: str, functions: Functions) -> Any:
    """An expression as it is, and a function by its name."""
    return region if isinstance(region, str) else {"closure": functions.name(role, region)}


def _write_density(density: DensityLike | None, functions: Functions) -> dict[str, Any]:
    if density is None:
        return {"name": "uniform"}
    if isinstance(density, str):
        return {"name": "expression", "text": density}
    if isinstance(density, Gaussian | Mixture | Samples):
        return density._written(functions)
    return {"name": "closure", "closure": functions.name("density", density)}


def write_reference(
    region: RegionLike | None, density: DensityLike | None, functions: Functions
) -> dict[str, Any]:
    """Rust's `Reference`."""
    return {
        "region": None if region is None else write_region(region, "region", functions),
        "density": _write_density(density, functions),
    }
