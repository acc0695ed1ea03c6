"""`Batch` with NumPy arrays. Rust's tests compare its decisions with the scheduler's."""

import pickle
import sys
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dessca_rs as d

ENVS, SLOTS, WIDTH = 64, 50, 100
SPACE = {"x": (-1, 1), "y": (-1, 1)}
COLUMNS = [70, 3]
NO = np.zeros(ENVS, bool)


class Robots:
    """Random walks with more numbers than a space has axes."""

    def __init__(self, dtype=np.float32, **settings):
        self.rows, self.bank = np.zeros((ENVS, WIDTH), dtype), np.full((SLOTS, WIDTH), np.nan)
        self.rng, self.seen = np.random.default_rng(0), set()
        settings = {"bank": self.bank, "own": d.Auto(short=5), "seed": 1} | settings
        self.batch = d.Batch(SPACE, ENVS, columns=COLUMNS, **settings)
        self.follow(self.batch.reset())

    def follow(self, answer):
        self.bank[answer.save_to[answer.save]] = self.rows[answer.save]
        self.rows[answer.own] = 0
        self.rows[answer.restore] = self.bank[answer.restore_from[answer.restore]]
        self.rows[np.ix_(answer.place, COLUMNS)] = answer.starts[answer.place]

    def step(self):
        self.rows += self.rng.integers(-255, 256, self.rows.shape) / 2048
        terminated, truncated = self.rng.random((2, ENVS)) < 0.05
        self.seen.update(row.tobytes() for row in self.rows[~terminated])
        answer = self.batch.step(self.rows, self.rows[:, 70] > 0.5, terminated, truncated)
        begins = np.sum([answer.own, answer.restore, answer.place], axis=0)
        assert_array_equal(begins, terminated | truncated | answer.cut)
        self.follow(answer)
        return answer


def assert_same(first, second, steps=30):
    for _ in range(steps):
        for ours, theirs in zip(first.step(), second.step(), strict=True):
            assert_array_equal(ours, theirs)


def test_a_restored_robot_is_whole_and_at_its_start():
    robots, saves, restores = Robots(), 0, 0
    for step in range(150):
        if step % 20 == 0:
            robots = pickle.loads(pickle.dumps(robots))
        answer = robots.step()
        restored = robots.rows[answer.restore]
        assert_array_equal(restored[:, COLUMNS], answer.starts[answer.restore])
        assert all(row.tobytes() in robots.seen for row in restored)
        assert not answer.place.any()
        assert (answer.save_to[~answer.save] == SLOTS).all()
        assert (answer.restore_from[~answer.restore] == SLOTS).all()
        saves, restores = saves + answer.save.sum(), restores + len(restored)
    assert saves > 2 * SLOTS
    assert restores > 300
    assert robots.batch.fallbacks()[0] == 1
    assert robots.batch.exploring()[-1, 0] == 150 * ENVS


def test_a_pickle_goes_on_exactly():
    robots = Robots()
    for _ in range(20):
        robots.step()
    assert_same(robots, pickle.loads(pickle.dumps(robots)))


def test_single_precision_and_any_layout_give_the_same_answers():
    strided = Robots()
    strided.rows = np.asfortranarray(strided.rows)
    assert_same(Robots(np.float64), Robots())
    assert_same(Robots(), strided)


def test_without_a_bank_starts_are_placed_all_over_the_box():
    robots = Robots(bank=None)
    answers = [robots.step() for _ in range(30)]
    assert not any(answer.save.any() or answer.restore.any() for answer in answers)
    starts = np.concatenate([answer.starts[answer.place] for answer in answers])
    assert (np.ptp(starts, axis=0) > 1.8).all()


def test_with_a_share_of_the_episodes_none_is_cut():
    robots = Robots(own=0.5)
    answers = [robots.step() for _ in range(60)]
    assert not any(answer.cut.any() for answer in answers)
    assert 0.8 < sum(p.own.sum() for p in answers) / sum(p.restore.sum() for p in answers) < 1.25


