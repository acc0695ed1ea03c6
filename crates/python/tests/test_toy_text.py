"""The wrapper on Gymnasium's toy text, and on spaces of ids."""

from collections import Counter
from functools import partial

import gymnasium
import pytest
from numpy.testing import assert_array_equal
from simulators import play

import dessca_rs as d
from dessca_rs.gym import ExploringStarts, check_restarts


def newest(name):
    return max(known for known in gymnasium.registry if known.startswith(f"{name}-v"))


def first_cells(env, episodes, steps=20):
    return Counter(seen[0] for _, seen in play(env, episodes, steps=steps))


@pytest.mark.parametrize("name", ["FrozenLake", "CliffWalking", "Taxi", "Blackjack"])
def test_check_restarts(name):
    check_restarts(newest(name))


def test_a_lake_starts_on_all_its_ice():
    lake = partial(gymnasium.make, "FrozenLake-v1")
    assert set(first_cells(ExploringStarts(lake()), 200)) == set(range(15)) - {5, 7, 11, 12}
    assert set(first_cells(ExploringStarts(lake(desc=["SFFHFG"])), 30)) == {0, 1, 2}
    restarting = ExploringStarts(lake(), initializer=d.Frontier())
    assert 14 in first_cells(restarting, 200)


def test_no_start_is_in_the_cliff():
    cells = first_cells(ExploringStarts(gymnasium.make(newest("CliffWalking"))), 600)
    assert set(cells) <= set(range(37))
    assert len(cells) > 30


def test_a_taxis_passenger_has_not_arrived():
    env = ExploringStarts(gymnasium.make(newest("Taxi")))
    played = play(env, 100, steps=2)
    for info, seen in played:
        *_, passenger, destination = state = list(env.unwrapped.decode(seen[0]))
        assert state == info["start"].tolist()
        assert passenger != destination
        assert_array_equal(info["action_mask"], env.unwrapped.action_mask(seen[0]))
    assert any(info["start"][2] == 4 for info, _ in played)


def put(env, state):
    env.s = int(state[0])
    return env.s


def test_starts_spread_over_a_space_of_ids():
    cliff = gymnasium.make(newest("CliffWalking"))
    env = ExploringStarts(cliff, cliff.observation_space, get_state=lambda e: e.s, set_state=put)
    cells = first_cells(env, 600)
    assert len(cells) > 36
    assert max(cells.values()) < 60


def test_blackjacks_short_games_get_no_warning():
    played = play(ExploringStarts(gymnasium.make("Blackjack-v1"), own="auto"), 400)
    assert sum(not info["own_reset"] and len(seen) == 2 for info, seen in played) > 100
