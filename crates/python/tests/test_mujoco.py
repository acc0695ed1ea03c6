"""The wrapper on MuJoCo."""

import copy
from types import SimpleNamespace

import gymnasium
import mujoco
import numpy as np
import pytest
from gymnasium.envs.mujoco import MujocoEnv
from gymnasium.utils.env_checker import check_env
from numpy.testing import assert_allclose, assert_array_equal
from restarting import assert_restarts_step_as_the_original_did
from simulators import CHECKERS_REMARKS, play

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, restore_mujoco, save_mujoco

MODELS = sorted(
    name
    for name, spec in gymnasium.registry.items()
    if str(spec.entry_point).startswith("gymnasium.envs.mujoco") and name != "Pusher-v4"
)  # Gymnasium refuses Pusher-v4 on MuJoCo 3 and later.
CRANE = """
<mujoco>
  <worldbody>
    <geom type="plane" size="5 5 1"/>
    <body name="hook" mocap="true" pos="0 0 1"/>
    <body name="load" pos="0 0 1">
      <freejoint/><geom size="0.1"/>
      <body><joint name="wrist" type="ball"/><geom size="0.05" pos="0.2 0 0"/></body>
    </body>
  </worldbody>
  <equality><connect body1="hook" body2="load" anchor="0 0 0"/></equality>
  <actuator>
    <general joint="wrist" gear="0 0.01 0" dyntype="filter" dynprm="0.5" ctrlrange="-1 1"/>
  </actuator>
</mujoco>
"""


class Crane(MujocoEnv):
    """Has an actuator with a memory, and a mocap body that each step moves on."""

    def __init__(self, path):
        super().__init__(str(path), 2, gymnasium.spaces.Box(-np.inf, np.inf, (11,), np.float64))

    def _get_obs(self):
        return self.data.qpos.copy()

    def reset_model(self):
        return self._get_obs()

    def step(self, action):
        self.data.mocap_pos[0, 0] += 0.01 * action[0]
        self.do_simulation(action, self.frame_skip)
        return self._get_obs(), 0.0, False, False, {}


@pytest.mark.filterwarnings("ignore:.*out of date")
@pytest.mark.parametrize("name", MODELS)
def test_a_restarted_episode_steps_as_the_original_did(name):
    assert_restarts_step_as_the_original_did(ExploringStarts(gymnasium.make(name)))


def test_actuators_and_mocap_bodies_are_restored(tmp_path):
    (tmp_path / "crane.xml").write_text(CRANE)
    env = ExploringStarts(Crane(tmp_path / "crane.xml"), initializer=d.Frontier(candidates=1))
    assert {"joint0_yaw", "wrist_roll", "wrist_rz_velocity"} < set(env.starts.space.names)
    assert_restarts_step_as_the_original_did(env)
    assert_restarts_step_as_the_original_did(copy.deepcopy(env))


@CHECKERS_REMARKS
@pytest.mark.skipif(not hasattr(mujoco.mjtEnableBit, "mjENBL_SLEEP"), reason="needs a newer MuJoCo")
@pytest.mark.parametrize("sleep", ["disable", "enable"])
def test_sleep_is_the_exception_that_the_manual_names(sleep):
    model = mujoco.MjModel.from_xml_string(
        f"""<mujoco><option sleep_tolerance="0.01"><flag sleep="{sleep}"/></option><worldbody>
        <geom type="plane" size="1 1 1"/>
        <body pos="0 0 0.1"><freejoint/><geom type="box" size="0.1 0.1 0.1"/></body>
        </worldbody></mujoco>"""
    )
    box = SimpleNamespace(model=model, data=mujoco.MjData(model))

    def later():
        mujoco.mj_step(model, box.data, 30)
        return box.data.qpos.tolist()

    later()
    snapshot, first = save_mujoco(box), later()
    mujoco.mj_resetData(model, box.data)
    restore_mujoco(box, snapshot)
    assert (later() == first) == (sleep == "disable")


def test_the_hopper_needs_no_arguments():
    env = ExploringStarts(gymnasium.make("Hopper-v5"))
    check_env(env, skip_render_check=True)
    assert "rootx" not in env.starts.space.names
    infos = []
    for episode in range(100):
        infos.append(env.reset(seed=None if episode else 0)[1])
        assert infos[-1]["x_position"] == env.unwrapped.data.qpos[0]
        assert env.unwrapped.is_healthy
        while not env.step(env.action_space.sample())[2]:
            pass
    assert sum(info["own_reset"] for info in infos) == 1 + 20
    assert_array_equal(copy.deepcopy(env).reset()[0], env.reset()[0])


def test_restarts_carry_an_ant_further_on_its_x_and_y():
    def farthest(**arguments):
        ant = gymnasium.make("Ant-v5", exclude_current_positions_from_observation=False)
        env = ExploringStarts(ant, coordinates=["root_x", "root_y"], **arguments)
        played = play(env, 40, steps=25)
        for info, seen in played:
            assert_array_equal(info["start"], seen[0][:2])
        return max(np.hypot(*seen[-1][:2]) for _, seen in played)

    assert farthest() > 1.5 * farthest(own=1)


