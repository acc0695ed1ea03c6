"""Our own plants, whose reset takes the start."""

from dataclasses import replace
from typing import Any

from ..._inputs import Array
from .._access import Access
from .._adapter import Adapter
from .._plants import Plant


class OurPlant(Adapter):
    """A `Plant`, with its own space and start region."""

    def __init__(self, env: Plant) -> None:
        self.axes, self.space, self.region = list(env.space), env.space, env.can_start

    @staticmethod
    def of(env: Any) -> "OurPlant | None":
        return OurPlant(env) if isinstance(env, Plant) else None

    def get_state(self, env: Plant) -> Array:
        return env.state

    def set_state(self, env: Plant, state: Array) -> Any:
        return env.reset(options=self.options(env, state))

    @staticmethod
    def options(env: Plant, state: Array) -> dict[str, Any]:
        return {"start": state}

    @staticmethod
    def can_start(env: Plant) -> bool:
        """The plant's start region, for starts that do not fix all its axes."""
        return bool(env.can_start([env.state])[0])

    def _access(self, places: list[int] | None = None) -> Access:
        access = super()._access(places)
        if places != list(range(len(self.axes))):
            return access
        # A whole state needs no own reset before it.
        return replace(access, set_state=None, reset_options=self.options)
