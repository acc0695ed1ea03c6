"""The first wrappers that were pickled with a format name its check here. Nothing else does."""

from .._format import check_format

__all__ = ["check_format"]
