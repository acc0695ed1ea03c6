"""The wrapper's check of its own restarts, and `check_restarts`."""

import itertools
import random
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from numpy.testing import assert_array_equal
from restarting import key, needs
from simulators import DIAL, WALK, Dial, Walk, play

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, RestartError, check_restarts

STATE = ("x", "speed", "goal", "distance", "fuel")


class Cart(gymnasium.Env):
    """Its speed is hidden, its goal is drawn, and its reward is the way that it has gained."""

    observation_space = spaces.Box(-99, 99, (2,), np.float64)

    def __init__(self, noise=lambda env: 0.0):
        self.action_space, self.noise = spaces.Box(-1, 1, (1,)), noise
        self.episodes, self.log, self.levels = 0, [], itertools.count()

    def _get_obs(self):
        return np.array([self.x, self.goal])

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.episodes, self.level, self.time = self.episodes + 1, next(self.levels), 0
        self.x, self.speed, self.fuel, self.goal = 0.0, 0.0, 1000, self.np_random.uniform(-4, 4)
        self.distance = abs(self.goal)
        return self._get_obs(), {}

    def step(self, action):
        self.speed = 0.5 * self.speed + float(action[0]) / 4 + self.noise(self)
        self.x, self.time, self.fuel = self.x + self.speed, self.time + 1, self.fuel - 1
        before, self.distance = self.distance, abs(self.goal - self.x)
        self.log.append(self.x)
        return self._get_obs(), before - self.distance, self.fuel == 0, self.time == 10, {}


def saving(*lacking):
    return {
        "save": lambda env: {name: vars(env)[name] for name in STATE if name not in lacking},
        "restore": lambda env, snapshot: vars(env).update(snapshot),
    }


def warnings_of(env, episodes=40):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        played = play(env, episodes)
    return [str(warning.message) for warning in caught], played


def from_np_random(env):
    return env.np_random.normal(0, 0.1)


def hidden(chance):
    """Noise from a generator that no attribute leads to."""
    generator = np.random.default_rng(0)
    return lambda env: float(generator.random() < chance) * generator.normal(0, 0.1)


@pytest.mark.parametrize(
    ("lacking", "words"),
    [
        (["speed"], r"one step later, observation\[0\] was .* hidden variable.*: `speed`"),
        (["goal"], r"at the start, observation\[1\] was .* the goal.*: `goal`"),
        (["distance"], r"one step later, reward was .* shaped reward.*: `distance`"),
        (STATE, r"at the start, observation.* reach the simulator"),
    ],
)
@pytest.mark.parametrize("noise", [lambda env: 0.0, from_np_random], ids=["exact", "noisy"])
def test_what_a_snapshot_lacks_gets_one_warning(lacking, words, noise):
    if noise is from_np_random:  # a noisy observation need not come again
        words = f"`{lacking[0]}`"
    env = ExploringStarts(Cart(noise), **saving(*lacking))
    with pytest.warns(UserWarning, match=words) as caught:
        played = play(env, 40)
    assert len(caught) == 1
    for info, seen in played:
        assert_array_equal(info["start"], seen[0])
    with pytest.raises(RestartError, match=words):
        check_restarts(partial(Cart, noise), **saving(*lacking))


def test_a_lost_ending_is_named():
    class Thirsty(Cart):
        def reset(self, **arguments):
            result = super().reset(**arguments)
            self.fuel = 6
            return result

    [message], _ = warnings_of(ExploringStarts(Thirsty(), **saving("fuel")))
    assert "terminated was True, and is now False" in message
    assert not warnings_of(ExploringStarts(Thirsty(), **saving()))[0]


def test_a_stale_first_observation_is_named():
    class Stale(Cart):
        def _get_obs(self):
            return self.shown

        def reset(self, **arguments):
            self.shown = np.zeros(2)
            return super().reset(**arguments)

        def step(self, action):
            result = super().step(action)
            self.shown = np.array([self.x, self.goal])
            return self.shown, *result[1:]

    [message], _ = warnings_of(ExploringStarts(Stale(), **saving()))
    assert "stale observation" in message


