"""A user's own adapter, the snapshot of attributes, and snapshots that are only ids."""

import copy
import itertools
import pickle
import threading
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces, wrappers
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from numpy.testing import assert_allclose, assert_array_equal
from restarting import assert_restarts_step_as_the_original_did, needs
from simulators import CHECKERS_REMARKS, Walk, play, starts_of

import dessca_rs as d
from dessca_rs.gym import Adapter, Attributes, ExploringStarts, RestartError, check_restarts


class WalkAdapter(Adapter):
    axes = (d.Axis("x", -1, 1), d.Axis("y", -1, 1))

    def get_state(self, env):
        return env.memory[:2]

    def set_state(self, env, state):
        env.memory[:2] = state
        return state

    def accept(self, env):
        return env.memory[0] < 3.5

    def save(self, env):
        return env.memory.copy()

    def restore(self, env, snapshot):
        env.memory[:] = snapshot
        return snapshot[:2].copy()


def test_an_adapter_of_the_users_restores_or_sets():
    check_restarts(Walk, adapter=WalkAdapter())
    assert_restarts_step_as_the_original_did(ExploringStarts(Walk(), adapter=WalkAdapter()))
    adapter = WalkAdapter()
    adapter.space, adapter.region = {"x": (2, 4)}, "x > 3"
    for info, seen in play(ExploringStarts(Walk(), adapter=adapter, initializer=d.Uniform()), 20):
        assert seen[0].tolist() == [*info["start"], 0]
        assert 3 < seen[0][0] < 3.5
    env = ExploringStarts(Walk(), {"y": (5, 6)}, adapter=adapter)
    assert env.reset()[0] == pytest.approx([0, 5.5], abs=0.5)


def test_half_an_adapter_is_named():
    class Half(Adapter):
        save = WalkAdapter.save

    with pytest.raises(TypeError, match="Half needs both `save` and `restore`"):
        ExploringStarts(Walk(), adapter=Half())
    with pytest.raises(TypeError, match="an instance of an Adapter"):
        ExploringStarts(Walk(), adapter=WalkAdapter)
    with pytest.raises(TypeError, match="list of names"):
        Attributes(skip="time")


class Crate:
    def __init__(self, owner):
        self.owner, self.weight, self.generator = owner, 1.0, owner.np_random


class Warehouse(gymnasium.Env):
    """Has parts that refer to it and to each other, a function, a large table and no `_get_obs`."""

    observation_space = spaces.Box(-np.inf, np.inf, (2,), np.float64)

    def __init__(self, noise=0.0):
        self.action_space, self.noise, self.returns = spaces.Box(-1, 1, (1,)), noise, []
        self.table, self.pay = np.arange(100_000.0), lambda x: -abs(x)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.crates = [Crate(self), Crate(self)]
        self.held, self.x, self.goal = self.crates[0], 0.0, self.np_random.uniform(-1, 1)
        self.returns.append(0.0)
        return np.array([self.x, self.goal]), {}

    def step(self, action):
        self.held.weight += 0.1
        self.x += float(action[0]) / self.crates[0].weight
        self.x += self.noise * self.held.generator.normal()
        self.returns[-1] += (reward := self.pay(self.held.owner.x - self.goal))
        return np.array([self.x, self.goal]), reward, False, False, {}


@CHECKERS_REMARKS
@pytest.mark.filterwarnings("ignore:a restart puts back `returns`")
def test_a_hand_written_environment_needs_no_arguments():
    check_env(ExploringStarts(Warehouse()))
    check_restarts(partial(Warehouse, noise=0.1))
    env = ExploringStarts(wrappers.TransformObservation(Warehouse(), np.negative, None))
    assert_restarts_step_as_the_original_did(env)
    assert env.unwrapped.held.owner is env.unwrapped
    assert len(env.starts.kept()) > 30
    assert len(pickle.dumps(env.starts)) < 1.5 * env.unwrapped.table.nbytes


def test_restarts_from_one_state_have_noise_of_their_own():
    env = ExploringStarts(Warehouse(noise=0.1))
    play(env, 1, steps=5)
    start, arrivals = {"start": env.starts.kept()[3]}, set()
    for _ in range(5):
        env.reset(options=start)
        arrivals.add(env.step(np.zeros(1))[0][0])
    assert len(arrivals) == 5


def test_what_is_skipped_outlasts_the_episodes():
    env = ExploringStarts(Warehouse(), adapter=Attributes(skip=["returns"]))
    play(env, 10, steps=5)
    assert len(env.unwrapped.returns) == 10


