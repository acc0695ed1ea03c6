"""The wrapper on one environment whose state is set."""

import importlib
import multiprocessing
import pickle
import sys
import warnings
from typing import Any

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces, wrappers
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from simulators import CHECKERS_REMARKS, DIAL, Dial, get_position, play, set_position, starts_of

import dessca_rs as d
from dessca_rs.gym import ExploringStarts

CLASSIC = ["MountainCar-v0", "MountainCarContinuous-v0", "CartPole-v1", "Pendulum-v1", "Acrobot-v1"]
PLANTS = [name for name in gymnasium.registry if name.startswith("dessca/")]
pytestmark = CHECKERS_REMARKS
QUICK = d.Dessca(d.Exact(), d.Pso(budget=300))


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
    assert env.starts.visits == 31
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
        ExploringStarts(Dial(), get_state=get_position)
    with pytest.raises(TypeError, match="pass `space`"):
        ExploringStarts(gymnasium.make("FrozenLake-v1"), **DIAL)
    with pytest.raises(TypeError, match="Autoreset"):
        ExploringStarts(wrappers.Autoreset(gymnasium.make("CartPole-v1")))


def test_seeding_every_reset_gets_a_warning() -> None:
    env = ExploringStarts(Dial(), **DIAL)
    with pytest.warns(UserWarning, match="forgets all visits"):
        [env.reset(seed=seed) for seed in range(10)]


def pendulum(*space, **arguments):
    return ExploringStarts(gymnasium.make("Pendulum-v1"), *space, **arguments)


def test_a_seed_forgets_only_the_visits():
    env = pendulum(initializer=QUICK)
    kept = env.starts
    play(env, 2, steps=5)
    kept.set_reference(region=lambda x: abs(x[:, 0]) < 0.1)
    assert abs(env.reset(seed=0)[1]["start"][0]) < 0.1
    assert kept is env.starts
    assert kept.visits == 1


@pytest.mark.parametrize("rest", [0, 1])
def test_one_agreement_does_not_prove_that_the_state_is_observed(rest):
    class Squared(Dial):
        def shown(self):
            return super().shown() ** 2

    def set_and_show(env, state):
        set_position(env, state)
        return env.shown()

    half = {"start": [0.5]}
    with pytest.raises(TypeError, match="must return the new observation"):
        ExploringStarts(Squared(rest=rest), [(0, 1)], **DIAL).reset(options=half)
    for setter in (set_position, set_and_show):
        env = ExploringStarts(Squared(rest=rest), get_state=get_position, set_state=setter)
        env.reset(options={"start": [rest]})
        with pytest.raises(TypeError, match="pass `space`"):
            env.reset(options=half)
    honest = ExploringStarts(Dial(rest=rest), **DIAL)
    assert honest.reset(options=half)[0] == [0.5]
    assert honest.unwrapped.time == 0


def test_the_info_describes_the_start():
    def put(env, state):
        env.s = env.encode(*map(int, state))
        return env.s

    def put_and_tell(env, state):
        return put(env, state), {"action_mask": env.action_mask(env.s), "prob": 0.5}

    name = max(name for name in gymnasium.registry if name.startswith("Taxi-"))
    for setter, prob in ((put, 1), (put_and_tell, 0.5)):
        env = ExploringStarts(
            gymnasium.make(name),
            spaces.MultiDiscrete([5, 5, 5, 4]),
            get_state=lambda env: list(env.decode(env.s)),
            set_state=setter,
            initializer=d.Uniform(),
        )
        for info, [observation] in play(env, 30, steps=0):
            assert list(env.unwrapped.decode(observation)) == info["start"].tolist()
            assert_array_equal(info["action_mask"], env.unwrapped.action_mask(observation))
            assert info["prob"] == prob


def test_an_observation_may_be_a_pair_that_ends_in_a_dict():
    class Pair(Dial):
        def __init__(self):
            super().__init__()
            box = self.observation_space
            self.observation_space = spaces.Tuple([box, spaces.Dict(again=box)])

        def shown(self):
            return super().shown(), {"again": super().shown()}

    for wrap in (lambda shown: shown, lambda shown: (shown, {"note": 1})):

        def setter(env, state, wrap=wrap):
            set_position(env, state)
            return wrap(env.shown())

        env = ExploringStarts(Pair(), [(0, 1)], get_state=get_position, set_state=setter)
        assert env.reset(options={"start": [0.25]})[0] == ([0.25], {"again": [0.25]})


