"""The interface of the PyPI package `dessca` 1.0."""

from ._model import DesscaModel

__all__ = ["DesscaModel"]
