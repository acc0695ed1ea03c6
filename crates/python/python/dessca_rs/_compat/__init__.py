"""The interface of the PyPI package `dessca` 1.0."""

from ._model import DesscaModel, dessca_model

__all__ = ["DesscaModel", "dessca_model"]