def test_axes_are_matched_by_name():
    env = pendulum({"angular_velocity": (5, 8), "angle": (-0.1, 0.1)})
    assert_array_equal(env.reset(seed=0)[1]["start"][::-1], env.unwrapped.state)
    by_position = pendulum({"theta": (-0.1, 0.1), "omega": (5, 8)})
    assert_array_equal(by_position.reset(seed=0)[1]["start"], by_position.unwrapped.state)
    with pytest.raises(ValueError, match='no axis "speed"'):
        pendulum({"speed": (5, 8), "angle": (-0.1, 0.1)})
    with pytest.raises(ValueError, match='did you mean "angle"'):
        pendulum({"angel": (-0.1, 0.1)})


@pytest.mark.parametrize("name", ["CartPole-v1", "dessca/CartPole-v0"])
def test_the_axes_left_out_keep_the_own_reset(name):
    env, bare = ExploringStarts(gymnasium.make(name), {"angle": (0.1, 0.15)}), gymnasium.make(name)
    observation, info = env.reset(seed=3)
    assert observation.shape == bare.reset(seed=3)[0].shape
    expected = bare.unwrapped.state.copy()
    expected[2] = info["start"][0]
    assert_array_equal(env.unwrapped.state, expected)
    assert 0.1 <= expected[2] <= 0.15
    env.step(0)


def test_a_start_that_is_not_reached_gets_one_warning():
    env = ExploringStarts(
        Dial(), [(0.7, 1)], get_state=get_position, set_state=lambda env, state: env.shown()
    )
    with pytest.warns(UserWarning, match="began at 0.5") as caught:
        assert starts_of(env, 3).ravel().tolist() == [0.5] * 3
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["CartPole-v1", "Acrobot-v1"])
@pytest.mark.parametrize("initializer", [QUICK, d.Uniform()], ids=["dessca", "uniform"])
def test_default_starts_do_not_end_at_once(name, initializer):
    env = ExploringStarts(gymnasium.make(name), initializer=initializer)
    played = play(env, 300, steps=2)
    assert np.mean([len(observations) == 2 for _, observations in played]) < 0.01
    if name == "Acrobot-v1":
        for info, _ in played:
            env.unwrapped.state = info["start"]
            assert not env.unwrapped._terminal()


def test_many_episodes_of_one_step_get_one_warning():
    env = ExploringStarts(Dial(steps=1), initializer=d.Uniform(), **DIAL)
    with pytest.warns(UserWarning, match="ended at their first step") as caught:
        play(env, 150)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "way",
    [
        {"set_state": lambda env, state: env.reset(options={"position": state[0]})},
        {"set_state": lambda env, state: env.reset(options={"position": state[0]})[0]},
        {"reset_options": lambda env, state: {"position": state[0]}},
    ],
)
def test_a_start_may_go_through_the_own_reset(way):
    env = ExploringStarts(Dial(), [(0.6, 1)], get_state=get_position, **way)
    for info, observations in play(env, 3):
        assert_allclose(observations, [info["start"]] * 3, rtol=1e-6)
    assert "reset" not in vars(env.unwrapped)


def first_start_in_a_worker(starts, seed):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return pendulum(starts=starts).reset(seed=seed)[1]["start"].tolist(), len(caught)


def test_copies_of_one_starts_in_workers_differ():
    fresh, used = (d.Starts([(-2, 2), (-8, 8)], d.Uniform(), seed=0) for _ in range(2))
    used.observe([0, 0])
    with multiprocessing.Pool(1) as pool:
        jobs = [(fresh, 1), (fresh, 2), (fresh, 1), (used, 1)]
        first, second, again, warned = pool.starmap(first_start_in_a_worker, jobs, chunksize=1)
    assert first == again != second
    assert (first[1], warned[1]) == (0, 1)
    here = first_start_in_a_worker(pickle.loads(pickle.dumps(fresh)), 1)
    assert here == (fresh.suggest().tolist(), 0)


def test_the_environments_own_start_options_are_honoured_or_warned_of():
    cart = ExploringStarts(gymnasium.make("CartPole-v1"))
    observation, info = cart.reset(seed=0, options={"low": -0.01, "high": 0.01})
    assert abs(observation).max() <= 0.01
    assert info["own_reset"]
    dial = ExploringStarts(Dial(), **DIAL)
    assert dial.reset(options={"position": 0.125, "start": "own"})[0] == [0.125]
    with pytest.warns(UserWarning, match="position.*is replaced"):
        dial.reset(options={"position": 0.125})


