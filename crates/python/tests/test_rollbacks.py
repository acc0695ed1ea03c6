"""A hand-written environment's clock, log and curriculum are never put back in silence."""

import pickle
import warnings
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers import TimeLimit
from simulators import Walk, play

from dessca_rs.gym import Attributes, ExploringStarts

LIMIT = 12


class Line(gymnasium.Env):
    """A walk that counts its steps in several ways, of which `is_over` may read one."""

    observation_space = spaces.Box(-np.inf, np.inf, (1,), np.float64)

    def __init__(self, is_over=lambda env: False, *, terminates=False):
        self.action_space, self.is_over = spaces.Box(-1, 1, (1,)), is_over
        self.terminates, self.board = terminates, 2**2000

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.x, self.storm = 0.0, self.np_random.random() < 0.05
        self.begin()
        return np.array([self.x]), {}

    def begin(self):
        self.time = 0

    def tick(self):
        self.time += 1

    def step(self, action):
        self.last_push = float(action[0])  # which no reset clears
        self.x += self.last_push
        self.tick()
        over = self.is_over(self)
        return np.array([self.x]), 0.0, over and self.terminates, over and not self.terminates, {}


class Countdown(Line):
    def begin(self):
        self.left = LIMIT

    def tick(self):
        self.left -= 1


class Seconds(Line):
    def tick(self):
        self.time += 0.1


class Nested(Line):
    def begin(self):
        self.world = SimpleNamespace(time=0)

    def tick(self):
        self.world.time += 1


def is_late(env):
    return env.time == LIMIT


CLOCKS = {
    "steps": (lambda: Line(is_late), "time"),
    "terminated": (lambda: Line(is_late, terminates=True), "time"),
    "countdown": (lambda: Countdown(lambda env: env.left == 0), "left"),
    "seconds": (lambda: Seconds(lambda env: env.time > LIMIT / 10 - 0.05), "time"),
    "nested": (lambda: Nested(lambda env: env.world.time == LIMIT), "world.time"),
}


def run(env, episodes=30, **arguments):
    """The warnings about rollbacks, and the steps of each episode."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        played = play(ExploringStarts(env, **arguments), episodes, steps=3 * LIMIT)
    said = [str(warning.message) for warning in caught]
    return [words for words in said if "puts back" in words], [len(seen) - 1 for _, seen in played]


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("own", [None, "auto"])
def test_a_clock_is_named_and_the_advice_works(clock, own):
    make, name = CLOCKS[clock]
    [message], steps = run(make(), own=own)
    assert f"puts back `{name}`, the count of steps" in message
    assert min(steps) < max(steps) == LIMIT
    names = [name.partition(".")[0]]
    assert run(make(), own=own, adapter=Attributes(skip=names)) == ([], [LIMIT] * 30)
    assert run(make(), own=own, adapter=Attributes(keep=names)) == ([], steps)


def test_a_clock_that_ends_no_episode_is_left_in_peace():
    assert run(TimeLimit(Line(), LIMIT), 200)[0] == []
    for terminates in (True, False):
        assert run(Line(lambda env: abs(env.x) > 2, terminates=terminates), 10)[0] == []
    assert run(Line(lambda env: abs(env.x) > 2, terminates=True), 300)[0] == []


def test_a_second_counter_is_not_blamed_once_the_clock_is_skipped():
    assert run(Walk(), 100, adapter=Attributes(skip=["time"]))[0] == []


def test_a_vector_names_the_clock_once():
    envs = ExploringStarts(SyncVectorEnv([lambda: Line(is_late)] * 3), own="auto")
    envs.reset(seed=0)
    with pytest.warns(UserWarning, match="puts back `time`") as caught:
        [envs.step(envs.action_space.sample()) for _ in range(80)]
    assert len(caught) == 1


def test_loaded_starts_do_not_begin_at_the_limit():
    def make(**arguments):
        return ExploringStarts(Line(is_late), adapter=Attributes(keep=["time"]), **arguments)

    play(env := make(), 1)
    resumed, clocks = make(starts=pickle.loads(pickle.dumps(env.starts)), own=0), set()
    assert len(resumed.starts.kept()) == LIMIT + 1
    for _ in range(200):
        resumed.reset()
        clocks.add(resumed.unwrapped.time)
    assert clocks == set(range(LIMIT))


class School(Line):
    def __init__(self):
        super().__init__()
        self.level, self.total, self.episodes, self.log = 0, 0, 0, []

    def begin(self):
        self.episodes += 1
        self.log.append(0.0)

    def tick(self):
        self.total += 1


def test_what_outlasts_an_episode_is_named():
    [message], _ = run(TimeLimit(School(), LIMIT))
    assert "`total`, `episodes`, `log`, which `reset` carries on" in message
    skipping = Attributes(skip=["total", "episodes", "log"])
    env = ExploringStarts(TimeLimit(school := School(), LIMIT), adapter=skipping)
    play(env, 30)
    school.level = 1  # as a callback would
    with pytest.warns(UserWarning, match="puts back `level`, which"):
        play(env, 3, seed=None)
