"""The wrapper on Gymnasium-Robotics, with no arguments."""

import pickle

import cloudpickle
import gymnasium
import gymnasium_robotics
import mujoco
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation
from numpy.testing import assert_array_equal
from restarting import assert_restarts_step_as_the_original_did
from simulators import play, starts_of

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, check_restarts, restore_mujoco, save_mujoco

gymnasium.register_envs(gymnasium_robotics)
pytestmark = pytest.mark.filterwarnings("ignore:.*out of date")

U = [[1] * 5, [1, "g", 0, 0, 1], [1, 1, 1, 0, 1], [1, "r", 0, 0, 1], [1] * 5]
MAZES = ["PointMaze_Medium-v3", "AntMaze_UMaze-v3", "AntMaze_UMaze-v4", "AntMaze_Medium-v5"]


def u_maze():
    return gymnasium.make("PointMaze_UMaze-v3", maze_map=U, continuing_task=False)


def test_a_ball_starts_in_every_open_cell_and_never_at_the_goal():
    env = ExploringStarts(FlattenObservation(u_maze()), initializer=d.Uniform())
    base, cells = env.unwrapped, set()
    for episode in range(200):
        observation, info = env.reset(seed=None if episode else 0)
        assert_array_equal(observation, [*info["start"], *base.goal, *info["start"], 0, 0])
        assert not info["own_reset"]
        assert not info["success"]
        assert not base.data.contact.dist.min(initial=0) < 0
        assert not env.step(np.zeros(2))[2]
        cells.add(tuple(base.maze.cell_xy_to_rowcol(info["start"])))
    assert cells == {(r, c) for r in range(5) for c in range(5) if U[r][c] != 1}
    loaded = pickle.loads(cloudpickle.dumps(env))
    for maze in (loaded.unwrapped, base):  # it is made anew, and its goals decide what is refused
        maze.reset(seed=1)
    assert_array_equal(starts_of(loaded, 20, None), starts_of(env, 20, None))


def test_a_goal_that_moves_bars_no_start():
    env = ExploringStarts(gymnasium.make("PointMaze_UMaze-v3"), initializer=d.Uniform(), tries=1)
    for info, [seen] in play(env, 100, steps=0):
        assert not info["own_reset"]
        assert np.linalg.norm(seen["achieved_goal"] - seen["desired_goal"]) > 0.5
    base = env.unwrapped
    assert_array_equal(base.model.site_pos[base.target_site_id, :2], base.goal)
    assert env.reset(options={"goal_cell": np.array([1, 1])})[1]["own_reset"]


@pytest.mark.parametrize("name", MAZES)
def test_a_maze_is_set_and_restored(name):
    check_restarts(name)
    env = ExploringStarts(gymnasium.make(name), tries=1)
    assert not any(info["own_reset"] for info, _ in play(env, 20, steps=0))
    frontier = ExploringStarts(gymnasium.make(name), initializer=d.Frontier(cells=1000))
    assert_restarts_step_as_the_original_did(frontier)


def test_a_users_own_functions_for_a_maze_still_work_on_its_observation():
    def restore(env, snapshot):
        physics, env.goal = snapshot
        restore_mujoco(env, physics)
        return env._get_obs(env.point_env.state_vector())

    env = ExploringStarts(u_maze(), save=lambda env: (save_mujoco(env), env.goal), restore=restore)
    assert_restarts_step_as_the_original_did(env, length=40)
    assert list(env.starts.space.names) == ["achieved_goal_0", "achieved_goal_1"]


@pytest.mark.parametrize("task", ["Door", "Hammer", "Pen", "Relocate"])
def test_adroit(task):
    name = f"AdroitHand{task}-v1"
    check_restarts(name)
    if task != "Pen":  # whose reset measures the pen, with a rounding error
        assert_restarts_step_as_the_original_did(ExploringStarts(gymnasium.make(name)))


@pytest.mark.parametrize(
    "name",
    [
        *(f"Fetch{task}Dense-v4" for task in ("Reach", "Push", "Slide", "PickAndPlace")),
        "HandReachDense-v3",
        "HandManipulateBlockDense-v1",
    ],
)
def test_a_robot_restarts_with_its_goal(name):
    try:
        env = gymnasium.make(name)
    except AssertionError:
        if mujoco.mj_version() < 3_009_000:
            raise
        pytest.skip("does not load on this MuJoCo; `cargo xtask simulators` also runs an older one")
    assert_restarts_step_as_the_original_did(ExploringStarts(env), episodes=8, length=8)
    if "Push" in name:
        check_restarts(name)
        assert "gripper_x" in ExploringStarts(FlattenObservation(env)).starts.space.names