def with_one(value, shape, at):
    array = np.zeros(shape, np.float32)
    array[at] = value
    return array


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("states", with_one(np.nan, (ENVS, WIDTH), (9, 3)), 'environment 9: axis "y": NaN'),
        ("states", with_one(np.inf, (ENVS, WIDTH), (63, 70)), 'environment 63: axis "x": inf'),
        ("states", np.zeros((WIDTH, ENVS)), r"shape \(64, columns\), not \(100, 64\)"),
        ("states", np.zeros((ENVS, 2, 50)), "shape"),
        ("states", np.zeros((ENVS, 70)), "no column 70"),
        ("states", np.ma.masked_equal(with_one(1, (ENVS, WIDTH), 0), 1), "masked"),
        ("rewards", with_one(np.nan, ENVS, 5), "environment 5: reward"),
        ("rewards", np.zeros((ENVS, 1)), r"`rewards` must have the shape \(64,\)"),
        ("terminated", with_one(0.5, ENVS, 5), "truth values, or 0 and 1, not 0.5"),
        ("truncated", with_one(np.nan, ENVS, 5), "not nan"),
        ("truncated", False, "`truncated` must have the shape"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(name, value, words):
    robots = Robots()
    robots.step()
    before = pickle.dumps(robots.batch)
    good = {"states": robots.rows + 0.1, "rewards": NO, "terminated": ~NO, "truncated": NO}
    with pytest.raises(ValueError, match=words):
        robots.batch.step(**good | {name: value})
    assert pickle.dumps(robots.batch) == before


@dataclass
class Tree:
    joints: dict
    clock: np.ndarray


def test_a_bank_is_measured_through_dicts_tuples_and_dataclasses():
    def batch(joints, clock):
        bank = Tree({"legs": (np.zeros((joints, 3)),)}, np.zeros(clock))
        return d.Batch(d.Starts(SPACE, d.Frontier(capacity=SLOTS)), ENVS, bank=bank)

    assert (batch(60, 60).reset().save_to == 60).all()
    with pytest.raises(ValueError, match="49 slots, but the initializer keeps up to 50"):
        batch(49, 49)
    with pytest.raises(ValueError, match=r"equally long, but have \[50, 60\] rows"):
        batch(50, 60)
    for bank in (SLOTS, [np.zeros(WIDTH)] * SLOTS):
        with pytest.raises(TypeError, match="`bank` must be an array"):
            d.Batch(SPACE, ENVS, bank=bank)


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="each of the 2 axes"):
        d.Batch(SPACE, ENVS, columns=[1])
    with pytest.raises(ValueError, match="its own seed"):
        d.Batch(d.Starts(SPACE), ENVS, seed=1)
    with pytest.raises(ValueError, match="call `reset` first"):
        d.Batch(SPACE, ENVS).step(np.zeros((ENVS, 2)), NO, NO, NO)


def test_states_that_are_all_outside_the_space_bring_one_warning():
    batch = d.Batch(SPACE, ENVS, bank=np.zeros(SLOTS))
    batch.reset()
    with pytest.warns(UserWarning, match="own start.*within the bounds") as caught:
        answers = [batch.step(np.full((ENVS, 2), 5.0), NO, NO, ~NO) for _ in range(30)]
    assert len(caught) == 1
    assert all(answer.own.all() for answer in answers)


def test_a_region_is_asked_about_many_starts_at_once():
    calls = []
    frontier = d.Frontier(d.Sketch(), cells=1000)
    starts = d.Starts(SPACE, frontier, region=lambda x: calls.append(x) or x[:, 0] > -2, seed=0)
    batch, zeros = d.Batch(starts, 4096, own=0.0), np.zeros(4096)
    batch.reset()
    states = np.random.default_rng(0).uniform(-1, 1, (4096, 2))
    answer = batch.step(states, zeros, zeros, np.arange(4096) < 1000)
    assert answer.place.sum() == 1000
    assert len(calls) < 20


def test_other_threads_run_during_a_step():
    """With so long an interval, the other thread gets the GIL only if it is given up."""
    envs, counts, stop = 200_000, [], threading.Event()
    batch = d.Batch(SPACE, envs, bank=np.zeros(SLOTS))
    batch.reset()
    arrays = np.zeros((envs, 2)), np.zeros(envs), *np.zeros((2, envs), bool)

    def count():
        while not stop.wait(0.001):
            counts.append(1)

    thread, interval = threading.Thread(target=count), sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        thread.start()
        before = len(counts)
        for _ in range(5):  # NumPy gives up the GIL too, so this goes round it
            batch._native.step(batch.starts._native, *arrays)
        assert len(counts) > before
    finally:
        sys.setswitchinterval(interval)
        stop.set()
        thread.join()