NOISES = {
    "np_random": lambda: from_np_random,
    "numpy": lambda: lambda env: np.random.normal(0, 0.1),  # noqa: NPY002
    "random": lambda: lambda env: random.gauss(0, 0.1),
    "action space": lambda: lambda env: float(env.action_space.sample()[0]),
    "hidden": partial(hidden, 1),
    "hidden and rare": partial(hidden, 0.2),
}


@pytest.mark.parametrize("noise", NOISES)
def test_noise_is_not_blamed(noise):
    assert not warnings_of(ExploringStarts(Cart(NOISES[noise]()), **saving()))[0]


def test_rare_kicks_are_not_blamed_though_the_check_looks_at_jumps():
    for seed in range(30):
        generator = np.random.default_rng(seed)
        cart = Cart(lambda env, draw=generator.random: float(draw() < 0.015))
        assert not warnings_of(ExploringStarts(cart, **saving()), 10)[0]


def test_hidden_noise_that_each_reset_seeds_is_not_blamed():
    outside = random.Random()

    class Seeding(Cart):
        def reset(self, **arguments):
            result = super().reset(**arguments)
            outside.seed(self.np_random.random())
            return result

    def seeding():
        return Seeding(lambda env: outside.gauss(0, 0.1))

    checked, unchecked = (ExploringStarts(seeding(), check=c, **saving()) for c in (True, False))
    messages, played = warnings_of(checked)
    assert not messages
    assert [key(seen) for _, seen in played] == [key(seen) for _, seen in play(unchecked, 40)]


def test_a_noisy_sensor_is_not_blamed():
    class Blurred(Cart):
        observation_space = spaces.Box(-np.inf, np.inf, (2,), np.float64)

        def _get_obs(self):
            return super()._get_obs() + self.np_random.normal(0, 0.2, 2)

    assert not warnings_of(ExploringStarts(Blurred(), **saving()))[0]
    check_restarts(Blurred, **saving())


@pytest.mark.parametrize("noise", ["np_random", "numpy", "random", "action space"])
def test_the_check_leaves_no_trace(noise):
    def run(check):
        np.random.seed(0)  # noqa: NPY002
        random.seed(0)
        cart, restores = Cart(NOISES[noise]()), []
        functions = saving() | {"restore": lambda e, s: restores.append(vars(e).update(s))}
        played = play(ExploringStarts(cart, check=check, **functions), 100)
        seen = [(key(info["start"]), key(seen)) for info, seen in played]
        return len(restores), seen, cart.log, cart.episodes, cart.level

    (checked, *same), (unchecked, *others) = run(True), run(False)
    assert same == others
    assert 8 <= checked - unchecked <= 16  # two replays at the restarts 1 to 4, 8, 16, 32 and 64


@pytest.mark.parametrize("check", [True, False])
def test_without_the_check_the_wrapper_takes_no_step_of_its_own(check):
    class Counted(Walk):
        calls = 0

        def step(self, action):
            Counted.calls += 1
            return super().step(action)

    # A walk ends at its own time limit, so some of its snapshots are taken there.
    played = play(ExploringStarts(Counted(), check=check, **WALK), 100)
    seen = sum(len(observations) - 1 for _, observations in played)
    assert (Counted.calls > seen) == check


def test_without_the_check_no_step_can_show_what_is_observed():
    with pytest.raises(TypeError, match="`check=False`, `set_state` must return"):
        ExploringStarts(Dial(), check=False, **DIAL).reset(options={"start": [0.1]})


def test_a_fault_that_comes_late_is_found():
    env = ExploringStarts(cart := Cart(), **saving())
    assert not warnings_of(env, 12)[0]
    cart.noise = lambda env: env.level / 100
    with pytest.warns(UserWarning, match="`level`"):
        play(env, 12, seed=None)