def test_joints_are_set_by_name_and_the_rest_keeps_the_own_reset():
    space = {"root_yaw": (-2.5, 2.5), "root_roll": (-0.2, 0.2), "hip_2_velocity": (1, 2)}
    env, bare = ExploringStarts(gymnasium.make("Ant-v5"), space), gymnasium.make("Ant-v5")
    observation, info = env.reset(seed=0)
    bare.reset(seed=0)
    data, own = env.unwrapped.data, bare.unwrapped.data
    yaw, roll, speed = info["start"]
    assert data.joint("hip_2").qvel == speed
    assert_array_equal(np.delete(data.qpos, range(3, 7)), np.delete(own.qpos, range(3, 7)))
    assert (data.qvel != own.qvel).sum() == 1
    pitch = -np.arcsin(own.body("torso").xmat[6])
    quaternion = np.empty(4)
    mujoco.mju_euler2Quat(quaternion, np.array([roll, pitch, yaw]), "XYZ")
    assert_allclose([data.qpos[3:7], data.body("torso").xquat], [quaternion] * 2, atol=1e-12)
    assert_array_equal(observation[:13], data.qpos[2:])


@pytest.mark.parametrize("initializer", [d.Dessca(d.Exact(), d.BestOf()), d.Uniform()])
def test_no_start_is_in_the_floor_or_already_fallen(initializer):
    space = {"rootz": (1.0, 1.5), "rooty": (-0.25, 0.25), "leg_joint": (-1.5, 0)}
    env = ExploringStarts(gymnasium.make("Hopper-v5"), space, initializer=initializer)
    data, size = env.unwrapped.data, env.unwrapped.model.geom("foot_geom").size
    soles = []
    for episode in range(100):
        assert not env.reset(seed=None if episode else 0)[1]["own_reset"]
        foot = data.geom("foot_geom")
        soles.append(foot.xpos[2] - size[1] * abs(foot.xmat[8]) - size[0])
        assert abs(data.joint("rooty").qpos) < 0.2
    assert -0.01 <= min(soles) < 0.03


def test_a_wrong_name_lists_the_right_ones():
    with pytest.raises(ValueError, match=r'did you mean "thigh_joint".*rootz_velocity'):
        ExploringStarts(gymnasium.make("Hopper-v5"), {"thigh_jont": (-1, 0)})


def test_a_vector_of_hoppers_in_processes():
    envs = ExploringStarts(gymnasium.make_vec("Hopper-v5", 2, "async"))
    envs.action_space.seed(0)
    seen, restarts = {row.tobytes() for row in envs.reset(seed=0)[0]}, 0
    for _ in range(200):
        observations, *_, info = envs.step(envs.action_space.sample())
        for row in observations[info["_start"] & ~info["own_reset"]] if "start" in info else ():
            assert row.tobytes() in seen
            restarts += 1
        seen |= {row.tobytes() for row in observations}
    envs.close()
    assert restarts > 5


def test_an_own_start_that_touches_the_floor_is_no_fault_of_the_start():
    cheetah = gymnasium.make("HalfCheetah-v5")
    space = {"rootx_velocity": (0, 5)}
    env = ExploringStarts(cheetah, space, initializer=d.Uniform(), tries=1)
    deepest = 0
    for seed in range(9):
        assert not env.reset(seed=seed)[1]["own_reset"]
        deepest = min(deepest, cheetah.unwrapped.data.contact.dist.min(initial=0))
    assert deepest < -0.01


def test_a_space_beyond_a_joints_limits_is_refused():
    ExploringStarts(gymnasium.make("Hopper-v5"), {"leg_joint": (-2.62, 0)})
    with pytest.raises(ValueError, match=r"leg_joint moves from -2\.618 to 0, so"):
        ExploringStarts(gymnasium.make("Hopper-v5"), {"leg_joint": (0, 1.5)})


def test_a_model_that_cannot_be_observed_is_refused_at_once(tmp_path):
    class Blind(Crane):
        _get_obs = None

    (tmp_path / "crane.xml").write_text(CRANE)
    with pytest.raises(TypeError, match="Blind has no `_get_obs"):
        ExploringStarts(Blind(tmp_path / "crane.xml"))


def test_a_resumed_history_still_takes_a_turn_for_no_change():
    first = ExploringStarts(gymnasium.make("Reacher-v5"))
    env = ExploringStarts(gymnasium.make("Reacher-v5"), starts=copy.deepcopy(first.starts))
    env.reset(seed=0)
    for _ in range(50):
        env.step(np.array([1.0, 0.0]))
    assert env.unwrapped.data.qpos[0] > 7
    assert abs(env.starts.kept()[:, 0]).max() <= np.pi


def test_many_hoppers_seldom_restart_just_before_a_fall():
    envs = ExploringStarts(gymnasium.make_vec("Hopper-v5", 16, "sync"))
    envs.action_space.seed(0)
    envs.reset(seed=0)
    begun, episodes, at_once = np.zeros(16, bool), 0, 0
    for _ in range(500):
        *_, terminated, _, info = envs.step(envs.action_space.sample())
        episodes, at_once = episodes + terminated.sum(), at_once + (begun & terminated).sum()
        begun = info.get("_start", np.zeros(16, bool))
    assert at_once < 0.06 * episodes