def test_what_cannot_be_copied_is_named():
    env = Warehouse()
    env.lock = threading.Lock()
    with pytest.raises(TypeError, match=r'`lock` of Warehouse .*=Attributes\(skip=\["lock"\]\)'):
        ExploringStarts(env)
    play(ExploringStarts(env, adapter=Attributes(skip=["lock"])), 3, steps=3)
    env.lock = gymnasium.make("Hopper-v5").unwrapped
    with pytest.raises(TypeError, match="HopperEnv is made anew"):
        ExploringStarts(env)


def test_heavy_snapshots_are_warned_of():
    class Busy(Warehouse):
        def step(self, action):
            self.field = np.full(200_000, self.x)
            return super().step(action)

    with pytest.warns(UserWarning, match="takes 1.6 MB.*`field`"):
        play(ExploringStarts(Busy()), 2, steps=8)


def test_state_outside_the_attributes_is_found_by_the_check():
    class Remote(Walk):
        outside = np.zeros(3)
        memory = property(lambda self: Remote.outside, lambda self, value: None)

    with pytest.warns(UserWarning, match="does not repeat"):
        play(ExploringStarts(Remote(), adapter=Attributes(keep=["time"])), 8)


class Timed(Walk):
    def __init__(self, is_over):
        super().__init__()
        self.is_over = is_over

    def step(self, action):
        return *super().step(action)[:3], self.is_over(self.time), {}


@pytest.mark.parametrize("is_over", [(8).__le__, (8).__eq__], ids=[">=", "=="])
@pytest.mark.filterwarnings("ignore:.*(ended at their first step|the count of steps)")
def test_no_start_is_at_the_limit_of_a_saved_clock(is_over):
    envs = ExploringStarts(SyncVectorEnv([partial(Timed, is_over)] * 3))
    envs.action_space.seed(0)
    envs.reset(seed=0)
    clocks = set()
    for _ in range(200):
        if "start" in (info := envs.step(envs.action_space.sample())[4]):
            clocks.update(np.array(envs.get_attr("time"))[info["_start"]].tolist())
    assert 5 < max(clocks) < 8
    fresh = ExploringStarts(Timed(is_over), adapter=Attributes(skip=["time"]))
    assert {len(seen) for _, seen in play(fresh, 20)} == {9}


def test_episodes_that_are_truncated_at_once_are_warned_of():
    with pytest.warns(UserWarning, match="ended at their first step"):
        play(ExploringStarts(wrappers.TimeLimit(Walk(), 1)), 150)
    play(ExploringStarts(Walk(), own=d.Auto(short=1), adapter=Attributes(skip=["time"])), 150)


class Numbered(Walk):
    """Keeps its snapshots to itself, and gives their numbers."""

    def __init__(self):
        super().__init__()
        self.saved, self.count = {}, 0

    def save(self):
        self.count += 1
        self.saved[self.count] = self.memory.copy()
        return self.count

    def restore(self, number):
        self.memory[:] = self.saved[number]
        return self.memory[:2].copy()

    def release(self, number):
        del self.saved[number]


IDS = {"save": Numbered.save, "restore": Numbered.restore}
SMALL = d.Frontier(capacity=40)