@pytest.mark.parametrize("kind", ["SyncVectorEnv", "AsyncVectorEnv"])
def test_a_vector_warns_once_in_the_main_process(kind):
    envs = ExploringStarts(getattr(gymnasium.vector, kind)([Cart] * 3), **saving("speed"))
    envs.reset(seed=0)
    with pytest.warns(UserWarning, match="`speed`") as caught:
        [envs.step(envs.action_space.sample()) for _ in range(100)]
    envs.close()
    assert len(caught) == 1


def test_the_function_warns_of_noise_that_it_cannot_repeat():
    with pytest.warns(UserWarning, match="noise that cannot be repeated"):
        check_restarts(partial(Cart, hidden(1)), **saving())


def test_the_function_tries_a_second_instance():
    class Heavy(Cart):
        loads = itertools.count()

        def __init__(self):
            load = next(self.loads)
            super().__init__(lambda env: load / 10)

    check_restarts(Cart, **saving())
    with pytest.raises(RestartError, match=r"in a second instance.*observation\[0\]"):
        check_restarts(Heavy, **saving())
    with pytest.raises(TypeError, match="an id or a function"):
        check_restarts(Cart())


def put(env, state):
    env.x, env.speed = state
    env.distance = abs(env.goal - env.x)


def put_without_the_distance(env, state):
    env.x, env.speed = state


def put_and_show_the_old(env, state):
    shown = env._get_obs()
    put(env, state)
    return shown


def put_and_show_too_much(env, state):
    put(env, state)
    return np.zeros(3)


@pytest.mark.parametrize(
    ("setter", "words"),
    [
        (lambda env, state: None, "was to begin at"),
        (put_without_the_distance, "reward was .*`distance`"),
        (put_and_show_the_old, "still that of the own start"),
        (put_and_show_too_much, "not in the observation space"),
    ],
)
def test_the_function_tries_set_states(setter, words):
    space, read = {"x": (-3, 3), "speed": (-1, 1)}, lambda env: [env.x, env.speed]
    check_restarts(Cart, space, get_state=read, set_state=put)
    with pytest.raises(RestartError, match=words):
        check_restarts(Cart, space, get_state=read, set_state=setter)


def test_a_state_that_is_set_only_in_a_copy():
    def set_copy(env, state):
        env.copy = state
        return np.array([state[0], env.goal])

    def get_copy(env):
        return vars(env).pop("copy", [env.x]) if env.time else vars(env).get("copy", [env.x])

    class Forgetful(Cart):
        def reset(self, **arguments):
            vars(self).pop("copy", None)
            return super().reset(**arguments)

    with pytest.raises(RestartError, match="only a copy"):
        check_restarts(Forgetful, {"x": (-3, 3)}, get_state=get_copy, set_state=set_copy)


@pytest.mark.parametrize("name", ["Acrobot-v1", "CartPole-v1", "Hopper-v5", "dessca/Pmsm-v0"])
def test_the_function_passes_what_we_know(name):
    check_restarts(name)


def test_the_lunar_landers_shaping_is_named():
    needs("Box2D")

    def bodies(env):
        return [env.lander, *env.legs]

    def save(env):
        parts = [(*b.position, b.angle, *b.linearVelocity, b.angularVelocity) for b in bodies(env)]
        return parts, getattr(env, "shown", None)

    def restore(env, snapshot):
        for body, (x, y, angle, vx, vy, spin) in zip(bodies(env), snapshot[0], strict=True):
            body.position, body.angle = (x, y), angle
            body.linearVelocity, body.angularVelocity = (vx, vy), spin
        return snapshot[1]

    def remember(observation):
        lander.unwrapped.shown = observation
        return observation

    lander = gymnasium.make("LunarLander-v3", max_episode_steps=30)
    with pytest.raises(TypeError, match="attribute `world` of LunarLander cannot be copied"):
        ExploringStarts(lander)
    stack = gymnasium.wrappers.TransformObservation(lander, remember, None)
    env = ExploringStarts(stack, save=save, restore=restore, initializer=d.Frontier())
    [message], _ = warnings_of(env, 8)
    assert "reward was" in message
    assert "`prev_shaping`" in message
