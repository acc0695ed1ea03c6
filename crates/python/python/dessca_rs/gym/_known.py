"""What we know of classic control and of our own plants: their axes, and how to set them."""

from collections.abc import Sequence
from functools import partial
from math import pi
from operator import attrgetter
from typing import Any

import numpy as np
from gymnasium.envs import classic_control

from .._densities import RegionLike
from .._inputs import Array
from .._space import Axis, Space
from ._access import Access, _set_classic
from ._observing import observe, observes_as_gymnasium
from ._plants import Plant

# CartPole has no speed limits of its own. Its episodes seldom leave these.
CART_SPEED = 2.0  # m/s
POLE_SPEED = 2.0  # rad/s
# How hard CartPole can brake: the pole at full force, and the cart with the pole at its limit.
POLE_BRAKING = 10.0  # rad/s²
CART_BRAKING = 2.0  # m/s²


class Known:
    """An environment whose state we can read and set by the names of its axes."""

    axes: Sequence[Axis]
    # Where it starts by default. Without a space, it restarts from states that it has been in.
    space: Space | None = None
    region: RegionLike | None = None
    # The options of `reset` that choose its own start.
    start_options: frozenset[str] = frozenset()

    def access(self, places: list[int]) -> Access:
        """Access to the axes at `places`. The others keep the values of the own reset."""
        raise NotImplementedError

    def coordinates(self) -> list[int]:
        """The axes that the density is taken over, if there is no `space`."""
        return list(range(len(self.axes)))

    def check(self, space: Space, places: list[int]) -> None:
        """Refuses a user's space, of the axes at `places`, if the environment cannot be in it."""

    def checks_observation(self, env: Any) -> bool:
        """Whether `observe` gives the observation of our starts, and can be checked at a step."""
        return False


def _get_part(places: list[int], env: Any) -> Array:
    return np.array(env.state, dtype=np.float64)[places]


def _with_part(places: list[int], env: Any, part: Array) -> Array:
    state = np.array(env.state, dtype=np.float64)
    state[places] = part
    return state


class Classic(Known):
    """One of Gymnasium's five classic control environments."""

    start_options = frozenset({"low", "high", "x_init", "y_init"})

    def __init__(self, axes: list[Axis], region: str | None = None) -> None:
        self.axes, self.space, self.region = axes, Space(axes), region

    @staticmethod
    def of(env: Any) -> "Classic | None":
        """Its space and region hold the states in which an episode is not yet decided."""

        def within(name: str, limit: float) -> Axis:
            return Axis(name, -limit, limit)

        def angle(name: str) -> Axis:
            return Axis(name, -pi, pi, periodic=True)

        match env:
            case classic_control.MountainCarEnv() | classic_control.Continuous_MountainCarEnv():
                position = Axis("position", env.min_position, env.goal_position)
                return Classic([position, within("velocity", env.max_speed)])
            case classic_control.CartPoleEnv():
                cart = [within("position", env.x_threshold), within("velocity", CART_SPEED)]
                tilt = within("angle", env.theta_threshold_radians)
                pole = [tilt, within("angular_velocity", POLE_SPEED)]
                stops = _stops(cart, env.tau, CART_BRAKING), _stops(pole, env.tau, POLE_BRAKING)
                return Classic(cart + pole, " && ".join(stops))
            case classic_control.PendulumEnv():
                return Classic([angle("angle"), within("angular_velocity", env.max_speed)])
            case classic_control.AcrobotEnv():
                first = within("angular_velocity_1", env.MAX_VEL_1)
                second = within("angular_velocity_2", env.MAX_VEL_2)
                axes = [angle("angle_1"), angle("angle_2"), first, second]
                return Classic(axes, _short_of_the_goal(env.dt))
        return None

    def access(self, places: list[int]) -> Access:
        whole = places == self.coordinates()
        return Access(
            get_state=attrgetter("state") if whole else partial(_get_part, places),
            set_state=partial(_set_classic_part, places),
            save=_save_classic,
            restore=_restore_classic,
        )

    def checks_observation(self, env: Any) -> bool:
        return observes_as_gymnasium(env)


def _stops(axes: list[Axis], delay: float, braking: float) -> str:
    """The condition that something comes to rest within its limits, if it brakes after `delay`."""
    position, speed = axes
    x, v = position.name, speed.name
    return f"abs({x} + {delay} * {v} + {v} * abs({v}) / {2 * braking}) < {position.high}"


def _short_of_the_goal(step: float) -> str:
    """The condition that Acrobot's tip is below the goal, at 1, and stays there for a `step`.

    The tip's course is foreseen at constant speeds, which is good enough only where they are low.
    """

    def tip(time: float) -> str:
        first = f"angle_1 + {time} * angular_velocity_1"
        return f"-cos({first}) - cos({first} + angle_2 + {time} * angular_velocity_2)"

    slow = "abs(angular_velocity_1) < 4 && abs(angular_velocity_2) < 8"
    return f"{slow} && {tip(0)} < 1 && {tip(step)} < 0.5"


def _save_classic(env: Any) -> Any:
    return np.array(env.state)


def _restore_classic(env: Any, state: Array) -> Any:
    _set_classic(env, state.copy())
    return observe(env)


def _set_classic_part(places: list[int], env: Any, part: Array) -> Any:
    return _restore_classic(env, _with_part(places, env, part))


class OurPlant(Known):
    """A `Plant`, whose reset takes the start."""

    def __init__(self, env: Plant) -> None:
        self.axes, self.space, self.region = list(env.space), env.space, env.can_start

    def access(self, places: list[int]) -> Access:
        if places == self.coordinates():
            return Access(attrgetter("state"), reset_options=_plant_options)
        return Access(partial(_get_part, places), partial(_set_plant_part, places))


def _plant_options(env: Plant, start: Array) -> dict[str, Any]:
    return {"start": start}


def _set_plant_part(places: list[int], env: Plant, part: Array) -> Any:
    return env.reset(options={"start": _with_part(places, env, part)})


def in_start_region(env: Plant) -> bool:
    """The plant's start region, for starts that do not fix all its axes."""
    return bool(env.can_start([env.state])[0])
