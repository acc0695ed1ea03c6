"""The wrapper, on one environment and on many."""

import pickle
from typing import Any

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from numpy.testing import assert_allclose, assert_array_equal

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, VectorExploringStarts

CLASSIC = ["MountainCar-v0", "MountainCarContinuous-v0", "CartPole-v1", "Pendulum-v1", "Acrobot-v1"]
PLANTS = ["dessca/MountainCar-v0", "dessca/CartPole-v0", "dessca/Pmsm-v0"]
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(unwrapped version|infinity|normalized space|not having a spec)"
)


class Dial(gymnasium.Env[Any, Any]):
    """Stays where it is put, and ends after one step. It shows its position times `gain`."""

    def __init__(self, gain: float = 1) -> None:
        self.gain, self.position = gain, 0.5
        self.observation_space = gymnasium.spaces.Box(0, gain, (1,))
        self.action_space = gymnasium.spaces.Discrete(1)

    def shown(self) -> Any:
        return np.array([self.gain * self.position], dtype=np.float32)

    def reset(self, *, seed: int | None = None, options: Any = None) -> Any:
        super().reset(seed=seed)
        self.position = 0.5
        return self.shown(), {}

    def step(self, action: Any) -> Any:
        return self.shown(), 0.0, True, False, {}


def get_position(env: Dial) -> list[float]:
    return [env.position]


def set_position(env: Dial, state: Any) -> None:
    env.position = state[0]


DIAL: dict[str, Any] = {"get_state": get_position, "set_state": set_position}


def starts_of(env: Any, episodes: int, seed: int | None = None) -> Any:
    starts = []
    for episode in range(episodes):
        starts.append(env.reset(seed=None if episode else seed)[1]["start"])
        for _ in range(5):
            if env.step(env.action_space.sample() * 0)[2]:
                break
    return np.array(starts)


@pytest.mark.parametrize("name", CLASSIC + PLANTS)
def test_check_env(name: str) -> None:
    check_env(ExploringStarts(gymnasium.make(name)), skip_render_check=True)


@pytest.mark.parametrize("name", CLASSIC + PLANTS)
def test_the_start_is_the_state_and_a_seed_repeats_it(name: str) -> None:
    env = ExploringStarts(gymnasium.make(name))
    start = env.reset()[1]["start"]
    assert_allclose(env.get_wrapper_attr("state"), start)
    assert_array_equal(starts_of(env, 4, seed=1), starts_of(env, 4, seed=1))
    assert not np.array_equal(starts_of(env, 4, seed=1), starts_of(env, 4, seed=2))


def test_a_start_passes_through_a_stack_of_wrappers() -> None:
    inner = gymnasium.make("Pendulum-v1")
    doubled: Any = wrappers.TransformObservation(inner, lambda seen: 2 * seen, None)
    env = ExploringStarts(wrappers.FrameStackObservation(doubled, 3))
    observation, info = env.reset(seed=0)
    angle, speed = info["start"]
    assert_allclose(observation, [[2 * np.cos(angle), 2 * np.sin(angle), 2 * speed]] * 3, rtol=1e-6)
    assert abs(inner.reset(seed=0, options={"y_init": 0.01})[0][2]) <= 0.01


def test_every_step_is_a_visit() -> None:
    space = {"angle": (-0.2, 0.2), "speed": (-8, 8)}
    env = ExploringStarts(gymnasium.make("Pendulum-v1"), starts=d.Starts(space, seed=0))
    twin = d.Starts(space, seed=0)
    assert_array_equal(env.reset(seed=5)[1]["start"], twin.suggest())
    for _ in range(30):
        twin.observe(env.get_wrapper_attr("state"))
        env.step([1.0])
    twin.observe(env.get_wrapper_attr("state"))
    assert pickle.dumps(env.starts) == pickle.dumps(twin)


def test_two_functions_start_any_environment() -> None:
    env = ExploringStarts(Dial(), **DIAL)
    check_env(env)
    assert np.diff(np.sort(starts_of(env, 10, seed=0).ravel())).min() > 0.04
    assert env.reset(options={"start": [0.25]})[0] == [0.25]
    with pytest.raises(ValueError, match="outside the limits"):
        env.reset(options={"start": [1.5]})


def test_an_observation_that_is_not_the_state_must_be_returned() -> None:
    with pytest.raises(TypeError, match="must return the new observation"):
        ExploringStarts(Dial(gain=4), [(0, 1)], **DIAL).reset()

    def set_and_show(env: Dial, state: Any) -> Any:
        set_position(env, state)
        return env.shown()

    env = ExploringStarts(Dial(gain=4), [(0, 1)], get_state=get_position, set_state=set_and_show)
    observation, info = env.reset()
    assert_allclose(observation, 4 * info["start"], rtol=1e-6)
    guessed = ExploringStarts(Dial(gain=4), get_state=get_position, set_state=set_and_show)
    with pytest.raises(TypeError, match="pass `space`"):
        guessed.reset()


def test_what_is_missing_is_named() -> None:
    with pytest.raises(TypeError, match="get_state"):
        ExploringStarts(Dial())
    with pytest.raises(TypeError, match="pass `space`"):
        ExploringStarts(gymnasium.make("FrozenLake-v1"), **DIAL)
    with pytest.raises(TypeError, match="Autoreset"):
        ExploringStarts(wrappers.Autoreset(gymnasium.make("CartPole-v1")))


def test_seeding_every_reset_gets_a_warning() -> None:
    env = ExploringStarts(Dial(), **DIAL)
    with pytest.warns(UserWarning, match="forgets all visits"):
        [env.reset(seed=seed) for seed in range(10)]


@pytest.mark.parametrize("autoreset", AutoresetMode)
@pytest.mark.parametrize("kind", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv])
def test_vector_environments_share_one_history(kind: Any, autoreset: AutoresetMode) -> None:
    envs = VectorExploringStarts(
        kind([Dial] * 3, autoreset_mode=autoreset),
        initializer=d.Dessca(d.Exact(bandwidth=0.03)),
        **DIAL,
    )

    def positions() -> Any:
        seen = [envs.reset(seed=0)[0]]
        for _ in range(3):
            observations = envs.step(np.zeros(3, dtype=int))[0]
            if autoreset is AutoresetMode.NEXT_STEP:
                observations = envs.step(np.zeros(3, dtype=int))[0]
            if autoreset is AutoresetMode.DISABLED:
                observations = envs.reset(options={"reset_mask": np.ones(3, dtype=bool)})[0]
            seen.append(observations)
        return np.ravel(seen)

    first = positions()
    # Twelve independent points are this far apart less than once in a thousand.
    assert np.diff(np.sort(first)).min() > 0.04
    assert_array_equal(positions(), first)
    envs.close()


@pytest.mark.parametrize("mode", [None, "sync", "async"])
def test_make_vec_needs_no_glue(mode: str | None) -> None:
    inner = gymnasium.make_vec("CartPole-v1", 3, mode, max_episode_steps=2)
    envs: Any = ExploringStarts(wrappers.vector.TransformObservation(inner, lambda seen: -seen))
    observations, info = envs.reset(seed=0)
    assert_allclose(observations, -info["start"], rtol=1e-6)
    restarted = np.zeros(3, dtype=bool)
    for _ in range(3):
        observations, *_, info = envs.step(np.zeros(3, dtype=int))
        if "start" in info:
            restarted |= info["_start"]
            assert_allclose(observations[info["_start"]], -info["start"][info["_start"]], rtol=1e-6)
    assert restarted.all()
    envs.close()
