"""The plants as Gymnasium environments."""

import copy
import pickle
from typing import Any

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_allclose, assert_array_equal

from dessca_rs.gym import ExploringStarts

NAMES = [
    "MountainCar",
    "CartPole",
    "Pmsm",
    "HillClimb",
    "Maze",
    "Pendulum",
    "SwingUp",
    "Balance",
    "Field",
]
MOTOR_START = [-50.0, 20.0, 100.0, 1.0, -80.0, 40.0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
def test_check_env(name: str) -> None:
    check_env(gymnasium.make(f"dessca/{name}-v0").unwrapped)


@pytest.mark.parametrize(
    ("ours", "theirs", "start", "action"),
    [
        ("dessca/MountainCar-v0", "MountainCarContinuous-v0", [-0.9, 0.01], np.array([0.5])),
        ("dessca/CartPole-v0", "CartPole-v1", [0.1, -0.5, 0.1, 0.3], 1),
    ],
)
def test_steps_match_gymnasiums(ours: str, theirs: str, start: list[float], action: Any) -> None:
    plant = gymnasium.make(ours)
    peer: Any = gymnasium.make(theirs).unwrapped
    assert plant.reset(options={"start": start})[1]["state"].tolist() == start
    peer.state = np.array(start)
    for _ in range(8):
        peer.step(action)
        assert_allclose(plant.step(action)[4]["state"], peer.state, atol=1e-6)


def test_the_motors_noise_can_be_turned_off() -> None:
    def first_step(seed: int, **settings: Any) -> Any:
        motor = gymnasium.make("dessca/Pmsm-v0", **settings)
        motor.reset(seed=seed, options={"start": MOTOR_START})
        return motor.step(np.zeros(2))[0]

    assert_array_equal(first_step(1, noise=False), first_step(2, noise=False))
    assert_array_equal(first_step(1), first_step(1))
    assert not np.array_equal(first_step(1), first_step(2))


@pytest.mark.parametrize(("settings", "steps"), [({}, 200), ({"max_episode_steps": 300}, 300)])
def test_the_time_limit_truncates(settings: dict[str, Any], steps: int) -> None:
    car = gymnasium.make("dessca/MountainCar-v0", **settings)
    car.reset(options={"start": [-0.5, 0]})
    ends = [car.step([0.0])[2:4] for _ in range(steps)]
    assert ends == [(False, False)] * (steps - 1) + [(False, True)]


def test_bad_starts_and_actions_are_refused() -> None:
    cart = gymnasium.make("dessca/CartPole-v0").unwrapped
    with pytest.raises(ValueError, match="position = 2 is outside"):
        cart.reset(options={"start": [2, 0, 0, 0]})
    with pytest.raises(ValueError, match="action"):
        cart.step(2)


def test_the_wrapper_keeps_to_the_start_region() -> None:
    cart = ExploringStarts(gymnasium.make("dessca/CartPole-v0"))
    for _ in range(20):
        position, velocity, _, spin = cart.reset()[1]["state"]
        assert abs(spin) < 1
        assert -np.sqrt(7.5 * (1 + position)) < velocity < np.sqrt(7.5 * (1 - position))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_as_the_original(name, clone):
    env = ExploringStarts(gymnasium.make(f"dessca/{name}-v0"))
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(3):
        env.step(env.action_space.sample())
    twin, action = clone(env), env.action_space.sample()
    assert_array_equal(twin.step(action)[0], env.step(action)[0])
    assert_array_equal(twin.reset()[0], env.reset()[0])
    assert_array_equal(twin.step(action)[0], env.step(action)[0])