def test_assigning_np_random_fixes_the_run():
    env, runs = pendulum(initializer=QUICK), []
    for seed in (1, 1, 2):
        env.np_random = np.random.default_rng(seed)
        runs.append([env.reset()[0].tolist() for _ in range(3)])
        assert env.starts.visits == 3
    assert runs[0] == runs[1] != runs[2]


def test_an_observation_on_the_limit_is_a_start():
    car = ExploringStarts(gymnasium.make("MountainCar-v0"))
    car.reset(options={"start": [-1.19, -0.06]})
    at_the_wall = car.step(0)[0]
    assert car.reset(options={"start": at_the_wall})[1]["start"].tolist() == [-1.2, 0]
    with pytest.raises(ValueError, match="outside the limits"):
        car.reset(options={"start": [-1.20001, 0]})


def test_a_dict_is_a_start():
    env = pendulum()
    whole = {"angular_velocity": 2, "angle": 1}
    assert env.reset(options={"start": whole})[1]["start"].tolist() == [1, 2]
    angle, speed = env.reset(options={"start": {"angle": 1}})[1]["start"]
    assert angle == 1
    assert abs(speed - 2) > 2
    with pytest.raises(ValueError, match="must have the keys"):
        env.reset(options={"start": {"angle": 1, "speed": 0}})


def test_gymnasiums_spaces_are_spaces():
    box = spaces.Box(np.float32([1, 2]), np.float32([3, 4]))
    assert pendulum(box).starts.space == d.Space([(1, 3), (2, 4)])

    def put(env, state):
        env.s = int(state[0])
        return env.s

    lake = gymnasium.make("FrozenLake-v1")
    env = ExploringStarts(lake, spaces.Discrete(4, start=1), get_state=lambda e: e.s, set_state=put)
    assert {observations[0] for _, observations in play(env, 4, steps=0)} == {1, 2, 3, 4}
    with pytest.raises(ValueError, match="bounded"):
        pendulum(spaces.Box(-np.inf, np.inf, (2,)))


@pytest.mark.parametrize(
    "arguments",
    [
        {"initializer": d.Uniform(), "own": 0.5},
        {"initializer": d.Mix([(1, QUICK), (2, d.Filter(d.Sobol(), "angle > 0"))])},
        {"initializer": d.List(np.eye(2), repeat=True)},
        {"initializer": d.Frontier(d.KdTree(bandwidth=np.float32(0.25)), candidates=3)},
        {"space": [d.Axis("angle", -1, 1, periodic=True)], "density": d.Gaussian([0], [0.2])},
        {"space": spaces.Box(-1, 1, (2,)), "region": "x0 > 0"},
        {"space": [d.Axis.ordered("angle", [0, 0.5, 2])]},
        {"coordinates": {"angle": (-1, 1)}},
    ],
)
def test_a_spec_comes_back_from_json(arguments):
    env = pendulum(**arguments)
    again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
    assert again.spec == env.spec
    assert again.starts.space == env.starts.space
    assert_array_equal(starts_of(again, 5), starts_of(env, 5))


def test_a_human_sees_only_the_start():
    env, drawn = ExploringStarts(gymnasium.make("CartPole-v1", render_mode="human")), []
    env.unwrapped.render = lambda: drawn.append(env.unwrapped.state.copy())
    assert_array_equal([env.reset(seed=1)[1]["start"]], drawn)


def test_a_share_of_the_episodes_begins_at_the_own_reset():
    env = ExploringStarts(Dial(rest=0.25), [(0.5, 1)], initializer=d.Uniform(), own=0.2, **DIAL)
    infos = [info for info, _ in play(env, 50)]
    assert [info["own_reset"] for info in infos] == [False, False, False, False, True] * 10
    assert all((info["start"] == [0.25]) == info["own_reset"] for info in infos)
    assert env.starts.visits == 50 * 3


def outside_the_wall(env):
    return not 0.2 < env.position < 0.7


@pytest.mark.parametrize("initializer", [QUICK, d.Uniform()], ids=["dessca", "uniform"])
def test_a_refused_start_gives_way_to_another(initializer):
    env = ExploringStarts(Dial(), initializer=initializer, accept=outside_the_wall, **DIAL)
    starts = starts_of(env, 200).ravel()
    assert not ((starts > 0.2) & (starts < 0.7)).any()
    assert np.mean(starts > 0.7) == pytest.approx(0.6, abs=0.1)
    assert env.starts.visits == 200 * 3


