"""Gymnasium's five classic control environments."""

from math import pi
from typing import Any

import numpy as np
from gymnasium.envs import classic_control

from ..._inputs import Array
from ..._space import Axis, Space
from .._adapter import Adapter
from .._observing import observe, observes_as_gymnasium

# CartPole has no speed limits of its own. Its episodes seldom leave these.
CART_SPEED = 2.0  # m/s
POLE_SPEED = 2.0  # rad/s
# How hard CartPole can brake: the pole at full force, and the cart with the pole at its limit.
POLE_BRAKING = 10.0  # rad/s²
CART_BRAKING = 2.0  # m/s²


class Classic(Adapter):
    """Its space and region hold the states in which an episode is not yet decided.

    The car starts between the left wall and the goal, and the pendulum anywhere. CartPole starts
    where the cart and the pole could each still stop within their limits, and Acrobot with its tip
    below the goal and not about to reach it.
    """

    start_options = frozenset({"low", "high", "x_init", "y_init"})
    _may_save_clock = False

    def __init__(self, axes: list[Axis], region: str | None = None) -> None:
        self.axes, self.space, self.region = axes, Space(axes), region

    @staticmethod
    def of(env: Any) -> "Classic | None":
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

    def get_state(self, env: Any) -> Any:
        return env.state

    @staticmethod
    def save(env: Any) -> Any:
        return np.array(env.state)

    @staticmethod
    def restore(env: Any, snapshot: Array) -> Any:
        env.state = snapshot.copy()
        return observe(env)

    def set_state(self, env: Any, state: Array) -> Any:
        return self.restore(env, state)

    def _checks_observation(self, env: Any) -> bool:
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