@pytest.mark.parametrize("kind", [SyncVectorEnv, AsyncVectorEnv])
@pytest.mark.parametrize("autoreset", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("release", [None, Numbered.release])
def test_an_id_is_restored_where_it_was_made(kind, autoreset, release):
    inner = kind([Numbered] * 3, autoreset_mode=autoreset)
    envs = ExploringStarts(inner, **IDS, release=release, initializer=SMALL, accept=lambda e: True)
    envs.action_space.seed(0)
    seen, restarts = [{row.tobytes()} for row in envs.reset(seed=0)[0]], 0
    for _ in range(300):
        observations, *_, info = envs.step(envs.action_space.sample())
        for index, row in enumerate(observations):
            if "start" in info and info["_start"][index] and not info["own_reset"][index]:
                assert row.tobytes() in seen[index]
                restarts += 1
            seen[index].add(row.tobytes())
            if "final_obs" in info:
                seen[index].add(info["final_obs"][index].tobytes())
    assert restarts > 20
    assert len(envs.starts.kept()) <= 40
    held = sum(map(len, envs.get_attr("saved")))
    envs.close()
    assert held < 100 if release else held > 900


def test_ids_are_released_as_they_are_dropped():
    env = ExploringStarts(Numbered(), **IDS, release=Numbered.release, initializer=SMALL)
    check_restarts(Numbered, **IDS, release=Numbered.release)
    play(env, 40)
    assert env.unwrapped.count > 100
    assert len(env.starts.kept()) <= len(env.unwrapped.saved) <= 55
    loaded = pickle.loads(pickle.dumps(env))
    with pytest.warns(UserWarning, match="ids in a simulator that is gone"):
        played = play(loaded, 3, seed=None)
    assert [info["own_reset"] for info, _ in played[:2]] == [True, False]


@pytest.mark.parametrize("release", [None, Numbered.release])
def test_a_new_wrapper_is_told_of_the_ids_in_its_starts(release):
    env = ExploringStarts(Numbered(), **IDS, release=release)
    play(env, 5)
    kept, loaded = len(env.starts.kept()), pickle.loads(pickle.dumps(env.starts))
    with pytest.warns(UserWarning, match="ids in another simulator"):
        ExploringStarts(Numbered(), **IDS, release=release, starts=env.starts)
    assert len(env.starts.kept()) == kept > 20
    with pytest.warns(UserWarning, match="ids in a simulator that is gone"):
        resumed = ExploringStarts(Numbered(), **IDS, release=release, starts=loaded)
    assert len(loaded.kept()) == 0
    assert [info["own_reset"] for info, _ in play(resumed, 2)] == [True, False]


def test_a_loaded_vector_passes_over_the_ids_that_it_had_in_hand():
    inner = SyncVectorEnv([Numbered] * 2, autoreset_mode=AutoresetMode.SAME_STEP)
    envs = ExploringStarts(inner, **IDS, release=Numbered.release, own=0)
    envs.reset(seed=0)
    for _ in range(30):
        envs.step(envs.action_space.sample())
    envs = pickle.loads(pickle.dumps(envs))
    with pytest.warns(UserWarning, match="ids in a simulator that is gone"):
        infos = [envs.step(envs.action_space.sample())[4] for _ in range(60)]
    assert [info["own_reset"].all() for info in infos if "start" in info] == [True, False, False]


def test_ids_that_are_never_released_are_warned_of():
    envs = ExploringStarts(SyncVectorEnv([Numbered] * 2), **IDS, initializer=SMALL)
    envs.reset(seed=0)
    with pytest.warns(UserWarning, match="pass `release"):
        [envs.step(envs.action_space.sample()) for _ in range(1200)]


def test_a_copy_that_has_the_snapshots_of_its_ids_goes_on():
    env = ExploringStarts(Numbered(), **IDS)
    play(env, 5)
    assert_array_equal(starts_of(copy.deepcopy(env), 1, None), starts_of(env, 1, None))


def test_the_function_names_a_handle_that_does_not_travel():
    names = map(str, itertools.count())

    def save(env):
        env.saved[name := next(names)] = env.memory.copy()
        return name

    with pytest.raises(RestartError, match=r"second instance, KeyError.*pass `release`"):
        check_restarts(Numbered, save=save, restore=Numbered.restore)


# PyBullet's own restore is off by millimetres, which the check finds.
@pytest.mark.filterwarnings("ignore:a restart does not repeat")
def test_pandas_restart_in_their_own_simulators():
    needs("panda_gym")
    envs = ExploringStarts(
        gymnasium.make_vec("PandaReach-v3", 2, "sync", max_episode_steps=10),
        save=lambda env: env.save_state(),
        restore=lambda env, number: env.restore_state(number),
        release=lambda env, number: env.remove_state(number),
        initializer=d.Frontier(capacity=10),
    )
    envs.action_space.seed(0)
    seen, restarts = [envs.reset(seed=0)[0]["achieved_goal"]], 0
    for _ in range(70):
        observations, *_, info = envs.step(envs.action_space.sample())
        for index in np.flatnonzero(info["_start"] & ~info["own_reset"]) if "start" in info else ():
            gaps = abs(np.array(seen)[:, index] - observations["achieved_goal"][index])
            assert_allclose(gaps.max(axis=1).min(), 0, atol=0.005)
            restarts += 1
        seen.append(observations["achieved_goal"])
    assert restarts > 5
    assert len(envs.starts.kept()) <= 10
    assert sum(map(len, envs.get_attr("_saved_goal"))) < 20
    envs.close()
