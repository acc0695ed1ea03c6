"""The wrapper on MiniGrid."""

import gymnasium
import pytest
from restarting import needs
from simulators import play

from dessca_rs.gym import ExploringStarts, check_restarts

minigrid = needs("minigrid")


@pytest.mark.parametrize(
    "name",
    [
        *("MiniGrid-Empty-5x5-v0", "MiniGrid-MultiRoom-N4-S5-v0", "MiniGrid-KeyCorridorS3R2-v0"),
        *("MiniGrid-Dynamic-Obstacles-8x8-v0", "MiniGrid-Fetch-5x5-N2-v0", "BabyAI-GoToLocal-v0"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ended at their first step")
def test_a_level_needs_no_arguments(name):
    check_restarts(name)
    env, seen = ExploringStarts(gymnasium.make(name)), set()
    base = env.unwrapped
    env.action_space.seed(0)
    for episode in range(12):
        observation, info = env.reset(seed=None if episode else 0)
        assert info["own_reset"] or (base.hash(), observation["mission"]) in seen
        assert base.step_count == 0
        for _ in range(15):
            seen.add((base.hash(), base.mission))
            if any(env.step(env.action_space.sample())[2:4]):
                break
        seen.add((base.hash(), base.mission))


def test_no_start_is_at_the_limit_of_a_clock_in_the_users_snapshot():
    def restore(env, snapshot):
        vars(env).update(snapshot)
        return env.gen_obs()

    names = "grid", "agent_pos", "agent_dir", "step_count"
    env = ExploringStarts(
        gymnasium.make("MiniGrid-FourRooms-v0", max_steps=10),
        save=lambda env: {name: getattr(env, name) for name in names},
        restore=restore,
        get_state=lambda env: env.agent_pos,
        coordinates={"x": (0, 19), "y": (0, 19)},
    )
    clocks = []
    env.action_space.seed(0)
    for episode in range(90):
        env.reset(seed=None if episode else 0)
        clocks.append(env.unwrapped.step_count)
        while not any(env.step(env.action_space.sample())[2:4]):
            pass
    assert 5 < max(clocks) < 10


@pytest.mark.filterwarnings("ignore:.*which is ignored")
def test_a_refused_start_keeps_the_level():
    def put(env, state):
        env.agent_pos = int(state[0]), int(state[1])
        return env.gen_obs()

    refused = []

    def is_free(env):
        refused.append(env.grid.get(*env.agent_pos) is not None)
        return not refused[-1]

    inner = minigrid.wrappers.ReseedWrapper(gymnasium.make("MiniGrid-FourRooms-v0"), seeds=[3])
    space = gymnasium.spaces.MultiDiscrete([19, 19])
    env = ExploringStarts(
        inner, space, get_state=lambda e: e.agent_pos, set_state=put, accept=is_free
    )
    inner.reset()
    level = inner.unwrapped.grid.encode().tobytes()
    for _ in range(20):
        play(env, 1, seed=None if refused else 0, steps=0)
        assert inner.unwrapped.grid.encode().tobytes() == level
    assert sum(refused) > 3