def test_the_tries_have_a_bound():
    asked = []
    env = ExploringStarts(Dial(), accept=lambda env: bool(asked.append(1)), tries=7, **DIAL)
    with pytest.warns(UserWarning, match="7 starts in a row were refused"):
        observation, info = env.reset(seed=0)
    assert (len(asked), observation, info["own_reset"]) == (7, [0.5], True)


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"own": 20}, ValueError, "from 0 to 1"),
        ({"own": np.nan}, ValueError, "from 0 to 1"),
        ({"own": "half"}, TypeError, "share"),
        ({"tries": 0}, ValueError, "tries"),
        ({"accept": True}, TypeError, "function"),
        ({"save": print}, TypeError, "both `save` and `restore`"),
        ({"set_state": print}, TypeError, "both `get_state` and `set_state`"),
        ({"get_state": print}, TypeError, "both `get_state` and `set_state`"),
        ({"coordinates": "angle"}, TypeError, "list of names"),
        ({"coordinates": ["angle"], "space": [(0, 1)] * 2}, TypeError, "without `space`"),
        ({"coordinates": ["angle"], "initializer": d.Uniform()}, TypeError, "pass `space`"),
        ({"coordinates": ["angle"], "density": "1"}, TypeError, "needs a `space`"),
    ],
)
def test_bad_arguments(arguments, kind, message):
    with pytest.raises(kind, match=message):
        pendulum(**arguments)


def test_the_plot_shows_the_starts_and_the_visits():
    env = ExploringStarts(gymnasium.make("CartPole-v1"), initializer=d.Uniform())
    played = play(env, 5)
    assert len(env.plot().axes) == 6
    [panel] = env.plot("angle", "position").axes
    visits, starts = (line.get_xydata() for line in panel.lines)
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("angle", "position")
    assert_array_equal(starts, [info["start"][[2, 0]] for info, _ in played])
    assert_allclose(visits, np.vstack([seen for _, seen in played])[:, [2, 0]], rtol=1e-6)
    assert len(env.plot("angle").axes) == 1
    pyplot.close("all")


def test_the_plot_spans_a_space_and_not_a_widened_scale():
    def limits(env):
        play(env, 1, steps=3)
        [panel] = env.plot("position", "velocity").axes
        pyplot.close("all")
        return panel.get_xlim()

    car = gymnasium.make("MountainCar-v0")
    low, high = limits(ExploringStarts(car, own=1))
    assert low < -1.2 < 0.5 < high
    saving = {"save": lambda env: env.state, "restore": lambda env, state: np.float32(state)}
    low, high = limits(ExploringStarts(car, coordinates=["position", "velocity"], **saving))
    assert -0.7 < low < high < -0.3


def test_an_old_gymnasium_is_told_the_version(monkeypatch):
    monkeypatch.setattr(gymnasium, "__version__", "0.29.1")
    monkeypatch.delitem(sys.modules, "dessca_rs.gym")
    with pytest.raises(ImportError, match=r"Gymnasium 1\.1 or later, not 0\.29\.1"):
        importlib.import_module("dessca_rs.gym")


def test_a_seed_does_not_repeat_a_refusal_that_is_due_to_the_own_start():
    def lucky(env):
        return env.np_random.random() > 0.5

    env = ExploringStarts(gymnasium.make("MountainCar-v0"), initializer=d.Uniform(), accept=lucky)
    assert not any(env.reset(seed=seed)[1]["own_reset"] for seed in range(9))


def test_a_subclass_that_changes_its_observations_is_warned_of():
    class Shaped(gymnasium.envs.classic_control.MountainCarEnv):
        scale = 1

        def step(self, action):
            observation, reward, *rest = super().step(action)
            return observation / np.float32([1, self.scale]), reward + 1, *rest

    class Scaled(Shaped):
        scale = 0.07

    play(ExploringStarts(Shaped()), 1, steps=2)
    with pytest.warns(UserWarning, match="Scaled changes its observations in `step`"):
        play(ExploringStarts(Scaled()), 1, steps=2)


def test_unknown_options_are_warned_of_on_a_known_environment_too():
    env = ExploringStarts(gymnasium.make("CartPole-v1"))
    with pytest.warns(UserWarning, match=r"options \['state'\]"):
        env.reset(options={"state": [0, 0, 0.1, 0]})


def test_a_whole_turn_on_a_plain_axis_is_warned_of():
    with pytest.warns(UserWarning, match=r'Axis\("angle", -pi, pi, periodic=True'):
        ExploringStarts(gymnasium.make("Pendulum-v1"), {"angle": (-3.14, 3.14)})
