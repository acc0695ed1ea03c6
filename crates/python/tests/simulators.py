"""Small environments for the tests of the wrapper, and ways to run them."""

import gymnasium
import numpy as np
import pytest

CHECKERS_REMARKS = pytest.mark.filterwarnings(
    "ignore:.*(unwrapped version|infinity|normalized space|not having a spec)"
)


class Dial(gymnasium.Env):
    """Stays where it is put, and ends after `steps` steps. It shows its position times `gain`."""

    def __init__(self, gain=1, rest=0.5, steps=2):
        self.gain, self.rest, self.steps = gain, rest, steps
        self.position, self.time = rest, 0
        self.observation_space = gymnasium.spaces.Box(0, gain, (1,))
        self.action_space = gymnasium.spaces.Discrete(1)

    def shown(self):
        return np.array([self.gain * self.position], dtype=np.float32)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.position, self.time = (options or {}).get("position", self.rest), 0
        return self.shown(), {}

    def step(self, action):
        self.time += 1
        return self.shown(), 0.0, self.time >= self.steps, False, {}


def get_position(env):
    return [env.position]


def set_position(env, state):
    env.position = state[0]


DIAL = {"get_state": get_position, "set_state": set_position}


class Walk(gymnasium.Env):
    """A walk on the plane from the origin, in place in one array. It counts its steps, unseen."""

    def __init__(self, stride=0.1):
        self.stride, self.memory = stride, np.zeros(3)
        self.observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (2,), np.float64)
        self.action_space = gymnasium.spaces.Box(-1, 1, (2,))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.memory[:], self.time = 0, 0
        return self.memory[:2].copy(), {}

    def step(self, action):
        self.memory += [*(self.stride * action), 1]
        self.time += 1
        return self.memory[:2].copy(), 0.0, False, self.time == 20, {}


def save_walk(env):
    return env.memory


def restore_walk(env, snapshot):
    env.memory = snapshot
    return snapshot[:2].copy()


WALK = {"save": save_walk, "restore": restore_walk}


def play(env, episodes, seed=0, steps=10**9):
    """Episodes of random actions: for each, the `info` of its reset and all its observations."""
    env.action_space.seed(seed)
    played = []
    for episode in range(episodes):
        observation, info = env.reset(seed=None if episode else seed)
        observations, over = [observation], False
        while not over and len(observations) <= steps:
            observation, _, terminated, truncated, _ = env.step(env.action_space.sample())
            observations.append(observation)
            over = terminated or truncated
        played.append((info, observations))
    return played


def starts_of(env, episodes, seed=0, steps=5):
    return np.array([info["start"] for info, _ in play(env, episodes, seed, steps)])


def in_disc(x):
    """A region. The pickle in `data` names it, here."""
    return np.hypot(x[:, 0], x[:, 1]) < 1
